package capture

import (
	"encoding/binary"
	"fmt"
	"slices"
	"testing"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// fullBatch has inline QoS of its own, a sample with a time, and a dispose with a gap before it.
type fullBatch struct{}

func (fullBatch) Append(b []byte) []byte {
	words := func(values ...uint32) []byte {
		out, _ := binary.Append(nil, binary.LittleEndian, values)
		return out
	}
	infos := slices.Concat([]byte{0, 0x09, 12, 0}, words(3, 100, 0),
		[]byte{0, 0x26, 8, 0}, words(4, 2), []byte{0x71, 0, 4, 0, 0, 0, 0, 1}, words(1))
	body := slices.Concat([]byte{0, 0, 32, 0, 0, 0, 0, 0}, writerID[:], words(0, 1, 0, 5, 2, 2), words(1), words(uint32(len(infos))), infos,
		[]byte{0, 1, 0, 0}, []byte("abcKEY!\x00"))
	return slices.Concat(b, []byte{byte(idDataBatch), 3, byte(len(body)), 0}, body)
}

func TestEachSampleOfABatchIsDeliveredOnce(t *testing.T) {
	b := newBench()
	var got []string
	b.handler.Wants = func(*discovery.EndpointData) bool { return true }
	b.handler.Sample = func(_ *discovery.EndpointData, s *fact.Sample) {
		got = append(got, fmt.Sprintf("%d %s %v %d %v", s.Sequence, s.Payload[4:], s.KeyOnly, s.Inline.Status, s.SourceTime.Unix() == 100))
	}
	b.send(toBob, alice, sedp(aliceWriter, 1, "tide"), fullBatch{})
	b.send(toCarol, alice, fullBatch{})
	if want := []string{"5 abc false 0 true", "7 KEY! true 1 true"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
