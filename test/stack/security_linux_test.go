package stack

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"net"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/test/harness"
)

// The hash of a subject leads its GUID, and the lower GUID begins the handshake.
const lowSubject, highSubject = "bob", "alice"

// secured is a node and a peer with one governance, which have a reliable stream each way.
type secured struct {
	messages, submessages, payloads string
	answers, rsa                    bool
	count                           uint32
	size, loss                      int
}

func (s secured) run(t *testing.T, vendor harness.Vendor) {
	lan, here, there := twoHosts(t)
	ours := harness.Application{Name: lowSubject, Governance: harness.GovernanceOf(s.messages, s.submessages, s.payloads), RSA: s.rsa}
	theirs := ours
	theirs.Name = highSubject
	if s.answers {
		ours.Name = highSubject
		theirs.Name = lowSubject
	}
	authority := harness.NewAuthority(t, "fleet")
	flags := []string{
		"--reader", fmt.Sprintf("topic=out,%s,count=%d", reliable, s.count),
		"--writer", fmt.Sprintf("topic=in,%s,count=%d,size=%d,hold=1", reliable, s.count, s.size),
	}
	if s.rsa && vendor.IsFastDDS() {
		flags = append(flags, "--property", "dds.sec.crypto.keysize=128")
	}
	if s.loss > 0 {
		size := "1472"
		if vendor == harness.FastDDS {
			size = "5000" // Fast DDS 2.9 must fit its handshake in one message
		}
		flags = append(flags, "--max-message", size)
		lan.Lose(here, there, s.loss)
	}
	x := &exchange{node: join(t, dds.Config{Security: harness.Security(authority.Issue(ours))}), count: s.count, size: s.size}
	x.writer = newWriter[plain](t, x.node, "out", dds.WriterConfig{QoS: qos()})
	x.reader = newReader(t, x.node, "in", dds.ReaderConfig[plain]{QoS: qos()})
	x.peer = there.SecuredPeer(vendor, authority.Issue(theirs), flags...).StartPeer()
	if s.loss == 0 {
		expectNoComplaint(t, x.peer)
	}
	if answers := x.node.Data().Prefix.String() > x.peer.Prefix; answers != s.answers {
		t.Fatalf("the GUIDs %s and %s give the other roles", x.node.Data().Prefix, x.peer.Prefix)
	}
	check(t, x.writer.WaitForMatch(patient(t), 1))
	check(t, x.reader.WaitForMatch(patient(t), 1))
	x.peer.AwaitMatches(1, 1)
	x.run(t)
	if got := x.node.Remotes()[0].Data.Authentication; !got.Admitted || got.Subject != "CN="+theirs.Name {
		t.Errorf("the peer is known as %+v", got)
	}
	if stats := x.node.Stats(); stats.Changed+stats.Unsigned != 0 {
		t.Errorf("a healthy peer cost %+v", stats)
	}
	if s.loss == 0 {
		x.peer.Stop()
		if gone := x.node.events.await(t, "the peer leaves", about(x.peer, discovery.ParticipantGone)); gone.Reason != discovery.Goodbye {
			t.Errorf("the peer left by %v", gone.Reason)
		}
	}
}

func TestSecured(t *testing.T) {
	t.Parallel()
	const signOrigin, encryptOrigin = "SIGN_WITH_ORIGIN_AUTHENTICATION", "ENCRYPT_WITH_ORIGIN_AUTHENTICATION"
	for name, s := range map[string]secured{
		"none":           {"NONE", "NONE", "NONE", false, false, 5, 17, 0},
		"payload_sign":   {"NONE", "NONE", "SIGN", true, false, 5, 100_001, 0},
		"sign":           {"SIGN", "SIGN", "ENCRYPT", false, true, 200, 17, 0},
		"encrypt":        {"ENCRYPT", "ENCRYPT", "ENCRYPT", true, true, 3, 200_001, 0},
		"sign_origin":    {signOrigin, encryptOrigin, "SIGN", true, false, 100, 18, 0},
		"encrypt_origin": {encryptOrigin, signOrigin, "NONE", false, false, 3, 100_001, 0},
		"loss_begins":    {"SIGN", "ENCRYPT", "ENCRYPT", false, false, 5, 20_000, 10},
		"loss_answers":   {"NONE", "ENCRYPT", "ENCRYPT", true, false, 5, 20_000, 10},
	} {
		t.Run(name, func(t *testing.T) { eachVendor(t, s.run) })
	}
}

