package stack

import (
	"fmt"
	"testing"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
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
