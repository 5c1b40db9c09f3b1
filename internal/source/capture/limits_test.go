package capture

import (
	"net/netip"
	"testing"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func TestFullTablesCountTheirDrops(t *testing.T) {
	testlimit.CapMemory(t, 128)
	ack := func(b *bench) { b.send(toAlice, bob, wire.InfoDestination{Prefix: alice}, ackNack(2)) }
	for name, overflow := range map[string]func(*bench){
		"participants": func(b *bench) {
			for i := range maxParticipants + 1 {
				b.send(toBob, wire.GUIDPrefix{1, byte(i), byte(i >> 8)})
			}
		},
		"unreachable": func(b *bench) {
			for port := range uint16(maxUnreachable + 1) {
				quoted := path{toBob.from, netip.AddrPortFrom(toBob.to.Addr(), port)}.packet(1, rtps(alice))
				icmp := append([]byte{icmpUnreachable, 1, 0, 0, 0, 0, 0, 0}, quoted...)
				packet := toAlice.fragment(1, icmp, 0, len(icmp))
				packet[9] = protoICMP
				b.feed(packet, tap{})
			}
		},
		"listeners": func(b *bench) {
			for i := range maxListeners + 1 {
				prefix := wire.GUIDPrefix{1, byte(i), byte(i >> 8)}
				b.send(toBob, prefix, spdp(prefix, toAlice.to))
			}
		},
		"endpoints": func(b *bench) { b.endpoints = maxEndpoints; b.send(toBob, alice, sample(1, 4)) },
		"passages": func(b *bench) {
			b.passages = make([]passage, maxPassages)
			b.send(toBob, alice, sample(1, 4))
			b.passages = nil
		},
		"matches":       func(b *bench) { b.engine.matches = maxMatches; ack(b) },
		"conversations": func(b *bench) { b.engine.conversations = maxConversations; ack(b) },
		"held bytes": func(b *bench) {
			b.heldBytes = maxHeldBytes
			b.send(toBob, alice, split(sedp(aliceWriter, 1, "scan"), 32)[0])
		},
	} {
		b := newBench()
		overflow(b)
		if b.read().last.LimitDrops != 1 {
			t.Errorf("%s: %d drops", name, b.last.LimitDrops)
		}
	}
}

func TestOldestEntriesGiveWay(t *testing.T) {
	testlimit.CapMemory(t, 16)
	b := newBench()
	const samples = maxSpans + 10
	for n := range samples {
		// Each claims 4 GiB, follows a hole, goes to a new address, and comes with an IP fragment that stays alone.
		huge := &wire.DataFrag{Writer: writerID, Sequence: wire.SequenceNumber(2*n + 1), First: 1, Count: 1, FragmentSize: 4, SampleSize: 1<<32 - 1, Payload: make([]byte, 4)}
		announcement := *huge
		announcement.Writer = wire.EntityPublicationsWriter
		b.send(path{toBob.from, netip.AddrPortFrom(toBob.to.Addr(), uint16(n))}, alice, huge, &announcement)
		b.feed(toBob.fragment(n, make([]byte, 100), 8, 16), tap{})
	}
	got := b.alice()
	w := b.engine.participants[alice].endpoints[writerID].writer
	if got.Samples != samples || got.Missing != samples-1 || got.Holes != samples-1 || got.IncompleteSamples != samples-1 {
		t.Errorf("%+v", got)
	}
	if len(w.seen.runs) > maxSpans || len(w.partial) > maxPartialSamples || len(w.destinations) > maxDestinations ||
		len(b.fragments.pending) > maxDatagrams || b.heldBytes > (maxPartialSamples+1)*(4+pieceOverhead) {
		t.Errorf("%d runs, %d partial samples, %d destinations, %d datagrams, %d bytes", len(w.seen.runs), len(w.partial), len(w.destinations), len(b.fragments.pending), b.heldBytes)
	}
}
