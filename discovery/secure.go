package discovery

import (
	"errors"
	"reflect"
	"time"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/internal/security/access"
	"github.com/ddsmond/ddsmond/internal/security/guard"
	"github.com/ddsmond/ddsmond/internal/security/handshake"
	"github.com/ddsmond/ddsmond/internal/security/identity"
	"github.com/ddsmond/ddsmond/internal/security/token"
	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// The bits of the built-in endpoints of DDS Security. That of each reader is twice its writer's.
const (
	hasSecurePublications  BuiltinEndpoints = 1 << 16
	hasSecureSubscriptions BuiltinEndpoints = 1 << 18
	hasSecureMessages      BuiltinEndpoints = 1 << 20
	hasHandshakes          BuiltinEndpoints = 1 << 22
	hasKeyExchange         BuiltinEndpoints = 1 << 24
	hasSecureParticipants  BuiltinEndpoints = 1 << 26
)

var (
	securePublicationsWriter  = wire.EntityID{0xff, 0, 3, 0xc2}
	secureSubscriptionsWriter = wire.EntityID{0xff, 0, 4, 0xc2}
	secureMessagesWriter      = wire.EntityID{0xff, 2, 0, 0xc2}
	secureParticipantsWriter  = guard.ParticipantsWriter
)

func readerOf(writer wire.EntityID) wire.EntityID {
	writer[3] = 0xc7
	return writer
}

// security is the part of an [Engine] that has DDS Security on.
type security struct {
	party handshake.Party
	guard *guard.Guard

	handshakes, participants, publications, subscriptions, messages *rtps.Writer
	lastMessage                                                     wire.SequenceNumber

	// unfinished counts the replies that wait for their final message.
	unfinished   int
	steps, bytes allowance
	farewells    map[wire.GUIDPrefix][]byte
}

// secure turns DDS Security on, once the open channels exist.
func (e *Engine) secure(credentials *identity.Credentials) {
	rule := credentials.Rule
	s := &security{
		party: handshake.Party{Credentials: credentials}, guard: guard.New(e.self.Prefix, rule.Messages),
		handshakes: e.stack.NewWriter(rtps.WriterConfig{Entity: guard.HandshakeWriter}),
		steps:      newAllowance(handshakeStepsPerSecond, 2*handshakeStepsPerSecond),
		bytes:      newAllowance(handshakeBytesPerSecond, 2*maxHandshakeSize),
		farewells:  map[wire.GUIDPrefix][]byte{},
	}
	e.security = s
	e.stack.SetGuard(s.guard)
	add := func(writer wire.EntityID, bit BuiltinEndpoints, kind access.Kind, deliver func(*remote, *rtps.Change) rtps.Verdict) *rtps.Writer {
		return e.addChannel(channel{
			writerID: writer, readerID: readerOf(writer), writerBit: bit, readerBit: bit << 1,
			durable: true, secure: true, protection: kind, deliver: deliver,
		})
	}
	s.participants = add(secureParticipantsWriter, hasSecureParticipants, rule.Discovery, e.onSecureAnnouncement)
	s.publications = add(securePublicationsWriter, hasSecurePublications, rule.Discovery,
		func(from *remote, c *rtps.Change) rtps.Verdict { return e.onEndpoint(from, c, true, true) })
	s.subscriptions = add(secureSubscriptionsWriter, hasSecureSubscriptions, rule.Discovery,
		func(from *remote, c *rtps.Change) rtps.Verdict { return e.onEndpoint(from, c, false, true) })
	s.messages = add(secureMessagesWriter, hasSecureMessages, rule.Liveliness, e.onSecureMessage)
	for _, c := range e.channels {
		s.guard.AddLocal(c.writerID, true, c.protection, access.None)
		s.guard.AddLocal(c.readerID, false, c.protection, access.None)
	}
	e.self.Builtin |= hasHandshakes | hasHandshakes<<1 | hasKeyExchange | hasKeyExchange<<1
	e.self.Protected = true
	e.self.Governance = rule.Attributes()
	e.self.hasTokens = true
	e.self.Authentication = admitted(credentials.Self, credentials)
	s.party.Announcement = signedAnnouncement(e.self)
}

// putTokens says which plugins the participant has. The names of its certificates are optional, and stay unsaid.
func (l *parameterList) putTokens(governance SecurityAttributes) {
	l.put(pidIdentityToken, func() { (&token.Token{Class: handshake.Class}).Put(&l.Encoder) })
	l.put(pidPermissionsToken, func() { (&token.Token{Class: "DDS:Access:Permissions:1.0"}).Put(&l.Encoder) })
	l.putAttributes(pidParticipantSecurity, governance)
}

func (l *parameterList) putAttributes(id uint16, a SecurityAttributes) {
	l.putIf(a != SecurityAttributes{}, id, func() {
		l.Uint32(a.Protected)
		l.Uint32(a.Plugin)
	})
}

func readAttributes(d cdr.Decoder) SecurityAttributes {
	return SecurityAttributes{Protected: d.Uint32(), Plugin: d.Uint32()}
}

// signedAnnouncement returns what never changes of a participant, as a handshake holds it: big-endian, with no header.
func signedAnnouncement(p *ParticipantData) []byte {
	l := &parameterList{cdr.NewEncoder(nil, cdr.XCDR1BE)}
	l.putGUID(pidParticipantGUID, p.GUID())
	l.Param(pidVendorID, p.Vendor[:])
	l.put(pidBuiltinEndpoints, func() { l.Uint32(uint32(p.Builtin)) })
	l.putTokens(p.Governance)
	l.Sentinel()
	return l.Bytes()
}

// readSignedAnnouncement returns a participant's data with those parts replaced that it has signed.
func readSignedAnnouncement(list []byte, announced *ParticipantData) (*ParticipantData, error) {
	p := *announced
	p.Prefix = wire.GUIDPrefix{}
	payload := append(cdr.Header{Encoding: cdr.XCDR1BE, Form: cdr.ParameterList}.Append(nil), list...)
	p.Vendor = authorOf(payload, p.Vendor)
	err := eachParameter(payload, func(id uint16, d *cdr.Decoder) {
		if id == pidParticipantGUID || id == pidBuiltinEndpoints || id == pidParticipantSecurity {
			p.decodeParameter(id, d)
		}
	})
	if err == nil && p.Prefix != announced.Prefix {
		err = errors.New("it names another GUID")
	}
	return &p, err
}

// onSecureAnnouncement takes what an admitted participant says of itself.
func (e *Engine) onSecureAnnouncement(from *remote, c *rtps.Change) rtps.Verdict {
	// The numbers that the engine remembers are those of the open announcements.
	change := *c
	change.Sequence = from.sequence
	if c.Inline.Status != 0 {
		e.depart(from, &change)
		return rtps.Taken
	}
	if e.config.Busy() {
		return rtps.Refused
	}
	from.trust.hasAnnounced = true
	data := e.decodeParticipant(c, wire.Header{Version: from.data.Protocol, Vendor: from.data.Vendor})
	if data != nil && data.Prefix == from.data.Prefix {
		e.updateRemote(from, data, &change)
	}
	return rtps.Taken
}

// speaksSecurely reports whether a participant's open announcements, which anyone can forge, no longer count.
// Fast DDS 2.9 has no others, though it sets their bits.
func (r *remote) speaksSecurely() bool {
	return r.trust != nil && r.trust.hasAnnounced
}

// keepSecurity carries over to a new announcement what is known better than it says.
func (r *remote) keepSecurity(data *ParticipantData) {
	data.Authentication = r.data.Authentication
	if r.trust != nil && r.trust.holder != nil {
		data.Protected = true
		data.Vendor = r.data.Vendor
		data.Builtin = r.data.Builtin
		data.Governance = r.data.Governance
	}
}

func (e *Engine) setAuthentication(r *remote, a *Authentication) {
	if reflect.DeepEqual(a, r.data.Authentication) {
		return
	}
	data := *r.data
	data.Authentication = a
	r.data = &data
	if r.trust.reported {
		e.emit(Event{Kind: ParticipantChanged, Source: r.peer.Source(), Participant: r.data})
	}
}

// Renew replaces the credentials by others for the same subject and governance, and judges every peer again.
func (e *Engine) Renew(credentials *identity.Credentials) error {
	s := e.security
	switch {
	case s == nil:
		return errors.New("DDS Security is off")
	case credentials.Self.Prefix(e.self.Prefix) != e.self.Prefix:
		return errors.New("the certificate has another subject, which takes a restart")
	case !reflect.DeepEqual(credentials.Rule, s.party.Rule):
		return errors.New("the governance has changed, which takes a restart")
	}
	s.party.Credentials = credentials
	self := *e.self
	self.Authentication = admitted(credentials.Self, credentials)
	e.self = &self
	for _, r := range e.remotes {
		if r.trust.holder != nil {
			e.recheck(r)
		} else if r.data.Authentication.Refusal != nil && r.data.Protected {
			e.startOver(r, nil)
		}
	}
	return nil
}

// SecurityDrops returns what DDS Security has kept out.
func (e *Engine) SecurityDrops() (drops guard.Drops) {
	if e.security != nil {
		drops = e.security.guard.Drops
	}
	return drops
}

// allowance lets so much happen each second.
type allowance struct {
	rate, burst, left float64
	at                time.Time
}

func newAllowance(rate, burst float64) allowance {
	return allowance{rate: rate, burst: burst, left: burst}
}

func (a *allowance) spend(amount int, now time.Time) bool {
	a.left = min(a.left+a.rate*max(now.Sub(a.at).Seconds(), 0), a.burst)
	a.at = now
	if a.left < float64(amount) {
		return false
	}
	a.left -= float64(amount)
	return true
}
