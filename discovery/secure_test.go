package discovery

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/security/guard"
	"github.com/ddsmond/ddsmond/internal/security/identity"
	"github.com/ddsmond/ddsmond/internal/security/token"
	"github.com/ddsmond/ddsmond/internal/testkit/authority"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// securedNetwork has the time of today, at which certificates are valid.
func securedNetwork(t testing.TB, seed uint64) (*network, *authority.Authority) {
	n := newNetwork(t, seed)
	n.now = time.Now()
	return n, authority.New(t, "fleet")
}

func (n *network) load(files identity.Files) *identity.Credentials {
	n.t.Helper()
	credentials, err := identity.Load(files, 0, n.now)
	if err != nil {
		n.t.Fatal(err)
	}
	return credentials
}

// startSecured starts a participant that writes the topic "scan".
func (n *network) startSecured(host byte, lease time.Duration, id authority.Identity) *node {
	started := n.startAs(host, lease, n.load(id.Files()))
	if err := started.addWriter(1, "scan"); err != nil {
		n.t.Fatal(err)
	}
	return started
}

func (n *node) addWriter(key uint32, topic string) error {
	w := &EndpointData{GUID: wire.GUID{Prefix: n.self.Prefix, Entity: wire.NewEntityID(key, wire.KindWriterNoKey)}, Writer: true, Topic: topic, QoS: DefaultWriterQoS()}
	if err := n.Permit(w); err != nil {
		return err
	}
	return n.Publish(w, nil)
}

func (n *node) writerOf(other *node, key uint32) *EndpointData {
	return n.Endpoint(wire.GUID{Prefix: other.self.Prefix, Entity: wire.NewEntityID(key, wire.KindWriterNoKey)})
}

func expectTrust(t *testing.T, a, b *node) {
	t.Helper()
	if a.writerOf(b, 1) == nil || b.writerOf(a, 1) == nil || a.writerOf(b, 1).Refusal != nil {
		t.Fatalf("they do not know each other's writers: %+v, %+v", a.Participant(b.self.Prefix), b.Participant(a.self.Prefix))
	}
}

func expectRefusal(t *testing.T, a, b *node, cause identity.Cause, words string) {
	t.Helper()
	got := a.Participant(b.self.Prefix).Authentication
	if got.Admitted || got.Refusal == nil || got.Refusal.Cause != cause || !strings.Contains(got.Refusal.Reason, words) || a.writerOf(b, 1) != nil {
		t.Fatalf("want %s and %q, got %+v, %#v", cause, words, got, got.Refusal)
	}
}

func pair(t testing.TB, seed uint64, leaseA, leaseB time.Duration) (n *network, a, b *node) {
	n, ca := securedNetwork(t, seed)
	return n, n.startSecured(1, leaseA, ca.Issue(authority.Application{Name: "alice"})), n.startSecured(2, leaseB, ca.Issue(authority.Application{Name: "bob"}))
}

func TestHandshakesFinishOnABadNetwork(t *testing.T) {
	_, ca := securedNetwork(t, 0)
	ids := []authority.Identity{ca.Issue(authority.Application{Name: "alice"}), ca.Issue(authority.Application{Name: "bob"})}
	for seed := range uint64(20) {
		n := newNetwork(t, seed)
		n.now = time.Now()
		n.loss = 0.2
		n.duplication = 0.1
		n.jitter = 5 * time.Millisecond
		a := n.startSecured(1, time.Minute, ids[0])
		b := n.startSecured(2, time.Minute, ids[1])
		twin := n.startSecured(3, time.Minute, ids[1])
		n.run(2 * time.Minute)
		expectTrust(t, a, b)
		expectTrust(t, b, twin)
		if drops := a.SecurityDrops(); drops.Changed+drops.Unsigned > 0 || a.count(EndpointGone) > 0 {
			t.Errorf("seed %d: %+v, and %d endpoints gone", seed, drops, a.count(EndpointGone))
		}
	}
}

