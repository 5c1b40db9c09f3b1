package rtps

import (
	"bytes"
	"net/netip"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

func TestFirstAckNackMayHaveBaseZero(t *testing.T) {
	r := newRig(Config{})
	w := r.serve(WriterConfig{}, small)
	r.hear(ack(0))
	if beats := said[wire.Heartbeat](r, wire.IDHeartbeat); len(beats) != 1 || beats[0].Last != 1 || r.Stats.Malformed != 0 || w.Acknowledged() != 0 {
		t.Errorf("answered %+v, %+v", beats, r.Stats)
	}
}

func TestHeartbeatsFollowTheReadersLag(t *testing.T) {
	r := newRig(Config{})
	w := r.serve(WriterConfig{}, small)
	beatsIn := func(span time.Duration) int {
		r.wait(span)
		return len(said[wire.Heartbeat](r, wire.IDHeartbeat))
	}
	r.hear(ack(1))
	if early, late := beatsIn(time.Second), beatsIn(time.Minute); early < 5 || late < 55 || late > 62 {
		t.Errorf("a lagging reader got %d heartbeats in the first second, and %d in the next minute", early, late)
	}
	r.hear(ack(2))
	if _, due := r.Deadline(); due || beatsIn(time.Hour) != 0 || w.history.count != 0 {
		t.Error("the writer does not rest once all is acknowledged")
	}
}

func TestWriterResendsTheFragmentsAskedFor(t *testing.T) {
	r := newRig(Config{})
	whole := patterned(3*fragmentSize + 8)
	r.serve(WriterConfig{}, whole)
	request := &wire.NackFrag{Reader: readerID, Writer: writerID, Sequence: 1, Missing: wire.FragmentNumberSet{Base: 1}, Count: 1}
	for _, n := range []wire.FragmentNumber{1, 4, 5, 200} {
		request.Missing.Add(n)
	}
	r.hear(request)
	got := said[wire.DataFrag](r, wire.IDDataFrag)
	if len(got) != 2 || got[0].First != 1 || !bytes.Equal(got[0].Payload, whole[:fragmentSize]) || got[1].First != 4 || len(got[1].Payload) != 8 {
		t.Errorf("resent %d fragments", len(got))
	}
}

func TestWriterDeclaresWhatIsGone(t *testing.T) {
	r := newRig(Config{})
	r.serve(WriterConfig{Depth: 1}, small, small, small)
	r.hear(ack(1, 1, 2, 3))
	gaps := said[wire.Gap](r, wire.IDGap)
	resent := said[wire.Data](r, wire.IDData)
	if len(gaps) != 1 || gaps[0].Start != 1 || gaps[0].List.Base != 3 || len(resent) != 1 || resent[0].Sequence != 3 {
		t.Errorf("declared %+v, resent %+v", gaps, resent)
	}
}

func TestMessagesFitAnEthernetFrame(t *testing.T) {
	r := newRig(Config{Protection: Protection{Timestamp: true, Checksum: wire.ChecksumMD5}})
	w := r.serve(WriterConfig{})
	id := wire.SampleIdentity{Writer: wire.GUID{Prefix: ourPrefix}, Sequence: 1}
	for size := 1000; size < 3000; size++ {
		r.sent = nil
		w.Write(&Change{Payload: make([]byte, size), HasTimestamp: true, Inline: wire.InlineQoS{HasKeyHash: true, Status: 1, Related: id, Original: id}})
		r.Flush()
		for _, packet := range r.sent {
			if len(packet) > networkMessageSize {
				t.Fatalf("a sample of %d bytes made a message of %d", size, len(packet))
			}
		}
		r.hear(ack(w.Last() + 1))
	}
}

func TestSilentReaderIsSentOneWindow(t *testing.T) {
	r := newRig(Config{})
	w := r.serve(WriterConfig{})
	for range 1000 {
		w.Write(&Change{Payload: make([]byte, 1024-changeOverhead)})
	}
	r.Flush()
	if len(said[wire.Data](r, wire.IDData)) != initialWindow/1024 {
		t.Errorf("sent %d samples", len(said[wire.Data](r, wire.IDData)))
	}
}

func TestHistoryLimits(t *testing.T) {
	for name, c := range map[string]struct {
		config WriterConfig
		keys   string
	}{
		"samples":      {WriterConfig{MaxSamples: 3}, "abcd"},
		"bytes":        {WriterConfig{MaxBytes: 3 * (changeOverhead + 4)}, "aaaa"},
		"instances":    {WriterConfig{MaxInstances: 2}, "abac"},
		"per instance": {WriterConfig{MaxPerInstance: 2}, "abaa"},
	} {
		for _, drop := range []bool{false, true} {
			r := newRig(Config{})
			c.config.DropOldest = drop
			w := r.serve(c.config)
			write := func(i int) bool {
				return w.Write(&Change{Payload: small, Inline: wire.InlineQoS{KeyHash: wire.KeyHash{c.keys[i]}}})
			}
			if !write(0) || !write(1) || !write(2) || write(3) != drop || (w.Dropped() > 0) != drop {
				t.Errorf("%s, dropping %v: wrote %d and dropped %d", name, drop, w.Last(), w.Dropped())
			}
			r.hear(ack(4))
			if !write(3) {
				t.Errorf("%s: an acknowledgement made no room", name)
			}
		}
	}
}

func TestDurableHistoryForgetsUnregisteredInstances(t *testing.T) {
	r := newRig(Config{})
	w := r.serve(WriterConfig{Durable: true, Depth: 5}, small, small)
	w.Write(&Change{Inline: wire.InlineQoS{Status: wire.StatusUnregistered}})
	w.Write(&Change{Inline: wire.InlineQoS{Status: wire.StatusDisposed, KeyHash: wire.KeyHash{1}}})
	r.hear(ack(5))
	if w.history.count != 1 || w.first() != 4 {
		t.Errorf("%d changes are kept, from %d", w.history.count, w.first())
	}
}

func TestSteadyStreamAllocatesNothing(t *testing.T) {
	for _, size := range []int{100, 200_000} {
		var a, b *Participant
		var toA, toB [][]byte
		queue := func(list *[][]byte) func([]byte, netip.AddrPort) {
			return func(packet []byte, _ netip.AddrPort) {
				*list = (*list)[:len(*list)+1]
				(*list)[len(*list)-1] = append((*list)[len(*list)-1][:0], packet...)
			}
		}
		toA = make([][]byte, 0, 1000)
		toB = make([][]byte, 0, 1000)
		a, b = NewParticipant(Config{Prefix: ourPrefix, Send: queue(&toB)}, time.Unix(1, 0)), NewParticipant(Config{Prefix: theirPrefix, Send: queue(&toA)}, time.Unix(1, 0))
		there := []wire.Locator{wire.UDPLocator(theirAddress)}
		w := a.NewWriter(WriterConfig{Entity: writerID, Depth: 1})
		delivered := 0
		w.Match(ReaderMatch{Reader: wire.GUID{Prefix: theirPrefix, Entity: readerID}, Route: a.AddPeer(theirPrefix, wire.VendorDDSMond).NewRoute(there), Reliable: true})
		b.Match(WriterMatch{
			Reader: readerID, Writer: writerID, Route: b.AddPeer(ourPrefix, wire.VendorDDSMond).NewRoute(there), Reliable: true,
			Deliver: func(*Change) Verdict { delivered++; return Taken },
		})
		carry := func(from, to *Participant, list *[][]byte) {
			from.Flush()
			for _, packet := range *list {
				to.Receive(packet, theirAddress)
			}
			*list = (*list)[:0]
		}
		carry(a, b, &toB)
		carry(b, a, &toA)
		change := Change{Payload: make([]byte, size), Inline: wire.InlineQoS{HasKeyHash: true}}
		allocations := testing.AllocsPerRun(200, func() {
			w.Write(&change)
			w.Solicit()
			carry(a, b, &toB)
			carry(b, a, &toA)
		})
		if allocations != 0 || delivered != 201 {
			t.Errorf("samples of %d bytes: %v allocations each, %d delivered", size, allocations, delivered)
		}
	}
}
