package stack

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/test/harness"
)

// Each rule is broken once in each direction, and both sides must name the same policy.
func TestOfferedAndRequested(t *testing.T) {
	rules := []struct {
		policy       discovery.Policy
		weak, strong string
		weaken       func(*discovery.QoS)
		strengthen   func(*discovery.QoS)
	}{
		{policy: discovery.PolicyReliability, weak: "reliability=best_effort", strong: "reliability=reliable", weaken: bestEffort},
		{policy: discovery.PolicyDurability, strong: "durability=transient_local", strengthen: transientLocal},
		{policy: discovery.PolicyDeadline, strong: "deadline=100000", strengthen: func(q *discovery.QoS) { q.Deadline = 100 * time.Second }},
		{policy: discovery.PolicyOwnership, strong: "ownership=exclusive", strengthen: func(q *discovery.QoS) { q.Ownership = discovery.Exclusive }},
		{policy: discovery.PolicyLiveliness, strong: "liveliness=manual_by_topic", strengthen: func(q *discovery.QoS) { q.Liveliness = discovery.ManualByTopic }},
		{policy: discovery.PolicyLiveliness, strong: "lease=100000", strengthen: func(q *discovery.QoS) { q.LivelinessLease = 100 * time.Second }},
	}
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		n := join(t, dds.Config{})
		statuses := make([]log[dds.Status], 2*len(rules))
		var flags []string
		for i, rule := range rules {
			weak := qos()
			strong := qos()
			if rule.weaken != nil {
				rule.weaken(weak)
			} else {
				rule.strengthen(strong)
			}
			newWriter[plain](t, n, fmt.Sprint("out", i), dds.WriterConfig{QoS: weak, OnStatus: statuses[2*i].add})
			newReader(t, n, fmt.Sprint("in", i), dds.ReaderConfig[plain]{QoS: strong, OnStatus: statuses[2*i+1].add})
			flags = append(flags, "--reader", fmt.Sprintf("topic=out%d,%s,%s", i, reliable, rule.strong),
				"--writer", fmt.Sprintf("%s,%s,topic=in%d", cmp.Or(rule.weak, "reliability=reliable"), reliable[len("reliability=reliable,"):], i))
		}
		peer := harness.Local(t).Peer(vendor, flags...)
		for i := range statuses {
			ours := statuses[i].await(t, "our refusal", ofKind(dds.IncompatibleQoS))
			want := rules[i/2].policy
			if theirs := peer.AwaitOn(i, "incompatible"); len(ours.Policies) != 1 || ours.Policies[0].Policy != want || theirs.Policy != int(want) {
				t.Errorf("want %v; we blame %v and the peer policy %d", want, ours.Policies, theirs.Policy)
			}
		}
	})
}

func TestPartitions(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		n := join(t, dds.Config{})
		w := newWriter[plain](t, n, "t", dds.WriterConfig{QoS: qos(func(q *discovery.QoS) { q.Partitions = []string{"left", "r?ght*"} })})
		peer := start(t, harness.Local(t), vendor, "--reader", reliable+",topic=t", "--reader", reliable+",topic=t,partition=other",
			"--reader", reliable+",topic=t,partition=le*", "--reader", reliable+",topic=t,partition=right/arm")
		n.awaitComplete(t, peer)
		check(t, w.WaitForMatch(patient(t), 2))
		if m := w.Matched(); len(m) != 2 || m[0].GUID.String() != peer.GUIDs[2] || m[1].GUID.String() != peer.GUIDs[3] {
			t.Errorf("matched %+v", m)
		}
	})
}