func TestTrustReturnsAfterOnlyOneSideForgot(t *testing.T) {
	for _, leases := range [][2]time.Duration{{5 * time.Second, time.Minute}, {time.Minute, 5 * time.Second}, {5 * time.Second, 5 * time.Second}} {
		n, a, b := pair(t, 0, leases[0], leases[1])
		n.run(time.Second)
		expectTrust(t, a, b)
		n.loss = 1
		n.run(8 * time.Second)
		n.loss = 0
		n.run(30 * time.Second)
		expectTrust(t, a, b)
		if a.count(ParticipantGone)+b.count(ParticipantGone) == 0 {
			t.Error("no lease ran out")
		}
	}
}

func TestOpenAnnouncementsCannotEndAnAdmittedParticipant(t *testing.T) {
	n, a, b := pair(t, 0, time.Minute, time.Minute)
	n.run(time.Second)
	a.stack.Receive(b.goodbye(), b.address)
	expectTrust(t, a, b)
	b.Close()
	n.run(time.Millisecond)
	if a.count(ParticipantGone) != 1 {
		t.Error("its own goodbye does not count")
	}
}

func TestWhoIsRefused(t *testing.T) {
	n, ca := securedNetwork(t, 0)
	soon := n.now.Add(time.Minute)
	ours := ca.Issue(authority.Application{Name: "alice"})
	a := n.startSecured(1, time.Hour, ours)
	foreign := n.startSecured(2, time.Hour, authority.New(t, "factory").Issue(authority.Application{Name: "bob"}))
	lax := n.startSecured(3, time.Hour, ca.Issue(authority.Application{Name: "lax", Governance: authority.Governance("NONE", "ENCRYPT")}))
	open := n.start(4, time.Hour)
	brief := n.startSecured(5, time.Hour, ca.Issue(authority.Application{Name: "bob", NotAfter: soon}))
	briefGrant := strings.Replace(authority.Permissions("bob", "*", "*"), "2100-01-01T00:00:00", soon.UTC().Format(time.RFC3339), 1)
	guest := n.startSecured(6, time.Hour, ca.Issue(authority.Application{Name: "bob", Permissions: briefGrant}))
	stolenID := ca.Issue(authority.Application{Name: "bob"})
	stolen := n.startSecured(7, time.Hour, stolenID)
	if err := open.addWriter(1, "scan"); err != nil {
		t.Fatal(err)
	}
	n.run(10 * time.Second)
	expectRefusal(t, a, foreign, identity.OtherAuthority, "CN=factory")
	expectRefusal(t, foreign, a, identity.NoAnswer, "does not answer")
	expectRefusal(t, a, lax, identity.OtherGovernance, "rtps_protection_kind is NONE, not SIGN")
	expectRefusal(t, a, open, identity.NoIdentity, "off")
	if open.count(EndpointSeen) > 0 {
		t.Error("an open participant has learned of an endpoint")
	}
	for _, b := range []*node{brief, guest, stolen} {
		expectTrust(t, a, b)
	}
	files := ours.Files()
	files.RevocationList = ca.Revoke(stolenID)
	if err := a.Renew(n.load(files)); err != nil {
		t.Fatal(err)
	}
	n.run(2 * time.Minute)
	expectRefusal(t, a, stolen, identity.Revoked, "revoked")
	expectRefusal(t, a, brief, identity.Expired, "expired")
	expectRefusal(t, a, guest, identity.GrantExpired, "expired")
	testlimit.Refused(t, a.Renew(n.load(stolenID.Files())), "another subject")
}

