package capture

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func (b *bench) alice() fact.WriterTraffic { return b.read().writers[aliceWriter.String()] }

func TestResendsAreToldFromFurtherReaders(t *testing.T) {
	b := newBench()
	for _, n := range []int{1, 2, 4, 7, 9} {
		b.send(toBob, alice, sample(n, 8))
		b.send(toCarol, alice, sample(n, 8))
	}
	if w := b.alice(); w.Samples != 5 || w.Bytes != 40 || w.ResentSamples != 0 || w.Missing != 4 || w.Holes != 3 || w.Intervals.Count != 1 {
		t.Errorf("before repair: %+v", w)
	}
	b.send(toAlice, bob, wire.InfoDestination{Prefix: alice}, ackNack(2, 2, 3))
	b.send(toBob, alice, sample(2, 8), sample(3, 8), &wire.Gap{Writer: writerID, Start: 5, List: wire.SequenceNumberSet{Base: 7}})
	b.send(toCarol, alice, sample(9, 8), sample(8, 8))
	b.send(toBob, alice, &wire.Data{Writer: writerID, Sequence: 10, Inline: wire.InlineQoS{Status: wire.StatusDisposed}})
	w := b.alice()
	m := b.ledger.matches[bobReader.String()]
	if w.Samples != 7 || w.ResentSamples != 3 || w.Missing != 0 || w.Gaps != 1 || w.Repeated != 1 || w.Reordered != 1 || w.Disposals != 1 || w.Nacks != 1 {
		t.Errorf("after repair: %+v", w)
	}
	if m.Writer != aliceWriter || m.Acknowledged != 1 || m.Lag != 9 || m.RequestedSamples != 2 {
		t.Errorf("match %+v", m)
	}
}

func TestFragmentsOfASample(t *testing.T) {
	b := newBench()
	var got [][]byte
	b.handler.Wants = func(e *discovery.EndpointData) bool { return e.Topic == "wanted" }
	b.handler.Sample = func(_ *discovery.EndpointData, s *fact.Sample) { got = append(got, bytes.Clone(s.Payload)) }
	for _, f := range slices.Backward(split(sedp(aliceWriter, 1, "wanted"), 32)) {
		b.send(toBob, alice, f)
	}
	big := sample(2, 0)
	big.Payload = []byte("twenty bytes of text")
	parts := split(big, 8)
	b.send(toBob, alice, sample(1, 4), parts[2], sample(3, 4))
	if w := b.alice(); w.Samples != 3 || w.Bytes != 28 || w.IncompleteSamples != 1 || w.ResentSamples != 0 {
		t.Errorf("with fragments missing: %+v", w)
	}
	nack := &wire.NackFrag{Reader: readerID, Writer: writerID, Sequence: 2, Missing: wire.FragmentNumberSet{Base: 1}}
	nack.Missing.Add(1)
	nack.Missing.Add(2)
	b.send(toAlice, bob, wire.InfoDestination{Prefix: alice}, nack)
	b.send(toBob, alice, parts[0], parts[1])
	if w := b.alice(); w.Samples != 3 || w.Fragments != 3 || w.IncompleteSamples != 0 || w.ResentSamples != 1 || w.ResentFragments != 2 {
		t.Errorf("after repair: %+v", w)
	}
	b.send(toCarol, alice, sample(1, 4), parts[0], parts[1], parts[2])
	if len(got) != 3 || !bytes.Equal(got[2], big.Payload) || b.heldBytes != 0 {
		t.Errorf("delivered %q, still holding %d bytes", got, b.heldBytes)
	}
}

func TestAskingForTheRestOfASampleIsEarly(t *testing.T) {
	b := newBench()
	b.send(toBob, alice, split(sample(1, 32), 8)[0], split(sample(2, 32), 8)[0])
	want := uint64(0)
	for _, c := range []struct {
		sequence wire.SequenceNumber
		missing  []wire.FragmentNumber
		early    uint64
	}{
		{2, []wire.FragmentNumber{2, 3, 4}, 1}, {2, []wire.FragmentNumber{4}, 1},
		{2, []wire.FragmentNumber{2, 4}, 0}, {2, []wire.FragmentNumber{3}, 0}, {2, []wire.FragmentNumber{1, 2, 3, 4}, 0}, {1, []wire.FragmentNumber{3, 4}, 0},
	} {
		nack := &wire.NackFrag{Reader: readerID, Writer: writerID, Sequence: c.sequence, Missing: wire.FragmentNumberSet{Base: c.missing[0]}}
		for _, n := range c.missing {
			nack.Missing.Add(n)
		}
		b.send(toAlice, bob, wire.InfoDestination{Prefix: alice}, nack)
		want += c.early
		if got := b.read().matches[bobReader.String()].EarlyNackFrags; got != want {
			t.Fatalf("%d are early after %v of sample %d, want %d", got, c.missing, c.sequence, want)
		}
	}
}

