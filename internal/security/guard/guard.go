// Package guard stands between a secured participant and the network. It protects each message that leaves, and
// lets through, as plain RTPS, only the submessages of linked endpoints that come with the protection that is due.
package guard

import (
	"crypto/rand"
	"encoding/binary"
	"time"

	"github.com/ddsmond/ddsmond/internal/security/access"
	"github.com/ddsmond/ddsmond/internal/security/seal"
	"github.com/ddsmond/ddsmond/internal/security/token"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// The endpoints that work before any key is known. Their messages are never protected as a whole, and must hold nothing else.
var (
	HandshakeWriter = wire.EntityID{0, 2, 1, 0xc3}
	HandshakeReader = wire.EntityID{0, 2, 1, 0xc4}
	KeyWriter       = wire.EntityID{0xff, 2, 2, 0xc3}
	KeyReader       = wire.EntityID{0xff, 2, 2, 0xc4}
)

// ParticipantsWriter announces a participant, and its end, to those that it has admitted.
var ParticipantsWriter = wire.EntityID{0xff, 1, 1, 0xc2}

// Drops counts the messages, submessages and payloads that were not let through.
type Drops struct {
	// Changed ones fail their check, Replayed ones have come before, and Unsigned ones lack a protection that is due.
	Changed, Replayed, Unsigned uint64
}

// Guard holds the keys of one participant, and those of its peers.
type Guard struct {
	Drops Drops

	self       wire.GUIDPrefix
	messages   access.Kind
	messageKey *seal.Sender
	locals     map[wire.EntityID]*local
	peers      map[wire.GUIDPrefix]*Peer
	lastKeyID  uint32

	sealed, opened, unwrapped []byte
}

// protection is what the governance asks of an endpoint, and so of all that it matches.
type protection struct{ submessages, payloads access.Kind }

type local struct {
	protection
	writer                    bool
	submessageKey, payloadKey *seal.Sender
	partners                  map[*remote]struct{}
}

// New returns a guard with no endpoints and no peers.
func New(self wire.GUIDPrefix, messages access.Kind) *Guard {
	g := &Guard{self: self, messages: messages, locals: map[wire.EntityID]*local{}, peers: map[wire.GUIDPrefix]*Peer{}}
	// Fast DDS looks some keys up by their id alone, so those of two participants should differ.
	var start [4]byte
	rand.Read(start[:])
	g.lastKeyID = binary.BigEndian.Uint32(start[:]) >> 1
	g.messageKey = g.newSender(messages)
	return g
}

func (g *Guard) newKeyID() (id seal.KeyID) {
	g.lastKeyID++
	binary.BigEndian.PutUint32(id[:], g.lastKeyID)
	return id
}

func (g *Guard) newSender(kind access.Kind) *seal.Sender {
	return seal.NewSender(seal.NewKey(g.newKeyID(), kind.Encrypts()))
}

// Growth returns the most that protection adds to a message, and to each submessage of an endpoint.
func (g *Guard) Growth() (message, submessage int) {
	const infoSourceSize = 24
	return seal.FrameGrowth + infoSourceSize, seal.FrameGrowth + seal.PayloadGrowth
}

// AddLocal makes the keys of a local endpoint, unless it has them.
func (g *Guard) AddLocal(id wire.EntityID, writer bool, submessages, payloads access.Kind) {
	if g.locals[id] != nil {
		return
	}
	l := &local{protection: protection{submessages, payloads}, writer: writer, partners: map[*remote]struct{}{}}
	if submessages != access.None {
		l.submessageKey = g.newSender(submessages)
	}
	if payloads != access.None && writer {
		l.payloadKey = g.newSender(payloads)
	}
	g.locals[id] = l
}

// RemoveLocal forgets a local endpoint and its links.
func (g *Guard) RemoveLocal(id wire.EntityID) {
	if l := g.locals[id]; l != nil {
		for r := range l.partners {
			delete(r.links, id)
			r.peer.links--
		}
		delete(g.locals, id)
	}
}

// Peer holds the keys that go with another participant. Until [Peer.Authenticate], only open endpoints can be linked.
type Peer struct {
	// Verified is when something last came that only a holder of its keys could make.
	Verified time.Time

	guard  *Guard
	prefix wire.GUIDPrefix
	vendor wire.VendorID

	exchangeOut   *seal.Sender
	exchangeIn    *seal.Receiver
	messageKey    *seal.Receiver
	messageOrigin *seal.OriginKey

	remotes map[wire.EntityID]*remote
	byKey   map[seal.KeyID]*remote
	links   int
}

// AddPeer starts a peer afresh.
func (g *Guard) AddPeer(prefix wire.GUIDPrefix, vendor wire.VendorID) *Peer {
	p := &Peer{guard: g, prefix: prefix, vendor: vendor, remotes: map[wire.EntityID]*remote{}, byKey: map[seal.KeyID]*remote{}}
	g.peers[prefix] = p
	return p
}

// Close forgets the peer and its keys.
func (p *Peer) Close() {
	for id := range p.remotes {
		p.RemoveRemote(id)
	}
	delete(p.guard.peers, p.prefix)
}

// Authenticate opens the key exchange, and returns the tokens of the key for whole messages. The vendor is the one that the peer has signed.
func (p *Peer) Authenticate(exchange seal.Key, vendor wire.VendorID) []token.Token {
	g := p.guard
	p.vendor = vendor
	p.exchangeOut = seal.NewSender(exchange)
	p.exchangeIn = p.newReceiver(exchange)
	if g.messages.ProvesOrigin() {
		p.messageOrigin = seal.NewOriginKey(g.newKeyID())
	}
	return []token.Token{g.messageKey.Token(p.messageOrigin)}
}

func (p *Peer) newReceiver(key seal.Key) *seal.Receiver {
	// The key of the exchange, whose id is zero, serves two endpoints, which need not share a counter.
	return seal.NewReceiver(key, p.vendor == wire.VendorDDSMond || p.vendor == wire.VendorCyclone && key.ID != seal.KeyID{})
}

// receiverFor takes a token for a kind of protection. It returns the old receiver if that has the key, so that no frame counts as new again.
func (p *Peer) receiverFor(old *seal.Receiver, t *token.Token, kind access.Kind) (*seal.Receiver, error) {
	key, origin, err := seal.ParseToken(t)
	if err != nil {
		return old, err
	}
	if key.IsZero() || key.Encrypts() != kind.Encrypts() || kind.ProvesOrigin() && origin == nil {
		return old, errKind
	}
	r := old
	if old == nil || !old.Equal(&key) {
		r = p.newReceiver(key)
	}
	if origin != nil {
		r.AddOrigin(origin, maxOriginKeys)
	}
	return r, nil
}

// SetMessageKey takes the peer's key for whole messages.
func (p *Peer) SetMessageKey(tokens []token.Token) (err error) {
	if p.guard.messages != access.None && len(tokens) > 0 {
		p.messageKey, err = p.receiverFor(p.messageKey, &tokens[0], p.guard.messages)
	}
	return err
}

// Readable reports whether the peer's messages can be opened, or need not be.
func (p *Peer) Readable() bool { return p.guard.messages == access.None || p.messageKey != nil }