func TestLiveliness(t *testing.T) {
	const lease = 3 * time.Second
	kinds := []string{"automatic", "manual_by_participant", "manual_by_topic"}
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		n := join(t, dds.Config{})
		var flags []string
		var writers []*dds.Writer[plain]
		var lost log[dds.Status]
		changes := make([]log[dds.Status], len(kinds))
		for i, kind := range kinds {
			q := qos(func(q *discovery.QoS) {
				q.Liveliness = discovery.LivelinessKind(i)
				q.LivelinessLease = lease
			})
			writers = append(writers, newWriter[plain](t, n, "out_"+kind, dds.WriterConfig{QoS: q, OnStatus: lost.add}))
			newReader(t, n, "in_"+kind, dds.ReaderConfig[plain]{QoS: q, OnStatus: changes[i].add})
			spec := fmt.Sprintf("%s,liveliness=%s,lease=%d", reliable, kind, lease.Milliseconds())
			flags = append(flags, "--reader", spec+",topic=out_"+kind, "--writer", spec+",topic=in_"+kind)
			if kind != "automatic" {
				flags[len(flags)-1] += ",assert_every=100"
			}
		}
		peer := start(t, harness.Local(t), vendor, flags...)
		notAlive := func(endpoint int) func(harness.Event) bool {
			return func(e harness.Event) bool { return e.Endpoint == endpoint && e.NotAlive > 0 }
		}
		assertFor := func(d time.Duration) {
			for end := time.Now().Add(d); time.Now().Before(end); time.Sleep(50 * time.Millisecond) {
				writers[1].AssertLiveliness()
				writers[2].AssertLiveliness()
			}
		}
		for _, w := range writers {
			check(t, w.WaitForMatch(patient(t), 1))
		}
		assertFor(lease / 3)
		before := len(peer.Events("liveliness_changed"))
		lostBefore := len(lost.matching(ofKind(dds.LivelinessLost)))
		assertFor(lease * 3 / 2)
		for i, kind := range kinds {
			if slices.ContainsFunc(peer.Events("liveliness_changed")[before:], notAlive(2*i)) || len(changes[i].matching(ofKind(dds.LivelinessChanged))) > 0 {
				t.Errorf("a writer that is %s and asserted was taken for dead", kind)
			}
		}

		peer.Await("liveliness_changed", notAlive(2))
		peer.Await("liveliness_changed", notAlive(4))
		harness.Eventually(t, "both manual writers know", func() bool { return len(lost.matching(ofKind(dds.LivelinessLost))) == lostBefore+2 })
		peer.Signal(syscall.SIGSTOP)
		for i, kind := range kinds {
			changes[i].await(t, kind+" is lost", func(s dds.Status) bool { return s.Kind == dds.LivelinessChanged && !s.Alive })
		}
		peer.Signal(syscall.SIGCONT)
		for i, kind := range kinds {
			changes[i].await(t, kind+" returns", func(s dds.Status) bool { return s.Kind == dds.LivelinessChanged && s.Alive })
		}
	})
}

func TestDeadlines(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		n := join(t, dds.Config{})
		q := qos(transientLocal, func(q *discovery.QoS) { q.Deadline = 125 * time.Millisecond })
		var offered, requested log[dds.Status]
		w := newWriter[keyed](t, n, "out", dds.WriterConfig{QoS: q, OnStatus: offered.add})
		newReader(t, n, "in", dds.ReaderConfig[keyed]{QoS: q, OnStatus: requested.add})
		spec := durable + ",kind=keyed,deadline=125"
		peer := start(t, harness.Local(t), vendor, "--reader", spec+",topic=out", "--writer", spec+",topic=in,count=1")
		check(t, w.Write(keyed{ID: 5}))
		peer.AwaitOn(0, "deadline_missed")
		if s := offered.await(t, "the writer's miss", ofKind(dds.DeadlineMissed)); s.KeyHash != [16]byte{3: 5} {
			t.Errorf("missed for instance %x", s.KeyHash)
		}
		requested.await(t, "the reader's miss", ofKind(dds.DeadlineMissed))
	})
}

func TestLifespan(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		const lifespan = 2 * time.Second
		n := join(t, dds.Config{})
		w := newWriter[plain](t, n, "out", dds.WriterConfig{QoS: qos(transientLocal, func(q *discovery.QoS) { q.Lifespan = lifespan })})
		r := newReader(t, n, "in", dds.ReaderConfig[plain]{QoS: qos()})
		host := harness.Local(t)
		source := start(t, host, vendor, "--writer", reliable+",topic=in,count=3,lifespan=1000,hold=1")
		check(t, r.WaitForMatch(patient(t), 1))
		source.AwaitMatches(0, 1)
		source.Release()
		writeRange(t, w, 1, 3, 16)
		source.AwaitOn(0, "acked")
		time.Sleep(lifespan)
		if s, ok := r.TryTake(); ok {
			t.Errorf("sample %d outlived its lifespan in our reader", s.Value.Seq)
		}
		sink := start(t, host, vendor, "--reader", durable+",topic=out,count=1")
		check(t, w.WaitForMatch(patient(t), 1))
		expectReceived(t, sink, 0, writeRange(t, w, 4, 4, 16))
	})
}

