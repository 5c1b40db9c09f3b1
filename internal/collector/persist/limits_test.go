package persist

import (
	"fmt"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/collector/journal"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/rs/zerolog"
)

func offlineRelay() (*Relay, *domain) {
	d := &domain{readers: map[wire.GUID]*reader{}}
	return &Relay{
		topics: []Topic{{Name: "t"}}, domains: map[int]*domain{0: d},
		streams: map[string]*stream{}, origins: map[wire.GUID]*origin{}, unsaved: map[string]func() []byte{},
	}, d
}

func numbered(n int) wire.GUID {
	return wire.GUID{Prefix: wire.GUIDPrefix{1, byte(n), byte(n >> 8), byte(n >> 16)}, Entity: wire.EntityID{3: wire.KindWriterNoKey}}
}

func originOf(n int, typeName string) *origin {
	return &origin{data: &discovery.EndpointData{GUID: numbered(n), Writer: true, Topic: "t", TypeName: typeName, QoS: discovery.DefaultWriterQoS()}, served: map[wire.GUID]bool{}}
}

func TestWritersPastTheLimitsAreCounted(t *testing.T) {
	testlimit.CapMemory(t, 24)
	r, d := offlineRelay()
	for n := range maxStreams + 3 {
		r.adopt(d, originOf(n, strconv.Itoa(n)))
	}
	if len(r.streams) != maxStreams || r.Health().Drops != 3 {
		t.Errorf("%d streams, %+v", len(r.streams), r.Health())
	}
	for n := len(r.origins); n < maxOrigins-1; n++ {
		r.origins[numbered(n)] = nil
	}
	if !r.adopt(d, originOf(maxOrigins, "0")) || r.adopt(d, originOf(maxOrigins+1, "0")) || r.Health().Drops != 4 {
		t.Errorf("%d writers, %+v", len(r.origins), r.Health())
	}
}

func TestReadersThatKeepCrashingAreForgotten(t *testing.T) {
	testlimit.CapMemory(t, 8)
	r, d := offlineRelay()
	o := originOf(0, "T")
	r.adopt(d, o)
	for n := range maxAbsentServed + 10 {
		e := &discovery.EndpointData{GUID: numbered(n + 1), Topic: "t", QoS: discovery.DefaultReaderQoS()}
		r.discover(d, discovery.Event{Kind: discovery.EndpointSeen, Endpoint: e})
		r.noteServed(o, time.Now().Add(time.Hour))
		r.discover(d, discovery.Event{Kind: discovery.EndpointGone, Endpoint: e, Reason: discovery.LeaseExpired})
	}
	if len(o.served) != maxAbsentServed {
		t.Errorf("%d readers are remembered", len(o.served))
	}
}

func TestAFullQueueMakesItsPosterWait(t *testing.T) {
	testlimit.CapMemory(t, 8)
	r, err := Start(t.TempDir(), nil, nil, zerolog.Nop())
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	release := make(chan struct{})
	var done atomic.Int32
	r.post(func() { <-release })
	go func() {
		for range 2 * maxWaiting {
			r.post(func() { done.Add(1) })
		}
	}()
	harness.Eventually(t, "the queue is full", func() bool { return len(r.work) == maxWaiting })
	close(release)
	harness.Eventually(t, "nothing is lost", func() bool { return done.Load() == 2*maxWaiting })
}

func TestTheOldestHolesAreForgotten(t *testing.T) {
	testlimit.CapMemory(t, 8)
	o := originOf(0, "T")
	for n := range int64(3 * maxHoles) {
		o.cover(journal.Span{First: 2*n + 1, Last: 2*n + 1})
	}
	if len(o.covered) != maxHoles || !o.covered.Has(2) || o.covered.Has(o.last()-1) {
		t.Errorf("it covers %v", o.covered)
	}
}

func TestATypePastTheLimitIsNotKept(t *testing.T) {
	testlimit.CapMemory(t, 64)
	wide := xtypes.StructOf("Wide", xtypes.Final, xtypes.Member{Name: "first", Type: xtypes.StringOf(7)})
	if kept := decodeType(encodeType(wide)); kept == nil || kept.Members[0].Name != "first" || kept.Members[0].Type.Bound != 7 {
		t.Fatalf("it comes back as %v", kept)
	}
	for n := range uint32(maxTypeBytes / 200) {
		wide.Add(xtypes.Member{ID: n + 1, Name: fmt.Sprintf("m%0200d", n), Type: xtypes.StringOf(0)})
	}
	if _, err := xtypes.Describe(wide, xtypes.Standard); err != nil || encodeType(wide) != nil {
		t.Errorf("it is kept, or is no type: %v", err)
	}
}

func TestAnswersComeAPageAtATime(t *testing.T) {
	testlimit.CapMemory(t, 64)
	r, d := offlineRelay()
	const writers, samples = 5, 10
	for n := range writers {
		o := originOf(n, "T")
		o.data.QoS.DurabilityService.History.Kind = discovery.KeepAll
		r.adopt(d, o)
		o.stream.typeObjects = make([]byte, pageSize/4)
	}
	first := r.listWriters(d, 0)
	rest := r.listWriters(d, first.stamp)
	if len(first.writers) != 4 || !first.more || len(rest.writers) != 1 || rest.more || len(r.listWriters(d, rest.stamp).writers) > 0 {
		t.Errorf("the writers come as %d and %d", len(first.writers), len(rest.writers))
	}
	for n := range wire.SequenceNumber(samples) {
		r.keep(&sample{origin: r.origins[numbered(0)], sequence: n + 1, payload: make([]byte, pageSize/4)})
	}
	page := answerOf(r.page(d, ask{writer: numbered(0), wanted: journal.Spans{{First: 3, Last: 20}}}).value())
	if len(page.samples) != 4 || !slices.Equal(page.covered, journal.Spans{{First: 3, Last: 6}}) {
		t.Errorf("a page has %d samples, and covers %v", len(page.samples), page.covered)
	}
}

// FuzzStored loads a writer and a sample as they are on disk, and stores them again.
func FuzzStored(f *testing.F) {
	r, d := offlineRelay()
	o := originOf(1, "T")
	o.served[numbered(2)] = true
	r.adopt(d, o)
	s := &sample{origin: o, number: 1, payload: []byte{0, 1, 0, 0}}
	f.Add(o.encode(), s.encode())
	f.Fuzz(func(t *testing.T, writer, stored []byte) {
		r, _ := offlineRelay()
		if r.load([]byte(originKey(o.data.GUID)), writer) != nil || r.load([]byte(sampleKey(s)), stored) != nil {
			return
		}
		for guid, loaded := range r.origins {
			decodeType(loaded.stream.typeObjects)
			if again, _, err := decodeOrigin(loaded.encode()); err != nil || again.data.GUID != guid || len(again.served) != len(loaded.served) {
				t.Errorf("%+v comes back as %+v, %v", loaded, again, err)
			}
		}
	})
}
