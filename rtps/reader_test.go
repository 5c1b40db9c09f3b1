package rtps

import (
	"bytes"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func TestGapEndsBeforeItsListBase(t *testing.T) {
	r := newRig(Config{})
	r.listen(WriterMatch{Reliable: true})
	gap := &wire.Gap{Writer: writerID, Start: 1, List: wire.SequenceNumberSet{Base: 3}}
	gap.List.Add(4)
	r.hear(data(5), gap, beat(1, 5))
	if asked := slices.Collect(said[wire.AckNack](r, wire.IDAckNack)[0].Missing.All()); !same(asked, 3) {
		t.Errorf("asked for %v", asked)
	}
	r.hear(data(3), data(3), data(5))
	if !same(r.numbers(), 3, 5) || r.lost != 0 {
		t.Errorf("delivered %v, lost %d", r.numbers(), r.lost)
	}
}

func TestOnlyLossAfterTheMatchCounts(t *testing.T) {
	r := newRig(Config{})
	r.listen(WriterMatch{Reliable: true})
	r.hear(beat(10, 12), data(11))
	r.hear(beat(14, 14), data(14))
	if !same(r.numbers(), 11, 14) || r.lost != 3 {
		t.Errorf("delivered %v, lost %d", r.numbers(), r.lost)
	}
	r = newRig(Config{})
	r.listen(WriterMatch{})
	r.hear(data(7), data(10), data(9))
	if !same(r.numbers(), 7, 10) || r.lost != 2 || len(r.sent) != 0 {
		t.Errorf("best effort: delivered %v, lost %d, sent %d", r.numbers(), r.lost, len(r.sent))
	}
}

func TestDataReachesOnlyMatchedReaders(t *testing.T) {
	r := newRig(Config{})
	r.listen(WriterMatch{})
	otherWriter := data(1)
	otherReader := data(2)
	named := data(5)
	otherWriter.Writer, otherReader.Reader, named.Reader = wire.EntityID{0, 0, 9, 2}, wire.EntityID{0, 0, 9, 7}, readerID
	r.hear(otherWriter, otherReader)
	r.hear(wire.InfoDestination{Prefix: wire.GUIDPrefix{9}}, data(3))
	r.hear(wire.InfoSource{Source: wire.Header{Version: wire.Version, Prefix: wire.GUIDPrefix{9}}}, data(4))
	r.hear(wire.InfoDestination{Prefix: ourPrefix}, named)
	if !same(r.numbers(), 5) {
		t.Errorf("delivered %v", r.numbers())
	}
}

func TestReaderAsksForFragments(t *testing.T) {
	r := newRig(Config{})
	r.listen(WriterMatch{Reliable: true})
	whole := patterned(45)
	r.hear(fragment(1, 4, 10, whole), fragment(1, 2, 10, whole), beat(1, 1))
	asked := slices.Collect(said[wire.NackFrag](r, wire.IDNackFrag)[0].Missing.All())
	if !slices.Equal(asked, []wire.FragmentNumber{1, 3, 5}) {
		t.Errorf("asked for %v", asked)
	}
	r.wait(time.Second)
	if len(said[wire.NackFrag](r, wire.IDNackFrag)) < 2 {
		t.Error("the request was not repeated")
	}
	r.hear(fragment(1, 5, 10, whole), fragment(1, 1, 10, whole), fragment(1, 2, 10, whole), fragment(1, 3, 10, whole))
	if len(r.delivered) != 1 || !bytes.Equal(r.delivered[0].Payload, whole) || r.heldBytes != 0 {
		t.Errorf("delivered %+v, holding %d", r.delivered, r.heldBytes)
	}
}

func TestFullReassemblyGivesUpTheNewest(t *testing.T) {
	testlimit.CapMemory(t, 56)
	const size, samples = 60000, 2 * maxHeldPerWriter / 60000
	r := newRig(Config{})
	proxy := r.listen(WriterMatch{Reliable: true})
	whole := patterned(size + 1)
	for n := wire.SequenceNumber(samples); n >= 1; n-- {
		r.hear(fragment(n, 1, size, whole))
	}
	if r.Stats.OverLimit == 0 || proxy.heldBytes > maxHeldPerWriter+2*size {
		t.Fatalf("holding %d, %+v", proxy.heldBytes, r.Stats)
	}
	r.hear(fragment(1, 2, size, whole), fragment(2, 2, size, whole))
	if !same(r.numbers(), 1, 2) {
		t.Errorf("delivered %v", r.numbers())
	}
}

func TestLimitsOnHeldState(t *testing.T) {
	testlimit.CapMemory(t, 32)
	r := newRig(Config{})
	proxy := r.listen(WriterMatch{Reliable: true})
	whole := make([]byte, 4*maxChunks)
	for i := range 2 * maxChunks {
		r.hear(fragment(1, wire.FragmentNumber(2*i+2), 1, whole))
	}
	for i := range wire.SequenceNumber(2 * maxGaps) {
		r.hear(&wire.Gap{Writer: writerID, Start: 2*i + 3, List: wire.SequenceNumberSet{Base: 2*i + 4}})
	}
	if chunks := len(proxy.held[0].chunks); chunks != maxChunks || len(proxy.gaps) != maxGaps {
		t.Errorf("%d chunks, %d gaps", chunks, len(proxy.gaps))
	}

	r = newRig(Config{})
	proxy = r.listen(WriterMatch{})
	for n := range wire.SequenceNumber(10) {
		r.hear(fragment(n+1, 1, 1, whole))
	}
	if len(proxy.held) != maxBestEffortPartials || proxy.held[0].Sequence != 7 {
		t.Errorf("a best-effort reader holds %d samples", len(proxy.held))
	}
	r.heldBytes += maxHeldBytes
	r.hear(fragment(11, 1, 1, whole))
	if len(proxy.held) != 0 || r.Stats.OverLimit == 0 {
		t.Errorf("a full participant holds %d more samples", len(proxy.held))
	}
}

func TestClaimedSizeAllocatesNothing(t *testing.T) {
	r := newRig(Config{})
	r.listen(WriterMatch{Reliable: true})
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for n := range wire.SequenceNumber(100) {
		r.hear(&wire.DataFrag{Writer: writerID, Sequence: n + 1, First: MaxSampleSize / 4, Count: 1, FragmentSize: 4, SampleSize: MaxSampleSize, Payload: small})
	}
	runtime.ReadMemStats(&after)
	if after.TotalAlloc-before.TotalAlloc > 1<<20 {
		t.Errorf("400 bytes of fragments allocated %d", after.TotalAlloc-before.TotalAlloc)
	}
}

func TestOversizedSampleIsPassedOver(t *testing.T) {
	testlimit.CapMemory(t, 8)
	r := newRig(Config{})
	r.listen(WriterMatch{Reliable: true})
	r.hear(data(2), &wire.DataFrag{Writer: writerID, Sequence: 1, First: 1, Count: 1, FragmentSize: 4, SampleSize: MaxSampleSize + 1, Payload: small})
	if !same(r.numbers(), 2) || r.lost != 1 || r.Stats.OverLimit != 1 {
		t.Errorf("delivered %v, lost %d, %+v", r.numbers(), r.lost, r.Stats)
	}
}

func TestPendingSamplesAreNeitherAcknowledgedNorAskedFor(t *testing.T) {
	r := newRig(Config{})
	proxy := r.listen(WriterMatch{Reliable: true})
	r.verdict = Pending
	r.hear(data(1), data(2), data(3), beat(1, 4))
	if m := said[wire.AckNack](r, wire.IDAckNack)[0]; m.Missing.Base != 1 || !same(slices.Collect(m.Missing.All()), 4) {
		t.Errorf("answered %+v", m)
	}
	proxy.Acknowledge(2)
	r.wait(ackDelay)
	if said[wire.AckNack](r, wire.IDAckNack)[0].Missing.Base != 3 {
		t.Errorf("answered %+v", said[wire.AckNack](r, wire.IDAckNack))
	}
}

func TestEveryChangedBitIsCaught(t *testing.T) {
	for _, kind := range []wire.ChecksumKind{wire.ChecksumCRC32, wire.ChecksumCRC64, wire.ChecksumMD5} {
		var reports []Corruption
		r := newRig(Config{Protection: Protection{Required: true}, OnCorrupt: func(c Corruption) { reports = append(reports, c) }})
		r.listen(WriterMatch{})
		packet := message(&wire.HeaderExtension{HasLength: true, HasTimestamp: true, Checksum: kind}, data(1))
		wire.Seal(packet)
		for bit := range 8 * len(packet) {
			packet[bit/8] ^= 1 << (bit % 8)
			r.Receive(packet, theirAddress)
			packet[bit/8] ^= 1 << (bit % 8)
		}
		r.Receive(packet[:len(packet)-4], theirAddress)
		last := reports[len(reports)-2]
		if len(r.delivered) != 0 || last.Sample != (wire.SampleIdentity{Writer: wire.GUID{Prefix: theirPrefix, Entity: writerID}, Sequence: 1}) {
			t.Errorf("kind %d: delivered %v, reported %+v", kind, r.numbers(), last)
		}
		r.Receive(packet, theirAddress)
		if len(r.delivered) != 1 {
			t.Errorf("kind %d: the whole message was not delivered", kind)
		}
	}
}

// FuzzReceive gives the submessages of two packets to readers and a writer in mid-stream.
func FuzzReceive(f *testing.F) {
	whole := patterned(30)
	body := func(parts ...appender) []byte { return message(parts...)[wire.HeaderSize:] }
	f.Add(body(fragment(2, 3, 10, whole), fragment(2, 1, 10, whole), beat(1, 3)), body(fragment(2, 2, 10, whole), data(1)))
	f.Add(body(&wire.Gap{Writer: writerID, Start: 2, List: wire.SequenceNumberSet{Base: 9}}, data(9)), body(beat(5, 9)))
	f.Add(body(ack(1, 1, 2)), body(&wire.NackFrag{Reader: readerID, Writer: writerID, Sequence: 2, Missing: wire.FragmentNumberSet{Base: 1}}))
	f.Fuzz(func(t *testing.T, first, second []byte) {
		for _, reliable := range []bool{true, false} {
			r := newRig(Config{})
			proxy := r.listen(WriterMatch{Reliable: reliable})
			r.serve(WriterConfig{Durable: true}, small, patterned(5000), small)
			for _, submessages := range [][]byte{first, second, first} {
				r.Receive(append(message(), submessages...), theirAddress)
				r.Flush()
				r.wait(50 * time.Millisecond)
			}
			got := r.numbers()
			proxy.Close()
			if !slices.IsSorted(got) || len(slices.Compact(got)) != len(r.delivered) || r.heldBytes != 0 {
				t.Errorf("delivered %v, and %d bytes stay held", r.numbers(), r.heldBytes)
			}
		}
	})
}

// FuzzReassembly sends overlapping runs of fragments in any order, and then what the reader asks for.
func FuzzReassembly(f *testing.F) {
	f.Add(uint16(100), uint8(7), []byte{3, 2, 0, 1, 9, 4, 2, 5})
	f.Fuzz(func(t *testing.T, size uint16, step uint8, runs []byte) {
		whole := patterned(int(size%2000) + 1)
		unit := uint16(step) + 1
		r := newRig(Config{})
		r.listen(WriterMatch{Reliable: true})
		total := int(fragment(1, 1, unit, whole).Total())
		for runs = append(runs, 0, 0); len(runs) >= 2; runs = runs[2:] {
			m := fragment(1, wire.FragmentNumber(int(runs[0])%total+1), unit, whole)
			m.Count = uint16(min(int(runs[1]%8)+1, total-int(m.First)+1))
			m.Payload = whole[m.Offset():min(int(m.Offset())+int(m.Count*unit), len(whole))]
			r.hear(m)
		}
		for range 10 {
			r.wait(time.Second)
			r.hear(beat(1, 1))
			for _, request := range said[wire.NackFrag](r, wire.IDNackFrag) {
				for n := range request.Missing.All() {
					r.hear(fragment(1, n, unit, whole))
				}
			}
		}
		if len(r.delivered) != 1 || !bytes.Equal(r.delivered[0].Payload, whole) {
			t.Errorf("delivered %d samples", len(r.delivered))
		}
	})
}