func TestGapFromZero(t *testing.T) {
	b := newBench()
	b.send(toBob, alice, &wire.Gap{Writer: writerID, List: wire.SequenceNumberSet{Base: 2}}) // as Connext 4 sends it
	if w := b.alice(); w.Gaps != 1 || b.last.Malformed != 0 {
		t.Errorf("writer %+v, totals %+v", w, b.last)
	}
}

func TestAckNackWithoutDestination(t *testing.T) {
	b := newBench()
	b.send(toAlice, bob, ackNack(5))
	if m := b.read().matches[bobReader.String()]; !m.Writer.Prefix.IsZero() || m.Acknowledged != 4 || len(b.writers) != 0 {
		t.Errorf("with no listener known: %+v, writers %v", m, b.writers)
	}
	b.send(toBob, alice, spdp(alice, toAlice.to))
	b.send(toAlice, bob, ackNack(6))
	if m := b.read().matches[bobReader.String()]; m.Writer != aliceWriter {
		t.Errorf("sent to the writer's locator: %+v", m)
	}
}

// Fast DDS 3.1 greets a Cyclone DDS writer at once. That sends it nothing while it fetches the reader's type.
func TestAHeartbeatAsksOnlyThoseWhomItIsSentTo(t *testing.T) {
	for way, want := range map[path]uint64{toBob: 3, toCarol: 0} {
		b := newBench()
		b.send(toAlice, bob, spdp(bob, toBob.to))
		b.send(path{toCarol.to, toAlice.to}, carol, spdp(carol, toCarol.to))
		b.send(toAlice, bob, wire.InfoDestination{Prefix: alice}, ackNack(0))
		for n := 1; n <= 3; n++ {
			b.send(way, alice, sample(n, 8), &wire.Heartbeat{Writer: writerID, First: 1, Last: wire.SequenceNumber(n), Count: uint32(n)})
			b.wait(time.Second)
		}
		if m := b.read().matches[bobReader.String()]; m.Unanswered != want || m.AckNacks != 1 {
			t.Errorf("sent to %v: %+v", way.to, m)
		}
	}
}

// A busy Cyclone DDS writer follows each question with a final heartbeat, and a healthy Fast DDS reader then stays silent.
func TestAFinalHeartbeatExcusesAFastDDSReader(t *testing.T) {
	for _, c := range []struct {
		vendor wire.VendorID
		pause  time.Duration
		want   uint64
	}{{wire.VendorFastDDS, time.Millisecond, 0}, {wire.VendorFastDDS, 100 * time.Millisecond, 6}, {wire.VendorCyclone, time.Millisecond, 6}} {
		b := newBench()
		n := 1
		answer := rtps(bob, wire.InfoDestination{Prefix: alice}, ackNack(2))
		copy(answer[6:], c.vendor[:])
		b.feed(toAlice.packet(0, answer), tap{})
		write := func(final bool, then time.Duration) {
			n++
			b.send(toBob, alice, sample(n, 8), &wire.Heartbeat{Writer: writerID, First: 1, Last: wire.SequenceNumber(n), Count: uint32(n), Final: final})
			b.wait(then)
		}
		for range 3 {
			write(false, time.Millisecond)
			write(false, c.pause)
			write(true, time.Second)
		}
		if m := b.read().matches[bobReader.String()]; m.Unanswered != c.want || m.WaitingSince.IsZero() != (c.want == 0) || m.Lag != 9 {
			t.Errorf("%v after %v: %+v", c.vendor, c.pause, m)
		}
	}
}

func TestIPFragmentsInAnyOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := newBench()
		p := rapid.SampledFrom([]path{toBob, toBob6}).Draw(t, "path")
		datagram := p.udp(rtps(alice, sample(1, 400), sample(2, 400), sample(3, 400)))
		var packets [][]byte
		for low := 0; low < len(datagram); {
			high := min(low+8*rapid.IntRange(4, 60).Draw(t, "size"), len(datagram))
			for device := range rapid.IntRange(1, 2).Draw(t, "copies") {
				packets = append(packets, p.fragment(7, datagram, max(low-16*device, 0), high))
			}
			low = high
		}
		for _, packet := range rapid.Permutation(packets).Draw(t, "order") {
			b.feed(packet, tap{})
		}
		b.wait(2 * reassemblyTimeout)
		if w := b.alice(); w.Samples != 3 || w.ResentSamples != 0 || b.last.Packets != 1 || b.last.IncompleteDatagrams != 0 {
			t.Errorf("writer %+v, totals %+v", w, b.last)
		}
	})
}