func TestForgedPacketsAreDroppedAndCounted(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	authority := harness.NewAuthority(t, "fleet")
	n := join(t, dds.Config{Security: harness.Security(authority.Issue(harness.Application{Name: lowSubject, Governance: harness.Governance("NONE", "SIGN")}))})
	r := newReader(t, n, "in", dds.ReaderConfig[plain]{QoS: qos(bestEffort)})
	recording := host.Record("lo")
	peer := host.SecuredPeer(harness.Cyclone, authority.Issue(harness.Application{Name: highSubject, Governance: harness.Governance("NONE", "SIGN")}),
		"--writer", "topic=in,reliability=best_effort,count=1,wait=1,hold=1").StartPeer()
	check(t, r.WaitForMatch(patient(t), 1))
	peer.Release()
	writer := take(t, r).Writer.GUID
	rows := harness.Tshark(t, recording.Stop(), "rtps.sm.id == 0x15 && rtps.sm.wrEntityId == 0x"+writer.Entity.String(), "udp.payload")
	genuine, err := hex.DecodeString(rows[0][0])
	check(t, err)
	changed := bytes.Clone(genuine)
	changed[bytes.Index(changed, harness.Payload(1, 16))] ^= 1
	bare := wire.Data{Writer: writer.Entity, Sequence: 2, Payload: []byte{0, 1, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0}}
	socket, err := net.Dial("udp", fmt.Sprint("127.0.0.1:", n.Data().DefaultUnicast[0].Port))
	check(t, err)
	defer socket.Close()
	before := n.Stats().Replayed
	for _, packet := range [][]byte{genuine, changed, bare.Append(bytes.Clone(genuine[:wire.HeaderSize]))} {
		_, err := socket.Write(packet)
		check(t, err)
	}
	harness.Eventually(t, "each is counted", func() bool {
		stats := n.Stats()
		return stats.Replayed > before && stats.Changed == 1 && stats.Unsigned == 1
	})
	if sample, ok := r.TryTake(); ok {
		t.Errorf("%+v is delivered", sample)
	}
}

// A peer that has stood still for longer than its own lease, but not ours, still has our old keys.
func TestASecuredPeerReturnsFromAPause(t *testing.T) {
	t.Parallel()
	for name, subjects := range map[string][2]string{"begins": {lowSubject, highSubject}, "answers": {highSubject, lowSubject}} {
		t.Run(name, func(t *testing.T) {
			eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
				host := harness.Local(t)
				authority := harness.NewAuthority(t, "fleet")
				n := join(t, dds.Config{Security: harness.Security(authority.Issue(harness.Application{Name: subjects[0]}))})
				r := newReader(t, n, "in", dds.ReaderConfig[keyed]{QoS: qos()})
				w := newWriter[keyed](t, n, "out", dds.WriterConfig{QoS: qos()})
				peer := host.SecuredPeer(vendor, authority.Issue(harness.Application{Name: subjects[1]}), "--lease", "1000",
					"--writer", reliable+",topic=in,kind=keyed,rate=20", "--reader", reliable+",topic=out,kind=keyed,print=1").StartPeer()
				take(t, r)
				peer.Signal(syscall.SIGSTOP)
				n.events.await(t, "its lease ends", about(peer, discovery.ParticipantGone))
				peer.Signal(syscall.SIGCONT)
				for resumed := time.Now(); take(t, r).ReceptionTime.Before(resumed); {
				}
				check(t, w.WaitForMatch(patient(t), 1))
				check(t, w.Write(keyed{ID: 7, Seq: 1, Payload: harness.Payload(1, 4)}))
				check(t, w.Dispose(keyed{ID: 7}))
				peer.AwaitOn(1, "disposed")
			})
		})
	}
}

// The topics are announced in the open here, inside signed messages.
func TestProtectedLiveliness(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		host := harness.Local(t)
		authority := harness.NewAuthority(t, "fleet")
		governance := strings.Replace(harness.Governance("SIGN", "ENCRYPT"), "discovery_protection>true", "discovery_protection>false", 1)
		n := join(t, dds.Config{Security: harness.Security(authority.Issue(harness.Application{Name: lowSubject, Governance: governance}))})
		const spec = reliable + ",liveliness=automatic,lease=1500"
		peer := host.SecuredPeer(vendor, authority.Issue(harness.Application{Name: highSubject, Governance: governance}),
			"--writer", spec+",topic=in", "--reader", spec+",topic=out").StartPeer()
		var statuses log[dds.Status]
		r := newReader(t, n, "in", dds.ReaderConfig[plain]{QoS: qos(), OnStatus: statuses.add})
		w := newWriter[plain](t, n, "out", dds.WriterConfig{QoS: qos(func(q *discovery.QoS) { q.LivelinessLease = 1500 * time.Millisecond })})
		check(t, r.WaitForMatch(patient(t), 1))
		check(t, w.WaitForMatch(patient(t), 1))
		time.Sleep(4 * time.Second) // nothing is to happen for more than two leases
		changes := peer.Events("liveliness_changed")
		if lost := statuses.matching(ofKind(dds.LivelinessChanged)); len(lost) > 0 || len(changes) != 1 || changes[0].Alive != 1 {
			t.Fatalf("we saw %+v, and the peer %+v", lost, changes)
		}
		peer.Signal(syscall.SIGSTOP)
		statuses.await(t, "its writer is not alive", ofKind(dds.LivelinessChanged))
	})
}
