package stack

import (
	"fmt"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/test/harness"
)

// exchange is a reliable stream in each direction, matched and not yet begun.
type exchange struct {
	node   *node
	peer   *harness.Peer
	writer *dds.Writer[plain]
	reader *dds.Reader[plain]
	count  uint32
	size   int
}

func newExchange(t *testing.T, n *node, host *harness.Host, vendor harness.Vendor, count uint32, size int, flags ...string) *exchange {
	t.Helper()
	x := &exchange{node: n, count: count, size: size}
	x.writer = newWriter[plain](t, n, "out", dds.WriterConfig{QoS: qos()})
	x.reader = newReader(t, n, "in", dds.ReaderConfig[plain]{QoS: qos()})
	x.peer = start(t, host, vendor, append(flags,
		"--reader", fmt.Sprintf("topic=out,%s,count=%d", reliable, count),
		"--writer", fmt.Sprintf("topic=in,%s,count=%d,size=%d,hold=1", reliable, count, size))...)
	check(t, x.writer.WaitForMatch(patient(t), 1))
	check(t, x.reader.WaitForMatch(patient(t), 1))
	x.peer.AwaitMatches(1, 1)
	return x
}

func (x *exchange) run(t *testing.T) {
	t.Helper()
	x.peer.Release()
	checksum := writeRange(t, x.writer, 1, x.count, x.size)
	expectRange(t, x.reader, 1, x.count, x.size)
	expectReceived(t, x.peer, 0, checksum)
	check(t, x.writer.WaitForAcks(patient(t)))
	x.peer.AwaitOn(1, "acked")
	if stats := x.node.Stats(); stats.Malformed+stats.OverLimit+stats.Corrupt != 0 {
		t.Errorf("a healthy peer cost %+v", stats)
	}
}

func TestReliable(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name       string
		count      uint32
		size, loss int
	}{
		{"small", 2000, 17, 0},
		{"1MB", 4, 1 << 20, 0},
		{"loss_10", 300, 100, 10},
		{"loss_10_1MB", 1, 1 << 20, 10},
		{"loss_30", 60, 100, 30},
	} {
		t.Run(c.name, func(t *testing.T) {
			eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
				lan, here, there := twoHosts(t)
				var flags []string
				if c.loss > 0 { // or one lost frame costs the peer a datagram of 64 kB
					flags = []string{"--max-message", "1472"}
				}
				x := newExchange(t, join(t, dds.Config{}), there, vendor, c.count, c.size, flags...)
				if c.loss > 0 {
					lan.Lose(here, there, c.loss)
				}
				x.run(t)
			})
		})
	}
}

func TestLargeSamplesOnOneHost(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		host := harness.Local(t)
		newExchange(t, join(t, dds.Config{}), host, vendor, 5, 1<<20+1).run(t)
	})
}

func TestBestEffort(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		const size, spec = 5000, "reliability=best_effort,history=keep_all,durability=volatile"
		_, _, there := twoHosts(t)
		n := join(t, dds.Config{})
		w := newWriter[plain](t, n, "out", dds.WriterConfig{QoS: qos(bestEffort)})
		r := newReader(t, n, "in", dds.ReaderConfig[plain]{QoS: qos(bestEffort)})
		peer := start(t, there, vendor, "--reader", spec+",topic=out,count=10", "--writer", fmt.Sprint(spec, ",topic=in,count=10,hold=1,size=", size))
		check(t, w.WaitForMatch(patient(t), 1))
		check(t, r.WaitForMatch(patient(t), 1))
		peer.AwaitMatches(0, 1)
		peer.AwaitMatches(1, 1)
		peer.Release()
		expectReceived(t, peer, 0, writeRange(t, w, 1, 10, size))
		expectRange(t, r, 1, 10, size)
	})
}

