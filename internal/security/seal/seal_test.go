package seal

import (
	"errors"
	"testing"

	"github.com/ddsmond/ddsmond/internal/security/token"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func frame(t *testing.T, s *Sender) *Frame {
	var f Frame
	if _, ok := f.Parse(s.End(append(s.Begin(nil, wire.IDSecurePrefix), byte(wire.IDPad), 1, 0, 0), 0, nil)); !ok {
		t.Fatal("the frame cannot be read")
	}
	return &f
}

func TestSessionsTurnOverAndNoNonceRepeats(t *testing.T) {
	testlimit.CapMemory(t, 8)
	s := NewSender(NewKey(KeyID{1}, true))
	r := NewReceiver(s.Key, true)
	sessions := map[string]bool{}
	counts := map[string]bool{}
	for i := range 100 {
		if i%10 == 9 {
			s.sessionBytes = maxSessionBytes
		}
		f := frame(t, s)
		sessions[string(f.nonce()[:4])] = true
		counts[string(f.nonce()[4:])] = true
		if _, err := r.Open(nil, f, false); err != nil {
			t.Fatal(err)
		}
	}
	if len(sessions) != 11 || len(counts) != 100 {
		t.Errorf("%d sessions and %d counts", len(sessions), len(counts))
	}
}

func TestReplays(t *testing.T) {
	testlimit.CapMemory(t, 8)
	for _, counts := range []bool{true, false} {
		s := NewSender(NewKey(KeyID{1}, false))
		r := NewReceiver(s.Key, counts)
		var frames []*Frame
		for range 2 * keptNonces {
			frames = append(frames, frame(t, s))
		}
		for i := range frames {
			// Neighbours change places on the way.
			if _, err := r.Open(nil, frames[i^1], false); err != nil {
				t.Fatal(i, err)
			}
		}
		if !counts {
			frames = frames[keptNonces:]
		}
		for i, f := range frames {
			if _, err := r.Open(nil, f, false); !errors.Is(err, ErrReplayed) || len(r.nonces.ring) > keptNonces {
				t.Fatal(i, err)
			}
		}
	}
}

func FuzzKey(f *testing.F) {
	key := NewKey(KeyID{1}, true)
	f.Add(key.Token(NewOriginKey(KeyID{2})).Properties[0].Value)
	f.Fuzz(func(t *testing.T, material []byte) {
		key, origin, err := ParseToken(&token.Token{Class: tokenClass, Properties: []token.Property{{Name: propertyName, Value: material}}})
		if err != nil || key.IsZero() {
			return
		}
		s := NewSender(key)
		s.End(s.Begin(nil, wire.IDSecurePrefix), 0, origin)
		if size, err := NewReceiver(key, true).OpenPayload(s.AppendPayload(nil, material)); err != nil || size != len(material) {
			t.Error(size, err)
		}
	})
}