func TestLostIPFragment(t *testing.T) {
	b := newBench()
	b.feed(toBob.fragment(1, toBob.udp(rtps(alice, sample(1, 3000))), 0, 1480), tap{})
	b.feed(toBob.fragment(2, toBob.udp(make([]byte, 3000)), 0, 1480), tap{})
	b.wait(2 * reassemblyTimeout)
	if w := b.alice(); w.Bytes != 3000 || w.IncompleteDatagrams != 1 || w.Inexact || b.last.IncompleteDatagrams != 1 || b.last.Cut != 0 {
		t.Errorf("writer %+v, totals %+v", w, b.last)
	}
}

func TestSeenTwiceCountsOnce(t *testing.T) {
	for _, p := range []path{toBob, toBob6} {
		b := newBench()
		message := rtps(alice, sample(1, 8))
		for id := 1; id <= 2; id++ { // the second is a true resend, byte for byte
			for _, where := range []tap{{device: 1}, {device: 2}, {device: 3, local: true}} {
				b.feed(p.packet(id, message), where)
			}
		}
		if w := b.alice(); w.ResentSamples != 1 || b.last.Packets != 2 || b.last.Duplicates != 4 {
			t.Errorf("writer %+v, totals %+v", w, b.last)
		}
	}
}

func TestChecksums(t *testing.T) {
	for _, kind := range []wire.ChecksumKind{wire.ChecksumCRC32, wire.ChecksumCRC64, wire.ChecksumMD5} {
		b := newBench()
		extension := &wire.HeaderExtension{HasLength: true, Checksum: kind}
		b.send(toBob, alice, extension, sample(1, 8))
		damaged := rtps(alice, extension, sample(2, 8))
		damaged[len(damaged)-1]++
		b.feed(toBob.packet(9, damaged), tap{})
		if w, p := b.alice(), b.ledger.participants[alice.String()]; w.Samples != 1 || w.Corrupt != 1 || p.Checksummed != 2 || p.Corrupt != 1 {
			t.Errorf("kind %d: writer %+v, participant %+v", kind, w, p)
		}
	}
}

// batch is a DATA_BATCH of three samples with four bytes each.
type batch struct{}

func (batch) Append(b []byte) []byte {
	b = append(append(b, byte(idDataBatch), 1, 68, 0, 0, 0, 28, 0, 0, 0, 0, 0), writerID[:]...)
	// The batch's and first sample's numbers, the offset to the last, the count, the size of the sample list.
	b, _ = binary.Append(b, binary.LittleEndian, []uint32{0, 1, 0, 1, 2, 3, 12})
	return append(b, make([]byte, 12+16)...)
}

func TestConnextBatch(t *testing.T) {
	b := newBench()
	b.send(toBob, alice, batch{})
	b.send(toCarol, alice, batch{})
	if w := b.alice(); w.Samples != 3 || w.Bytes != 16 || w.LastSequence != 1 {
		t.Errorf("%+v", w)
	}
}

