package rtps

import (
	"net/netip"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func TestTheWindowStopsGrowing(t *testing.T) {
	testlimit.CapMemory(t, 48)
	const cost = 1024
	r := newRig(Config{})
	w := r.serve(WriterConfig{})
	change := Change{Payload: make([]byte, cost-changeOverhead)}
	for range 8 * maxWindow / cost {
		w.Write(&change)
	}
	largest := 0
	for r.Flush(); w.Acknowledged() < w.Last(); {
		sent := said[wire.Data](r, wire.IDData)
		largest = max(largest, len(sent)*cost)
		r.hear(ack(sent[len(sent)-1].Sequence + 1))
	}
	if largest != maxWindow {
		t.Errorf("the largest burst was %d bytes", largest)
	}
	if w.history.spare.bytes > maxSpareBytes || w.history.spare.bytes < maxSpareBytes/2 {
		t.Errorf("%d bytes are kept for use again", w.history.spare.bytes)
	}
}

func TestARepairIsBounded(t *testing.T) {
	testlimit.CapMemory(t, 8)
	r := newRig(Config{})
	r.serve(WriterConfig{}, patterned(4*maxRepair))
	fragments := &wire.NackFrag{Reader: readerID, Writer: writerID, Sequence: 1, Missing: wire.FragmentNumberSet{Base: 1}, Count: 1}
	for n := range wire.FragmentNumber(wire.MaxSetBits) {
		fragments.Missing.Add(n + 1)
	}
	for _, request := range []appender{ack(1, 1), fragments} {
		r.hear(request)
		if resent := len(said[wire.DataFrag](r, wire.IDDataFrag)); resent != maxRepair/fragmentSize {
			t.Errorf("%T brought %d fragments", request, resent)
		}
	}
}

func TestOnlyTheOldestIncompleteSamplesAreAskedAbout(t *testing.T) {
	testlimit.CapMemory(t, 8)
	r := newRig(Config{})
	r.listen(WriterMatch{Reliable: true})
	for n := range wire.SequenceNumber(2 * maxNackFrags) {
		r.hear(fragment(n+1, 1, 10, patterned(30)))
	}
	r.hear(beat(1, 2*maxNackFrags))
	if asked := said[wire.NackFrag](r, wire.IDNackFrag); len(asked) != maxNackFrags || asked[0].Sequence != 1 {
		t.Errorf("asked for %+v", asked)
	}
}

func TestDelaysStopDoubling(t *testing.T) {
	testlimit.CapMemory(t, 8)
	for name, c := range map[string]struct {
		start   func(*rig)
		longest time.Duration
	}{
		"lagging reader": {func(r *rig) { r.serve(WriterConfig{}, small); r.hear(ack(1)) }, maxHeartbeatDelay},
		"missing sample": {func(r *rig) { r.listen(WriterMatch{Reliable: true}); r.hear(beat(1, 1)) }, maxNackDelay},
		"silent reader":  {func(r *rig) { r.serve(WriterConfig{}, small) }, maxGreetingDelay},
		"silent writer":  {func(r *rig) { r.listen(WriterMatch{Reliable: true}) }, maxGreetingDelay},
	} {
		r := newRig(Config{})
		c.start(r)
		r.wait(time.Minute)
		r.wait(20 * c.longest)
		if len(r.sent) != 20 {
			t.Errorf("%s: %d packets in the time for 20", name, len(r.sent))
		}
	}
}

func TestAPeerCannotSaveUpCreditOrAddresses(t *testing.T) {
	testlimit.CapMemory(t, 8)
	r := newRig(Config{})
	peer := r.peers[theirPrefix]
	address := func(host byte) netip.Addr { return netip.AddrFrom4([4]byte{198, 51, 100, host}) }
	for host := range byte(100) {
		peer.Heard(netip.AddrPortFrom(address(host), 7410), maxCredit)
	}
	if !peer.speaksFrom(address(99-maxSources)) || peer.speaksFrom(address(98-maxSources)) {
		t.Errorf("it remembers %v", peer.earlier)
	}
	sent := 0
	for peer.spendCredit(1024) {
		sent += 1024
	}
	if sent != maxCredit+trickleBurst || r.Stats.Withheld != 1 {
		t.Errorf("%d bytes may be sent, %+v", sent, r.Stats)
	}
}

func TestFewMessageBuffersAreKept(t *testing.T) {
	testlimit.CapMemory(t, 8)
	r := newRig(Config{})
	w := r.NewWriter(WriterConfig{Entity: writerID})
	for i := range byte(4 * maxSpareMessages) {
		route := r.AddPeer(wire.GUIDPrefix{3, i}, wire.VendorUnknown).NewRoute([]wire.Locator{wire.UDPLocator(theirAddress)})
		w.Match(ReaderMatch{Reader: wire.GUID{Prefix: wire.GUIDPrefix{3, i}, Entity: readerID}, Route: route, Reliable: true})
	}
	w.Write(&Change{Payload: small})
	r.Flush()
	if len(r.buffers) != maxSpareMessages {
		t.Errorf("%d buffers are kept", len(r.buffers))
	}
}