func TestARenewedCertificateOutlastsTheOld(t *testing.T) {
	for _, names := range [][2]string{{"alice", "bob"}, {"bob", "alice"}} {
		n, ca := securedNetwork(t, 0)
		a := n.startSecured(1, time.Minute, ca.Issue(authority.Application{Name: names[0], NotAfter: n.now.Add(time.Minute)}))
		b := n.startSecured(2, time.Minute, ca.Issue(authority.Application{Name: names[1]}))
		n.run(time.Second)
		if err := a.Renew(n.load(ca.Issue(authority.Application{Name: names[0]}).Files())); err != nil {
			t.Fatal(err)
		}
		n.run(70 * time.Second)
		expectTrust(t, a, b)
	}
}

func TestPermissionsHoldForUsAndForPeers(t *testing.T) {
	n, ca := securedNetwork(t, 0)
	a := n.startSecured(1, time.Minute, ca.Issue(authority.Application{Name: "alice"}))
	b := n.startSecured(2, time.Minute, ca.Issue(authority.Application{Name: "bob", Permissions: authority.Permissions("bob", "scan", "*")}))
	if err := b.addWriter(2, "brakes"); !errors.Is(err, ErrNotPermitted) {
		t.Errorf("a writer with no grant gives %v", err)
	}
	// A peer that does not check itself.
	b.self.Authentication.grant = a.self.Authentication.grant
	if err := b.addWriter(2, "brakes"); err != nil {
		t.Fatal(err)
	}
	n.run(time.Second)
	expectTrust(t, a, b)
	reader := &EndpointData{Topic: "brakes"}
	if w := a.writerOf(b, 2); w.Refusal == nil || w.Refusal.Cause != identity.BadPermissions || a.Link(reader, w) {
		t.Errorf("its writer is %+v", w)
	}
}

func TestStrangersGetOnlyTheOpenTopics(t *testing.T) {
	n, ca := securedNetwork(t, 0)
	governance := strings.NewReplacer("participants>false", "participants>true", "<topic_access_rules>", `<topic_access_rules><topic_rule>
<topic_expression>weather</topic_expression><enable_discovery_protection>false</enable_discovery_protection>
<enable_read_access_control>false</enable_read_access_control><enable_write_access_control>false</enable_write_access_control>
<metadata_protection_kind>NONE</metadata_protection_kind><data_protection_kind>NONE</data_protection_kind></topic_rule>`).Replace(authority.Governance("NONE", "ENCRYPT"))
	a := n.startSecured(1, time.Minute, ca.Issue(authority.Application{Name: "alice", Governance: governance}))
	open := n.start(2, time.Minute)
	if err := errors.Join(a.addWriter(2, "weather"), open.addWriter(1, "scan"), open.addWriter(2, "weather")); err != nil {
		t.Fatal(err)
	}
	n.run(time.Second)
	if open.writerOf(a, 1) != nil || open.writerOf(a, 2) == nil || a.writerOf(open, 1).Refusal == nil || a.writerOf(open, 2).Refusal != nil {
		t.Errorf("the stranger has %+v, and we have %+v", open.events, a.events)
	}
}

// impostor announces a participant with a known certificate, of which it lacks the key.
func impostor(ours, model *node, number int) *remote {
	data := *model.self
	data.Prefix[9] = byte(number >> 8)
	data.Prefix[10] = byte(number)
	data.MetatrafficUnicast = []wire.Locator{wire.UDPLocator(hostAddress(99))}
	payload, _ := data.Encode()
	ours.onAnnouncement(wire.Header{Prefix: data.Prefix}, &rtps.Change{Sequence: 1, Payload: payload, Source: hostAddress(99)}, len(payload))
	return ours.remotes[data.Prefix]
}