func TestLifeOfAParticipant(t *testing.T) {
	b := newBench()
	b.forgets = true
	b.send(toBob, alice, sedp(aliceWriter, 2, "new"), sedp(aliceWriter, 1, "old"))
	b.send(toBob, alice, spdp(alice, toAlice.to))
	b.send(toCarol, alice, spdp(alice, toAlice.to), sedp(aliceWriter, 2, "new"), sample(1, 4))
	b.send(toAlice, bob, wire.InfoDestination{Prefix: alice}, ackNack(2))
	b.wait(11 * time.Second)
	b.send(toBob, alice, sample(2, 4))
	b.send(toBob, alice, &wire.Data{Writer: wire.EntitySPDPWriter, Sequence: 2, KeyOnly: true, Payload: discovery.EncodeKey(wire.GUID{Prefix: alice, Entity: wire.EntityParticipant})})
	b.send(toCarol, alice, spdp(alice, toAlice.to)) // late
	var got []string
	for _, e := range b.events {
		got = append(got, e.Kind.String()+"/"+e.Reason.String())
		if e.Participant.Domain != 0 || e.Endpoint != nil && e.Endpoint.Topic != "new" {
			t.Errorf("event %+v", e)
		}
	}
	want := []string{
		"participant seen/not gone", "endpoint seen/not gone", "participant changed/not gone", "endpoint gone/lease expired", "participant gone/lease expired",
		"participant seen/not gone", "endpoint seen/not gone", "endpoint gone/goodbye", "participant gone/goodbye",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	b.wait(keepSilent + time.Second)
	if e := b.engine; len(e.participants)+len(e.listeners)+e.endpoints+e.matches+e.conversations != 0 {
		t.Errorf("left over: %v, %d endpoints, %d matches, %d conversations", e.participants, e.endpoints, e.matches, e.conversations)
	}
}

func TestWhatIsNoClockOffset(t *testing.T) {
	b := newBench()
	b.send(toBob, alice, wire.InfoTimestamp{Time: wire.TimeOf(epoch)}, spdp(alice, toAlice.to))
	// History that is replayed, then samples that are stamped with the time since boot.
	for n := range 200 {
		b.send(toBob, alice, wire.InfoTimestamp{Time: wire.TimeOf(epoch.Add(time.Duration(n-3600) * time.Second))}, sample(n+1, 4))
	}
	for n := range 200 {
		b.send(toBob, alice, wire.InfoTimestamp{Time: wire.TimeOf(time.UnixMilli(int64(5000 + n)))}, sample(n+201, 4))
	}
	if offset := b.read().participants[alice.String()].ClockOffset; offset != nil {
		t.Errorf("offset %v", *offset)
	}
}

func TestDropsMarkWhatTheyTouch(t *testing.T) {
	b := newBench()
	b.send(toBob, carol, sample(1, 4))
	b.wait(time.Minute)
	b.send(toBob, alice, sample(1, 4))
	b.lose(5, b.at, b.at.add(time.Second))
	quiet := wire.GUID{Prefix: carol, Entity: writerID}.String()
	if !b.alice().Inexact || b.writers[quiet].Inexact || b.last.Health.Drops != 5 {
		t.Errorf("writers %+v", b.writers)
	}
	b.send(toBob, carol, sample(3, 4))
	if !b.read().writers[quiet].Inexact {
		t.Error("a hole after a drop is not marked")
	}
}

func TestNoAllocationPerPacket(t *testing.T) {
	const rounds = 200
	b := newBench()
	var packets [rounds + 1][][]byte
	for i := range packets {
		n := 3*i + 1
		parts := split(sample(n+1, 2000), 1000)
		datagram := toBob6.udp(rtps(alice, parts[0], parts[1]))
		packets[i] = [][]byte{
			toBob.packet(n, rtps(alice, spdp(alice, toAlice.to), sedp(aliceWriter, 1, "scan"))),
			toBob.packet(n+1, rtps(alice, &wire.HeaderExtension{HasLength: true, Checksum: wire.ChecksumKind(i % 4)}, wire.InfoTimestamp{Time: wire.TimeOf(epoch)}, sample(n, 8))),
			toBob6.fragment(n, datagram, 0, 1200), toBob6.fragment(n, datagram, 1200, len(datagram)),
			toBob.packet(n+2, rtps(alice, &wire.Heartbeat{Writer: writerID, First: 1, Last: wire.SequenceNumber(n + 2)})),
			toAlice.packet(n, rtps(bob, wire.InfoDestination{Prefix: alice}, ackNack(n+2, n+2))),
			toBob.packet(n+3, rtps(alice, sample(n+2, 8))),
		}
	}
	round := 0
	// One run takes half of the rounds, so that a rare allocation is not rounded away.
	allocations := testing.AllocsPerRun(1, func() {
		for range rounds / 2 {
			for _, packet := range packets[round] {
				b.feed(packet, tap{})
			}
			round++
		}
	})
	if w := b.alice(); allocations != 0 || w.Samples != 3*rounds {
		t.Errorf("%v allocations, %d samples", allocations, w.Samples)
	}
}

func TestSpansAgreeWithAMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var s spans
		model := map[int64]bool{}
		for range 30 {
			low := rapid.Int64Range(0, 100).Draw(t, "low")
			high := low + rapid.Int64Range(0, 9).Draw(t, "size")
			before := len(model)
			for n := low; n < high; n++ {
				model[n] = true
			}
			if added := s.add(low, high); added != int64(len(model)-before) {
				t.Fatalf("added %d, want %d", added, len(model)-before)
			}
		}
		for n := range int64(111) {
			if s.has(n) != model[n] {
				t.Fatalf("%d in %v", n, s.runs)
			}
		}
	})
}