func TestLateJoiners(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		_, _, there := twoHosts(t)
		n := join(t, dds.Config{})
		all := newWriter[plain](t, n, "all", dds.WriterConfig{QoS: qos(transientLocal)})
		last := newWriter[plain](t, n, "last", dds.WriterConfig{QoS: qos(transientLocal, keepLast(3))})
		history := writeRange(t, all, 1, 1000, 100)
		writeRange(t, last, 1, 7, 16)
		lastThree := writeRange(t, last, 8, 10, 16)
		peer := start(t, there, vendor,
			"--reader", durable+",topic=all,count=1000", "--reader", durable+",topic=last,count=3",
			"--writer", "reliability=reliable,durability=transient_local,history=keep_last,depth=1,topic=in,count=20")
		expectReceived(t, peer, 0, history)
		expectReceived(t, peer, 1, lastThree)

		volatile := start(t, there, vendor, "--reader", reliable+",topic=all,count=2")
		check(t, all.WaitForMatch(patient(t), 2))
		expectReceived(t, volatile, 0, writeRange(t, all, 1001, 1002, 16))

		peer.AwaitOn(2, "written")
		late := newReader(t, n, "in", dds.ReaderConfig[plain]{QoS: qos(transientLocal)})
		fresh := newReader(t, n, "in", dds.ReaderConfig[plain]{QoS: qos()})
		expectRange(t, late, 20, 20, 16)
		check(t, fresh.WaitForMatch(patient(t), 1))
		check(t, fresh.WaitForHistory(patient(t)))
		if sample, ok := fresh.TryTake(); ok {
			t.Errorf("a volatile reader got old sample %d", sample.Value.Seq)
		}
	})
}

// A keep-last history of several instances has holes, which the writer must declare.
func TestHolesInHistory(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		host := harness.Local(t)
		n := join(t, dds.Config{})
		w := newWriter[keyed](t, n, "out", dds.WriterConfig{QoS: qos(transientLocal, keepLast(1))})
		var want uint32
		for seq := uint32(1); seq <= 600; seq++ {
			sample := keyed{Seq: seq, Payload: harness.Payload(seq, 16)}
			if seq == 1 || seq == 5 || seq == 400 {
				sample.ID = seq
			}
			if sample.ID != 0 || seq == 600 {
				want += harness.Checksum(seq, sample.Payload)
			}
			check(t, w.Write(sample))
		}
		expectReceived(t, start(t, host, vendor, "--reader", durable+",topic=out,kind=keyed,count=4"), 0, want)
	})
}

func TestInstancesEnd(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		host := harness.Local(t)
		n := join(t, dds.Config{})
		w := newWriter[keyed](t, n, "out", dds.WriterConfig{QoS: qos()})
		flags := []string{"--reader", reliable + ",topic=out,kind=keyed,print=1"}
		endings := []string{"dispose", "unregister", "delete"}
		var readers []*dds.Reader[keyed]
		for _, ending := range endings {
			readers = append(readers, newReader(t, n, ending, dds.ReaderConfig[keyed]{QoS: qos()}))
			flags = append(flags, "--writer", fmt.Sprintf("%s,kind=keyed,keys=2,count=2,hold=1,topic=%s,then=%[2]s", reliable, ending))
		}
		peer := start(t, host, vendor, flags...)
		check(t, w.WaitForMatch(patient(t), 1))
		for i, r := range readers {
			check(t, r.WaitForMatch(patient(t), 1))
			peer.AwaitMatches(i+1, 1)
		}
		peer.Release()

		for id := range uint32(2) { // the key 0 has a hash of all zeros
			check(t, w.Write(keyed{ID: id, Seq: id + 1, Payload: harness.Payload(id+1, 16)}))
			peer.Await("sample", func(e harness.Event) bool { return e.ID == id })
		}
		check(t, w.Dispose(keyed{ID: 0}))
		peer.Await("disposed", func(e harness.Event) bool { return e.ID == 0 })
		check(t, w.Unregister(keyed{ID: 1}))
		peer.Await("unregistered", func(e harness.Event) bool { return e.ID == 1 })

		for i, r := range readers {
			ended := map[uint32]dds.InstanceState{}
			for len(ended) < 2 {
				if s := take(t, r); !s.Valid {
					ended[s.Value.ID] = s.State
				}
			}
			// The peers dispose what they unregister, unless told not to.
			if ended[0] == dds.Alive || ended[1] == dds.Alive || endings[i] == "dispose" && ended[0] != dds.Disposed {
				t.Errorf("after %s the instances are %v", endings[i], ended)
			}
		}
	})
}