func TestUnfinishedHandshakesAreBounded(t *testing.T) {
	testlimit.CapMemory(t, 256)
	n, a, b := pair(t, 0, time.Minute, time.Minute)
	request := b.security.party.Begin().Request
	flood := func(first, count int) {
		for i := range count {
			r := impostor(a, b, first+i)
			m := token.Message{ID: wire.SampleIdentity{Writer: r.data.GUID()}, To: a.self.GUID(), Class: token.Handshake, Tokens: []token.Token{request}}
			a.onHandshake(r, &rtps.Change{Payload: m.Encode()})
		}
	}
	flood(1, 4*handshakeStepsPerSecond)
	if a.security.unfinished != 2*handshakeStepsPerSecond || a.stack.Stats.OverLimit != 2*handshakeStepsPerSecond {
		t.Errorf("%d requests were answered at once: %+v", a.security.unfinished, a.stack.Stats)
	}
	n.run(2 * time.Second)
	flood(1000, 2*handshakeStepsPerSecond)
	if a.security.unfinished != maxUnfinishedHandshakes {
		t.Errorf("%d handshakes are unfinished", a.security.unfinished)
	}
	before := a.stack.Stats.OverLimit
	vast := wire.DataFrag{Writer: guard.HandshakeWriter, Sequence: 1, First: 1, Count: 1, FragmentSize: 4, SampleSize: maxHandshakeSize + 1, Payload: make([]byte, 4)}
	a.stack.Receive(vast.Append(wire.Header{Version: wire.Version, Prefix: impostor(a, b, 1).data.Prefix}.Append(nil)), hostAddress(99))
	if a.stack.Stats.OverLimit != before+1 {
		t.Error("a vast handshake was taken")
	}
	n.run(replyMemory + 2*lastHandshakeRetry)
	if a.security.unfinished != 0 {
		t.Errorf("%d handshakes are kept", a.security.unfinished)
	}
	expectTrust(t, a, b)
}

func TestForgedAnnouncementsDrawFewRequests(t *testing.T) {
	testlimit.CapMemory(t, 512)
	n, a, b := pair(t, 0, time.Minute, time.Minute)
	const forged, seconds = 300, 20
	for i := range forged {
		impostor(b, a, i+1)
	}
	n.run(seconds * time.Second)
	const allowed = (2*maxHandshakeSize+seconds*handshakeBytesPerSecond)*5/4 + forged*2000
	if sent := n.stray[hostAddress(99).Addr()]; sent > allowed || sent < maxHandshakeSize {
		t.Errorf("%d bytes went to an address that never answered, and %d may", sent, allowed)
	}
}

func TestKeysDoNotPileUpForASilentPeer(t *testing.T) {
	testlimit.CapMemory(t, 256)
	n, a, b := pair(t, 0, time.Minute, time.Minute)
	n.run(time.Second)
	n.loss = 1
	r := a.remotes[b.self.Prefix]
	large := token.Token{Properties: []token.Property{{Value: make([]byte, 1<<20)}}}
	for range maxKeyBacklog>>20 + 1 {
		a.sendKeys(r, a.newMessage(r, guard.KeyWriter, token.WriterKeys, large))
	}
	if a.stack.Stats.OverLimit == 0 {
		t.Error("all were kept")
	}
}

// FuzzHandshake sends anything to either side of a handshake that is under way.
func FuzzHandshake(f *testing.F) {
	_, a, b := pair(f, 0, time.Minute, time.Minute)
	initiator := b.security.party.Begin()
	replier, _ := a.security.party.Answer(&initiator.Request, make([]byte, 32), b.self.Prefix, time.Now())
	for _, seed := range []token.Token{initiator.Request, replier.Reply} {
		f.Add((&token.Message{Tokens: []token.Token{seed}}).Encode())
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		_, _ = readSignedAnnouncement(payload, a.self)
		m, err := token.Decode(payload)
		if err != nil || len(m.Tokens) == 0 {
			return
		}
		_, _ = a.security.party.Answer(&m.Tokens[0], make([]byte, 32), b.self.Prefix, time.Now())
		_, _, _ = b.security.party.Finish(initiator, &m.Tokens[0], a.self.Prefix, time.Now())
		if result, _ := a.security.party.Confirm(replier, &m.Tokens[0], time.Now()); result != nil {
			t.Error("a handshake was finished without the key")
		}
	})
}
