package stack

import (
	"bytes"
	"context"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/test/harness"
)

// keyed and plain are the types of the peers.
type keyed struct {
	_       struct{} `dds:"peer::Keyed"`
	ID      uint32   `dds:"id,key"`
	Seq     uint32   `dds:"seq"`
	Payload []byte   `dds:"payload"`
}

type plain struct {
	_       struct{} `dds:"peer::Plain"`
	Seq     uint32   `dds:"seq"`
	Payload []byte   `dds:"payload"`
}

const (
	reliable = "reliability=reliable,history=keep_all,durability=volatile"
	durable  = "reliability=reliable,history=keep_all,durability=transient_local"
)

func named(name string) dds.Topic { return dds.Topic{Name: name} }

// qos returns a reliable keep-all QoS with changes.
func qos(changes ...func(*discovery.QoS)) *discovery.QoS {
	q := discovery.DefaultWriterQoS()
	q.History.Kind = discovery.KeepAll
	q.MaxBlockingTime = harness.Patience
	for _, change := range changes {
		change(&q)
	}
	return &q
}

func bestEffort(q *discovery.QoS)     { q.Reliability = discovery.BestEffort }
func transientLocal(q *discovery.QoS) { q.Durability = discovery.TransientLocal }

func keepLast(depth int32) func(*discovery.QoS) {
	return func(q *discovery.QoS) { q.History = discovery.History{Kind: discovery.KeepLast, Depth: depth} }
}

// eachVendor runs a test beside each vendor, in namespaces of its own.
func eachVendor(t *testing.T, test func(t *testing.T, vendor harness.Vendor)) {
	t.Parallel()
	for _, vendor := range harness.AllVendors {
		t.Run(string(vendor), func(t *testing.T) {
			if !harness.Isolate(t) {
				test(t, vendor)
			}
		})
	}
}

// start starts a peer, which must find nothing to complain of.
func start(t *testing.T, host *harness.Host, vendor harness.Vendor, flags ...string) *harness.Peer {
	t.Helper()
	peer := host.Peer(vendor, flags...)
	expectNoComplaint(t, peer)
	return peer
}

func expectNoComplaint(t *testing.T, peer *harness.Peer) {
	t.Cleanup(func() {
		for line := range strings.Lines(peer.Stdout() + peer.Stderr()) {
			if !strings.HasPrefix(line, "{") && !ownTrouble.MatchString(line) {
				t.Errorf("the peer complains: %s", line)
			}
		}
	})
}

// ownTrouble matches what a peer says of its host, rather than of us. Cyclone DDS allows no secured
// participant that it hears of before it has made its own.
var ownTrouble = regexp.MustCompile(`not multicast-capable|ddsi_udp_conn_write|Remote secure participant \S+ not allowed`)

// twoHosts returns an Ethernet with the test's own host and another.
func twoHosts(t *testing.T) (lan *harness.Network, here, there *harness.Host) {
	lan = harness.NewNetwork(t, 1500)
	return lan, lan.Join(harness.Local(t)), lan.AddHost("there")
}

func patient(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), harness.Patience)
	t.Cleanup(cancel)
	return ctx
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// log keeps what a callback was told.
type log[T any] struct {
	mu    sync.Mutex
	items []T
}

func (l *log[T]) add(item T) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.items = append(l.items, item)
}

func (l *log[T]) matching(match func(T) bool) []T {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(l.items), func(item T) bool { return !match(item) })
}

func (l *log[T]) await(t *testing.T, what string, match func(T) bool) T {
	t.Helper()
	harness.Eventually(t, what, func() bool { return len(l.matching(match)) > 0 })
	return l.matching(match)[0]
}

func ofKind(kind dds.StatusKind) func(dds.Status) bool {
	return func(s dds.Status) bool { return s.Kind == kind }
}

func about(peer *harness.Peer, kind discovery.EventKind) func(discovery.Event) bool {
	return func(e discovery.Event) bool { return e.Kind == kind && e.Participant.Prefix.String() == peer.Prefix }
}