func TestOwnership(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		host := harness.Local(t)
		n := join(t, dds.Config{})
		exclusive := func(strength int32) *discovery.QoS {
			return qos(func(q *discovery.QoS) {
				q.Ownership = discovery.Exclusive
				q.OwnershipStrength = strength
			})
		}
		r := newReader(t, n, "t", dds.ReaderConfig[keyed]{QoS: exclusive(0)})
		weak := newWriter[keyed](t, n, "t", dds.WriterConfig{QoS: exclusive(1)})
		spec := reliable + ",topic=t,kind=keyed,ownership=exclusive"
		strong := start(t, host, vendor, "--writer", spec+",strength=5,count=1,hold=1")
		check(t, r.WaitForMatch(patient(t), 2))
		strong.AwaitMatches(0, 1)
		strong.Release()
		if s := take(t, r); s.Writer.GUID.String() != strong.GUIDs[0] {
			t.Fatalf("first came %+v", s)
		}
		check(t, weak.Write(keyed{ID: 0, Seq: 100}))
		check(t, weak.Write(keyed{ID: 1, Seq: 101}))
		if s := take(t, r); s.Value.Seq != 101 {
			t.Errorf("the weak writer got sample %d past the owner", s.Value.Seq)
		}
		strong.Signal(syscall.SIGINT)
		harness.Eventually(t, "the owner leaves", func() bool { return r.MatchedCount() == 1 })
		check(t, weak.Write(keyed{ID: 0, Seq: 102}))
		for s := take(t, r); s.Value.Seq != 102; s = take(t, r) {
			if s.Valid {
				t.Fatalf("then came %+v", s)
			}
		}

		sink := start(t, host, vendor, "--reader", spec+",print=1")
		ours := newWriter[keyed](t, n, "t", dds.WriterConfig{QoS: exclusive(9)})
		check(t, ours.WaitForMatch(patient(t), 2))
		check(t, weak.WaitForMatch(patient(t), 2))
		check(t, ours.Write(keyed{ID: 7, Seq: 1}))
		sink.AwaitOn(0, "sample")
		check(t, weak.Write(keyed{ID: 7, Seq: 2}))
		check(t, weak.Write(keyed{ID: 8, Seq: 3}))
		if e := sink.Await("sample", func(e harness.Event) bool { return e.Seq > 1 }); e.Seq != 3 {
			t.Errorf("the peer took sample %d from our weak writer", e.Seq)
		}
	})
}

func TestFrozenReader(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		n := join(t, dds.Config{})
		impatient := func(q *discovery.QoS) {
			q.MaxBlockingTime = 20 * time.Millisecond
			q.ResourceLimits.MaxSamples = 10
		}
		blocking := newWriter[plain](t, n, "blocking", dds.WriterConfig{QoS: qos(impatient)})
		dropping := newWriter[plain](t, n, "dropping", dds.WriterConfig{QoS: qos(impatient), DropOldest: true})
		peer := start(t, harness.Local(t), vendor, "--lease", "600000",
			"--reader", reliable+",topic=blocking,count=10", "--reader", reliable+",topic=dropping,print=1")
		check(t, blocking.WaitForMatch(patient(t), 1))
		check(t, dropping.WaitForMatch(patient(t), 1))
		peer.Signal(syscall.SIGSTOP)
		harness.Eventually(t, "the peer stands still", func() bool { return frozen(t, peer) })
		kept := writeRange(t, blocking, 1, 10, 16)
		if err := blocking.Write(plain{Seq: 11}); !errors.Is(err, dds.ErrTimeout) {
			t.Errorf("a full history gave %v", err)
		}
		writeRange(t, dropping, 1, 5000, 1000)
		if dropping.Dropped() != 4990 {
			t.Errorf("%d samples were dropped", dropping.Dropped())
		}
		peer.Signal(syscall.SIGCONT)
		expectReceived(t, peer, 0, kept)
		peer.Await("sample", func(e harness.Event) bool { return e.Seq == 5000 })
	})
}

// frozen reports whether every thread of a peer has stopped.
func frozen(t *testing.T, peer *harness.Peer) bool {
	threads, err := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/stat", peer.Pid))
	check(t, err)
	return len(threads) > 0 && !slices.ContainsFunc(threads, func(path string) bool {
		stat, _ := os.ReadFile(path)
		return !bytes.Contains(stat, []byte(") T "))
	})
}

func TestSlowReaderHoldsTheWriterBack(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		n := join(t, dds.Config{})
		small := newReader(t, n, "small", dds.ReaderConfig[plain]{QoS: qos(func(q *discovery.QoS) { q.ResourceLimits.MaxSamples = 4 })})
		manual := newReader(t, n, "manual", dds.ReaderConfig[plain]{QoS: qos(), ManualAck: true})
		prompt := newReader(t, n, "prompt", dds.ReaderConfig[plain]{QoS: qos()})
		spec := reliable + ",count=50,hold=1,topic="
		peer := start(t, harness.Local(t), vendor, "--writer", spec+"small", "--writer", spec+"manual", "--writer", spec+"prompt")
		for i, r := range []*dds.Reader[plain]{small, manual, prompt} {
			check(t, r.WaitForMatch(patient(t), 1))
			peer.AwaitMatches(i, 1)
		}
		peer.Release()
		expectRange(t, manual, 1, 48, 16)
		manual.Ack(take(t, manual).SampleInfo)
		last := take(t, manual)
		peer.AwaitOn(2, "acked")
		time.Sleep(300 * time.Millisecond) // several heartbeats, for a wrong acknowledgement to show
		if acked := peer.Events("acked"); len(acked) != 1 {
			t.Errorf("acknowledged too soon: %+v", acked)
		}
		manual.Ack(last.SampleInfo)
		peer.AwaitOn(1, "acked")
		expectRange(t, small, 1, 50, 16)
		peer.AwaitOn(0, "acked")
	})
}
