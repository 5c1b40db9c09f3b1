package guard

import (
	"bytes"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/security/access"
	"github.com/ddsmond/ddsmond/internal/security/seal"
	"github.com/ddsmond/ddsmond/internal/security/token"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

var (
	writer = wire.NewEntityID(1, wire.KindWriterNoKey)
	reader = wire.NewEntityID(2, wire.KindReaderNoKey)
	secret = []byte("\x00\x01\x00\x00the brakes are off!!")
)

type kinds struct{ messages, submessages, payloads access.Kind }

func (k kinds) guard(prefix byte, id wire.EntityID) *Guard {
	g := New(wire.GUIDPrefix{prefix}, k.messages)
	g.AddLocal(id, id == writer, k.submessages, k.payloads)
	return g
}

// connect links the writer of one guard to the reader of another.
func connect(t testing.TB, from, to *Guard) {
	exchange := seal.ExchangeKey(to.self[:], nil, nil)
	sender := to.AddPeer(from.self, wire.VendorDDSMond)
	receiver := from.AddPeer(to.self, wire.VendorDDSMond)
	if err := errors.Join(
		sender.SetMessageKey(receiver.Authenticate(exchange, wire.VendorDDSMond)), receiver.SetMessageKey(sender.Authenticate(exchange, wire.VendorDDSMond)),
		sender.SetKeys(reader, writer, receiver.Link(writer, reader)), receiver.SetKeys(writer, reader, sender.Link(reader, writer)),
	); err != nil {
		t.Fatal(err)
	}
}

func (k kinds) pair(t testing.TB) (from, to *Guard) {
	from = k.guard(1, writer)
	to = k.guard(2, reader)
	connect(t, from, to)
	return from, to
}

func sample(from *Guard, id wire.EntityID) []byte {
	data := wire.Data{Reader: reader, Writer: id, Sequence: 1, Payload: secret, Inline: wire.InlineQoS{HasKeyHash: true}}
	return data.Append(wire.Header{Version: wire.Version, Prefix: from.self}.Append(nil))
}

// delivered returns the payload that the reader would get from the writer.
func delivered(g *Guard, packet []byte) []byte {
	var p wire.Parser
	if p.Reset(g.Open(packet, time.Time{})) != nil {
		return nil
	}
	for p.Next() {
		var data wire.Data
		if p.Submessage.ID == wire.IDData && data.Decode(&p.Submessage) == nil && data.Writer == writer && len(data.Payload) > 0 {
			return data.Payload
		}
	}
	return nil
}

func allKinds() (all []kinds) {
	for k := access.Sign; k <= access.EncryptWithOrigin; k++ {
		all = append(all, kinds{messages: k}, kinds{submessages: k}, kinds{k, k, access.Encrypt})
	}
	return append(all, kinds{payloads: access.Sign}, kinds{payloads: access.Encrypt})
}

func TestChangedReplayedAndUnsigned(t *testing.T) {
	for _, k := range allKinds() {
		t.Run(fmt.Sprint(k.messages, k.submessages, k.payloads), func(t *testing.T) {
			from, to := k.pair(t)
			plain := sample(from, writer)
			packet := bytes.Clone(from.Seal(plain, to.self))
			message, submessage := from.Growth()
			if hides := k.messages.Encrypts() || k.submessages.Encrypts() || k.payloads.Encrypts(); bytes.Contains(packet, secret) == hides || len(packet) > len(plain)+message+submessage {
				t.Errorf("the packet is %q", packet)
			}
			if !bytes.Equal(delivered(to, packet), secret) || to.Drops != (Drops{}) {
				t.Fatalf("a healthy packet is dropped: %+v", to.Drops)
			}
			if framed := k.messages != access.None || k.submessages != access.None; framed && (delivered(to, packet) != nil || to.Drops != Drops{Replayed: 1}) {
				t.Errorf("a replay gives %+v", to.Drops)
			}
			to.Drops = Drops{}
			if delivered(to, plain) != nil || to.Drops.Unsigned+to.Drops.Changed != 1 {
				t.Errorf("a plain packet gives %+v", to.Drops)
			}
			to.Drops = Drops{}
			for bit := range 8 * len(packet) {
				changed := from.Seal(plain, to.self)
				changed[bit/8] ^= 1 << (bit % 8)
				if got := delivered(to, changed); got != nil && !bytes.Equal(got, secret) {
					t.Fatalf("with bit %d changed, %q is delivered", bit, got)
				}
			}
			if to.Drops.Changed < 8*uint64(len(secret)) {
				t.Errorf("changes give %+v", to.Drops)
			}
		})
	}
}

func TestAnotherReaderCannotPoseAsTheWriter(t *testing.T) {
	for kind, passes := range map[access.Kind]bool{access.Encrypt: true, access.EncryptWithOrigin: false} {
		for _, k := range []kinds{{messages: kind}, {submessages: kind}} {
			from, to := k.pair(t)
			other := k.guard(3, reader)
			connect(t, from, other)
			// The other reader holds all the keys that this frame takes.
			if got := delivered(to, from.Seal(sample(from, writer), other.self)); (got != nil) != passes {
				t.Errorf("under %+v, %q is delivered", k, got)
			}
		}
	}
}

func TestAKeySpeaksForItsOwnEndpointAlone(t *testing.T) {
	from, to := kinds{submessages: access.Sign}.pair(t)
	message := sample(from, wire.NewEntityID(9, wire.KindWriterNoKey))
	key := from.locals[writer].submessageKey
	packet := key.End(append(key.Begin(bytes.Clone(message[:wire.HeaderSize]), wire.IDSecurePrefix), message[wire.HeaderSize:]...), wire.HeaderSize, nil)
	if opened := to.Open(packet, time.Time{}); len(opened) != wire.HeaderSize || to.Drops.Changed != 1 {
		t.Errorf("%q passes: %+v", opened, to.Drops)
	}
}

func TestLimits(t *testing.T) {
	testlimit.CapMemory(t, 16)
	from, to := kinds{submessages: access.SignWithOrigin}.pair(t)
	p := to.peers[from.self]
	var tokens []token.Token
	for range maxOriginKeys + 1 {
		tokens = []token.Token{from.locals[writer].submessageKey.Token(seal.NewOriginKey(from.newKeyID()))}
		if err := p.SetKeys(reader, writer, tokens); err != nil {
			t.Fatal(err)
		}
	}
	if kept := len(p.remotes[writer].submessageKey.Origins); kept != maxOriginKeys {
		t.Errorf("%d origin keys are kept", kept)
	}
	p.links = maxLinks
	testlimit.Refused(t, p.SetKeys(reader, wire.NewEntityID(9, wire.KindWriterNoKey), tokens), "too many")
}

// FuzzOpen sends anything bare, and also inside the frames of a peer that has the keys.
func FuzzOpen(f *testing.F) {
	all := allKinds()
	for i, k := range all {
		from, to := k.pair(f)
		f.Add(uint8(i), bytes.Clone(from.Seal(sample(from, writer), to.self))[wire.HeaderSize:])
		f.Add(uint8(i), sample(from, writer)[wire.HeaderSize:])
	}
	f.Fuzz(func(t *testing.T, choice uint8, run []byte) {
		from, to := all[int(choice)%len(all)].pair(t)
		header := func() []byte { return wire.Header{Version: wire.Version, Prefix: from.self}.Append(nil) }
		if got := delivered(to, append(header(), run...)); got != nil {
			t.Errorf("%q is delivered with no key", got)
		}
		delivered(to, from.messageKey.End(append(from.messageKey.Begin(header(), wire.IDSecureRTPSStart), run...), wire.HeaderSize, from.peers[to.self].messageOrigin))
		if key := from.locals[writer].submessageKey; key != nil {
			delivered(to, key.End(append(key.Begin(header(), wire.IDSecurePrefix), run...), wire.HeaderSize, nil))
		}
	})
}