// node is a participant and its discovery events.
type node struct {
	*dds.Participant
	events log[discovery.Event]
}

func join(t *testing.T, config dds.Config) *node {
	t.Helper()
	n := &node{}
	config.OnDiscovery = n.events.add
	var err error
	n.Participant, err = dds.NewParticipant(config)
	check(t, err)
	t.Cleanup(func() { n.Close() })
	return n
}

// isSelf matches a peer's events about the node.
func (n *node) isSelf(e harness.Event) bool { return e.Prefix == n.Data().Prefix.String() }

// awaitComplete waits until the node knows a peer with all its endpoints.
func (n *node) awaitComplete(t *testing.T, peer *harness.Peer) {
	t.Helper()
	harness.Eventually(t, "discovery of "+peer.Prefix+" is complete", func() bool {
		return slices.ContainsFunc(n.Remotes(), func(r discovery.Remote) bool {
			return r.Data.Prefix.String() == peer.Prefix && r.Answered && r.Complete
		})
	})
}

func newWriter[T any](t *testing.T, n *node, topic string, config dds.WriterConfig) *dds.Writer[T] {
	t.Helper()
	w, err := dds.NewWriter[T](n.Participant, named(topic), config)
	check(t, err)
	return w
}

func newReader[T any](t *testing.T, n *node, topic string, config dds.ReaderConfig[T]) *dds.Reader[T] {
	t.Helper()
	r, err := dds.NewReader(n.Participant, named(topic), config)
	check(t, err)
	return r
}

func take[T any](t *testing.T, r *dds.Reader[T]) dds.Sample[T] {
	t.Helper()
	sample, err := r.Take(patient(t))
	check(t, err)
	return sample
}

// writeRange writes the samples first to last as a peer would, and returns their checksum.
func writeRange(t *testing.T, w *dds.Writer[plain], first, last uint32, size int) (checksum uint32) {
	t.Helper()
	for seq := first; seq <= last; seq++ {
		payload := harness.Payload(seq, size)
		check(t, w.Write(plain{Seq: seq, Payload: payload}))
		checksum += harness.Checksum(seq, payload)
	}
	return checksum
}

// expectRange takes exactly the samples first to last of a peer, in order.
func expectRange(t *testing.T, r *dds.Reader[plain], first, last uint32, size int) {
	t.Helper()
	for seq := first; seq <= last; seq++ {
		if got := take(t, r); !got.Valid || got.Value.Seq != seq || !bytes.Equal(got.Value.Payload, harness.Payload(seq, size)) {
			t.Fatalf("want sample %d of %d bytes, got %d of %d: %+v", seq, size, got.Value.Seq, len(got.Value.Payload), got.SampleInfo)
		}
	}
}

func expectReceived(t *testing.T, peer *harness.Peer, endpoint int, checksum uint32) {
	t.Helper()
	if got := peer.AwaitOn(endpoint, "received"); got.Checksum != checksum || got.Corrupt != 0 {
		t.Fatalf("the peer received %+v, want checksum %d", got, checksum)
	}
}

// expectWellFormed has tshark dissect all that this stack sent.
func expectWellFormed(t *testing.T, recording *harness.Recording, submessages ...string) {
	t.Helper()
	var seen []byte
	for _, row := range harness.Tshark(t, recording.Stop(), "rtps.vendorId == 0xdd5d && !icmp", "frame.number", "rtps.sm.id", "_ws.malformed", "_ws.expert.severity", "_ws.expert.message") {
		const warning, failure = "6291456", "8388608"
		if row[2] != "" || bytes.Contains([]byte(row[3]), []byte(warning)) || bytes.Contains([]byte(row[3]), []byte(failure)) {
			t.Errorf("tshark objects to frame %s: %q", row[0], row[1:])
		}
		seen = append(seen, row[1]+","...)
	}
	for _, id := range submessages {
		if !bytes.Contains(seen, []byte(id)) {
			t.Errorf("tshark saw no submessage %s from us", id)
		}
	}
}
