package token

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

var example = Message{Class: Handshake, Tokens: []Token{{Class: "a", Properties: []Property{{"c.id", []byte("odd")}, {"dh1", []byte{1}}}}}}

func expectStable(t *testing.T, payload []byte) {
	m, err := Decode(payload)
	if err != nil {
		return
	}
	again, err := Decode(m.Encode())
	if err != nil || !bytes.Equal(again.Encode(), m.Encode()) {
		t.Errorf("%x gives %+v, and then %+v, %v", payload, m, again, err)
	}
}

func TestWhatIsReadIsWrittenAlike(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		payload := example.Encode()
		payload[random.IntN(len(payload))] = byte(random.IntN(12))
		expectStable(t, payload)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(example.Encode())
	f.Fuzz(expectStable)
}

func TestLongListsAreRefused(t *testing.T) {
	testlimit.CapMemory(t, 1)
	_, err := Decode((&Message{Tokens: make([]Token, maxListLength+1)}).Encode())
	testlimit.Refused(t, err, "length")
}