func TestRepresentations(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	n := join(t, dds.Config{})
	var statuses log[dds.Status]
	second := func(q *discovery.QoS) { q.Representations = []discovery.Representation{discovery.XCDR2} }
	w := newWriter[plain](t, n, "out", dds.WriterConfig{QoS: qos(transientLocal, second), OnStatus: statuses.add})
	r := newReader(t, n, "in", dds.ReaderConfig[plain]{QoS: qos(transientLocal)})
	peer := start(t, host, harness.Cyclone,
		"--reader", durable+",topic=out,representation=xcdr2,count=1", "--reader", durable+",topic=out,representation=xcdr1",
		"--writer", durable+",topic=in,representation=xcdr1,count=1", "--writer", durable+",topic=in,representation=xcdr2,count=1")
	expectReceived(t, peer, 0, writeRange(t, w, 1, 1, 5))
	expectRange(t, r, 1, 1, 16)
	expectRange(t, r, 1, 1, 16)
	refused := statuses.await(t, "the XCDR1 reader is refused", ofKind(dds.IncompatibleQoS))
	const cycloneRepresentationID = 25
	if theirs := peer.AwaitOn(1, "incompatible"); refused.Policies[0].Policy != discovery.PolicyRepresentation || theirs.Policy != cycloneRepresentationID {
		t.Errorf("we blame %v, and the peer policy %d", refused.Policies, theirs.Policy)
	}
}

// Cyclone DDS applies what a writer tells one reader to every reader of the process.
func TestReadersOfOneProcess(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		_, _, there := twoHosts(t)
		w := newWriter[plain](t, join(t, dds.Config{}), "t", dds.WriterConfig{QoS: qos(transientLocal)})
		history := writeRange(t, w, 1, 500, 1000)
		peer := start(t, there, vendor, "--reader", reliable+",topic=t,count=5", "--reader", durable+",topic=t,count=505")
		check(t, w.WaitForMatch(patient(t), 2))
		live := writeRange(t, w, 501, 505, 1000)
		expectReceived(t, peer, 0, live)
		expectReceived(t, peer, 1, history+live)
	})
}

func TestHeldWriterChoosesWhoGetsItsHistory(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		host := harness.Local(t)
		n := join(t, dds.Config{})
		w := newWriter[plain](t, n, "t", dds.WriterConfig{
			QoS: qos(transientLocal), Hold: true, Accept: func(r *discovery.EndpointData) bool { return len(r.QoS.UserData) == 0 },
		})
		accepted := start(t, host, vendor, "--reader", durable+",topic=t,count=302")
		refused := start(t, host, vendor, "--reader", durable+",topic=t,count=2,user_data=no")
		n.awaitComplete(t, accepted)
		n.awaitComplete(t, refused)
		history := writeRange(t, w, 1, 300, 16)
		if w.MatchedCount()+len(accepted.Events("matched")) > 0 {
			t.Error("a held writer is matched")
		}
		check(t, w.Enable())
		live := writeRange(t, w, 301, 302, 16)
		expectReceived(t, accepted, 0, history+live)
		expectReceived(t, refused, 0, live)
	})
}

// A reply is often written before its reader has heard of the writer.
func TestSamplesFromBeforeTheOtherSideMatched(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		lan, here, there := twoHosts(t)
		n := join(t, dds.Config{Lease: time.Hour})
		peer := start(t, there, vendor, "--reader", reliable+",topic=t,count=3")
		n.awaitComplete(t, peer)
		heal := lan.Drop(here, there, "")
		sent := writeRange(t, newWriter[plain](t, n, "t", dds.WriterConfig{QoS: qos()}), 1, 3, 16)
		heal()
		expectReceived(t, peer, 0, sent)
	})
}
