package wire

import (
	"errors"
	"slices"
	"testing"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

func TestASetHasABoundedSpan(t *testing.T) {
	testlimit.CapMemory(t, 8)
	m := AckNack{Missing: SequenceNumberSet{Base: 1}}
	if !m.Missing.Add(MaxSetBits) || m.Missing.Add(MaxSetBits+1) {
		t.Errorf("the set holds %v", slices.Collect(m.Missing.All()))
	}
	packet := m.Append(unhex(header))
	if err := decodeOne(packet, new(AckNack)); err != nil {
		t.Fatal(err)
	}
	// One more bit, with a word to hold it.
	const lengthAt, numBitsAt = HeaderSize + 2, HeaderSize + 20
	le.PutUint16(packet[lengthAt:], le.Uint16(packet[lengthAt:])+4)
	le.PutUint32(packet[numBitsAt:], MaxSetBits+1)
	if err := decodeOne(append(packet, 0, 0, 0, 0), new(AckNack)); !errors.Is(err, ErrMalformed) {
		t.Errorf("got %v", err)
	}
}

func TestAVastSequenceNumberIsMalformed(t *testing.T) {
	testlimit.CapMemory(t, 8)
	for n, want := range map[SequenceNumber]error{maxSequenceNumber: nil, maxSequenceNumber + 1: ErrMalformed} {
		for _, m := range []submessage{
			&Data{Sequence: n}, &Heartbeat{First: 1, Last: n}, &AckNack{Missing: SequenceNumberSet{Base: n}}, &Gap{Start: 1, List: SequenceNumberSet{Base: n}},
			&DataFrag{Sequence: n, First: 1, Count: 1, FragmentSize: 4, SampleSize: 4, Payload: make([]byte, 4)},
		} {
			if err := decodeOne(m.Append(unhex(header)), blank(m)); !errors.Is(err, want) {
				t.Errorf("%T with %d: %v", m, n, err)
			}
		}
	}
}
