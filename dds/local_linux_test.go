package dds_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/xtypes"
)

type reading struct {
	Sensor string `dds:"sensor,key"`
	Value  int32
}

var readings = dds.Topic{Name: "readings"}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func patient(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), harness.Patience)
	t.Cleanup(cancel)
	return ctx
}

func joined(t *testing.T, config dds.Config) *dds.Participant {
	p := must(dds.NewParticipant(config))
	t.Cleanup(func() { p.Close() })
	return p
}

func keepAll(change func(*discovery.QoS)) *discovery.QoS {
	q := discovery.DefaultWriterQoS()
	q.History.Kind = discovery.KeepAll
	q.MaxBlockingTime = harness.Patience
	if change != nil {
		change(&q)
	}
	return &q
}

// waiting describes the samples in a reader, such as "a1 b2 a:disposed". Within
// one participant a sample has arrived when Write returns.
func waiting(r *dds.Reader[reading]) string {
	var list []string
	for s, ok := r.TryTake(); ok; s, ok = r.TryTake() {
		if s.Valid {
			list = append(list, s.Value.Sensor+strconv.Itoa(int(s.Value.Value)))
		} else {
			list = append(list, s.Value.Sensor+":"+s.State.String())
		}
	}
	return strings.Join(list, " ")
}

// play writes what a script such as "a1 b2 a! b-" says: ! disposes and - unregisters.
func play(t *testing.T, w *dds.Writer[reading], script string) {
	t.Helper()
	for step := range strings.FieldsSeq(script) {
		act := map[byte]func(reading) error{'!': w.Dispose, '-': w.Unregister}[step[1]]
		if act == nil {
			act = w.Write
		}
		check(t, act(reading{step[:1], int32(step[1] - '0')}))
	}
}

func TestReaderHistory(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	depth := func(n int32) func(*discovery.QoS) {
		return func(q *discovery.QoS) { q.History = discovery.History{Depth: n} }
	}
	for name, c := range map[string]struct {
		qos          func(*discovery.QoS)
		config       dds.ReaderConfig[reading]
		script, want string
		dropped      uint64
	}{
		"states":    {script: "a1 a! a! a2 a- b1 b! b-", want: "a1 a:disposed a2 a:no writers b1 b:disposed"},
		"depth":     {qos: depth(2), script: "a1 b1 a2 a3", want: "b1 a2 a3", dropped: 1},
		"last word": {qos: depth(1), script: "a1 a!", want: "a1 a:disposed"},
		"filter":    {config: dds.ReaderConfig[reading]{Filter: func(r reading) bool { return r.Value > 1 }}, script: "a1 a2 a!", want: "a2 a:disposed"},
		"by time":   {qos: func(q *discovery.QoS) { q.TimeBasedFilter = time.Hour }, script: "a1 a2 b1 b2", want: "a1 b1"},
		"instances": {qos: func(q *discovery.QoS) { q.ResourceLimits.MaxInstances = 2 }, script: "a1 b1 c1 a2", want: "a1 b1 a2"},
		"held back": {config: dds.ReaderConfig[reading]{MaxBytes: 1}, script: "a1 a2 a3", want: "a1 a2 a3"},
		"dropping":  {config: dds.ReaderConfig[reading]{MaxBytes: 1, DropOldest: true}, script: "a1 a2 b3", want: "b3", dropped: 2},
		"per key":   {qos: func(q *discovery.QoS) { q.ResourceLimits.MaxSamplesPerInstance = 1 }, script: "a1 a2 b1", want: "a1 a2 b1"},
	} {
		p := joined(t, dds.Config{})
		c.config.QoS = keepAll(c.qos)
		r := must(dds.NewReader(p, readings, c.config))
		play(t, must(dds.NewWriter[reading](p, readings, dds.WriterConfig{QoS: keepAll(nil)})), c.script)
		if got := waiting(r); got != c.want || r.Dropped() != c.dropped {
			t.Errorf("%s: %q with %d dropped, want %q", name, got, r.Dropped(), c.want)
		}
		p.Close()
	}
}

func TestInstancesOutliveOneWriter(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	p := joined(t, dds.Config{})
	bySource := keepAll(func(q *discovery.QoS) { q.DestinationOrder = discovery.BySourceTimestamp })
	r := must(dds.NewReader(p, readings, dds.ReaderConfig[reading]{QoS: bySource}))
	first := must(dds.NewWriter[reading](p, readings, dds.WriterConfig{QoS: bySource}))
	second := must(dds.NewWriter[reading](p, readings, dds.WriterConfig{QoS: bySource}))
	play(t, first, "a1 b1")
	must(second.WriteWith(t.Context(), reading{"a", 2}, dds.WriteOptions{Timestamp: time.Unix(1, 0)}))
	first.Close()
	if got := waiting(r); got != "a1 b1 b:no writers" {
		t.Errorf("with one writer left: %q", got)
	}
	second.Close()
	if got := waiting(r); got != "a:no writers" || r.InstanceCount() != 0 {
		t.Errorf("with none: %q and %d instances", got, r.InstanceCount())
	}
}

func TestRawRelay(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	p := joined(t, dds.Config{})
	untyped := func(name string) dds.Topic { return dds.Topic{Name: name, TypeName: "reading", Keyed: true} }
	in := must(dds.NewReader(p, untyped("readings"), dds.ReaderConfig[dds.Raw]{QoS: keepAll(nil)}))
	out := must(dds.NewWriter[dds.Raw](p, untyped("copy"), dds.WriterConfig{QoS: keepAll(nil)}))
	sink := must(dds.NewReader(p, dds.Topic{Name: "copy"}, dds.ReaderConfig[reading]{QoS: keepAll(nil)}))
	source := must(dds.NewWriter[reading](p, readings, dds.WriterConfig{QoS: keepAll(nil)}))
	when := time.Unix(1e9, 123)
	first := must(source.WriteWith(t.Context(), reading{"a", 1}, dds.WriteOptions{Timestamp: when}))
	play(t, source, "b2 a! b-")
	for s, ok := in.TryTake(); ok; s, ok = in.TryTake() {
		if s.Status == wire.StatusUnregistered {
			s.Value = nil // the hash alone must do
		}
		must(out.WriteWith(t.Context(), s.Value, dds.WriteOptions{
			Timestamp: s.SourceTime, Status: s.Status, KeyHash: s.KeyHash, HasKeyHash: s.HasKeyHash, KeyOnly: s.KeyOnly,
			Original: wire.SampleIdentity{Writer: s.Writer.GUID, Sequence: s.Sequence},
		}))
	}
	if s, _ := sink.TryTake(); s.Original != first || !s.SourceTime.Equal(when) || s.Writer.GUID != out.GUID() {
		t.Errorf("the copy is %+v", s)
	}
	if got := waiting(sink); got != "b2 a:disposed b:no writers" {
		t.Errorf("then came %q", got)
	}
}

func TestBorrowedSamplesAllocateNothing(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	type frame struct {
		Camera uint32 `dds:"camera,key"`
		Pixels []byte
	}
	sample := frame{7, harness.Payload(1, 100_000)}
	seen := make(chan bool)
	sender := joined(t, dds.Config{})
	receiver := joined(t, dds.Config{})
	must(dds.NewReader(receiver, readings, dds.ReaderConfig[frame]{
		QoS: keepAll(nil), Borrow: true, OnSample: func(s dds.Sample[frame]) {
			if s.Valid {
				seen <- s.Value.Camera == 7 && bytes.Equal(s.Value.Pixels, sample.Pixels)
			}
		},
	}))
	w := must(dds.NewWriter[frame](sender, readings, dds.WriterConfig{QoS: keepAll(nil)}))
	check(t, w.WaitForMatch(patient(t), 1))
	allocations := testing.AllocsPerRun(1000, func() {
		check(t, w.Write(sample))
		if !<-seen {
			t.Fatal("the sample changed")
		}
	})
	if allocations != 0 && !testlimit.RaceDetector {
		t.Errorf("%v allocations for each sample", allocations)
	}
}

func TestReplay(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	p := joined(t, dds.Config{})
	w := must(dds.NewWriter[reading](p, readings, dds.WriterConfig{
		QoS: keepAll(func(q *discovery.QoS) { q.ResourceLimits.MaxSamples = 3 }), DropOldest: true,
		ReplayTo: func(reader *discovery.EndpointData) bool { return reader.Name == "collector" },
	}))
	play(t, w, "a1 a2 a3 a4 a5")
	plain := must(dds.NewReader(p, readings, dds.ReaderConfig[reading]{QoS: keepAll(nil)}))
	collector := must(dds.NewReader(p, readings, dds.ReaderConfig[reading]{QoS: keepAll(nil), Name: "collector"}))
	check(t, w.WaitForAcks(patient(t)))
	play(t, w, "a6")
	if a, b := waiting(plain), waiting(collector); a != "a6" || b != "a3 a4 a5 a6" || w.Dropped() != 2 {
		t.Errorf("a plain reader got %q and the collector %q, with %d dropped", a, b, w.Dropped())
	}
}

func TestBadInput(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	p := joined(t, dds.Config{})
	join := func(c dds.Config) error { _, err := dds.NewParticipant(c); return err }
	with := func(q *discovery.QoS) error {
		_, err := dds.NewWriter[reading](p, readings, dds.WriterConfig{QoS: q})
		return err
	}
	raw := must(dds.NewWriter[dds.Raw](p, dds.Topic{Name: "raw", TypeName: "T"}, dds.WriterConfig{}))
	_, untyped := dds.NewReader(p, readings, dds.ReaderConfig[xtypes.Value]{})
	for want, err := range map[string]error{
		"domain 233 is not between":             join(dds.Config{Domain: 233}),
		`peer "300.1.1.1" is not`:               join(dds.Config{Peers: []string{"300.1.1.1"}}),
		`server "127.0.0.1:0" is not`:           join(dds.Config{Servers: []string{"127.0.0.1:0"}}),
		"eth9 is not up":                        join(dds.Config{Interfaces: []string{"eth9"}}),
		"address already in use":                join(dds.Config{Port: int(p.Data().DefaultUnicast[0].Port)}),
		"bytes that one announcement holds":     join(dds.Config{UserData: make([]byte, 61000)}),
		"start from DefaultWriterQoS":           with(&discovery.QoS{}),
		"coherent access":                       with(keepAll(func(q *discovery.QoS) { q.Presentation.Coherent = true })),
		"too long to announce":                  with(keepAll(func(q *discovery.QoS) { q.UserData = make([]byte, 1<<16) })),
		"need a Type":                           untyped,
		"must start with its encapsulation":     raw.Write(nil),
		"67108865 bytes is over the limit of 6": raw.Write(make(dds.Raw, rtps.MaxSampleSize+1)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}

	rejected := make(chan dds.Status, 1)
	r := must(dds.NewReader(p, readings, dds.ReaderConfig[reading]{QoS: keepAll(nil), OnStatus: func(s dds.Status) { rejected <- s }}))
	w := must(dds.NewWriter[dds.Raw](p, dds.Topic{Name: "readings", TypeName: "reading", Keyed: true}, dds.WriterConfig{QoS: keepAll(nil)}))
	check(t, w.Write(dds.Raw{0, 1, 0, 0, 255, 255, 255, 255}))
	check(t, w.Write(dds.Raw{0, 1, 0, 0, 2, 0, 0, 0, 'a', 0, 0, 0, 7, 0, 0, 0}))
	if s, got := <-rejected, waiting(r); s.Kind != dds.SampleRejected || !strings.Contains(s.Err.Error(), "sensor") || got != "a7" {
		t.Errorf("a sample that does not fit gave %+v, and then %q", s, got)
	}
}

func TestReceiveBufferIsWhatTheKernelGrants(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	allowed := must(strconv.Atoi(strings.TrimSpace(string(must(os.ReadFile("/proc/sys/net/core/rmem_max"))))))
	if got := joined(t, dds.Config{}).Stats().ReceiveBuffer; got != min(allowed, 4<<20) {
		t.Errorf("the buffer is %d where the kernel allows %d", got, allowed)
	}
}

func TestSlowDiscoveryCallbackLosesNothing(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 192)
	const endpoints = dds.MaxWaitingEvents + 500
	var seen atomic.Int32
	release := make(chan struct{})
	slow := joined(t, dds.Config{OnDiscovery: func(e discovery.Event) {
		<-release
		if e.Kind == discovery.EndpointSeen {
			seen.Add(1)
		}
	}})
	busy := joined(t, dds.Config{})
	for i := range endpoints {
		must(dds.NewReader(busy, dds.Topic{Name: strconv.Itoa(i), TypeName: "T"}, dds.ReaderConfig[dds.Raw]{}))
	}
	harness.Eventually(t, "discovery pauses", slow.Paused)
	if known := len(slow.Endpoints("")); known > dds.MaxWaitingEvents {
		t.Errorf("%d endpoints were taken in", known)
	}
	close(release)
	harness.Eventually(t, "every endpoint is reported", func() bool { return seen.Load() == endpoints })
}

func TestConcurrentUseAndClose(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	descriptors := func() int { return len(must(os.ReadDir("/proc/self/fd"))) }
	must(dds.NewParticipant(dds.Config{})).Close() // the runtime opens its poller once
	goroutines := runtime.NumGoroutine()
	files := descriptors()
	a := must(dds.NewParticipant(dds.Config{}))
	b := must(dds.NewParticipant(dds.Config{}))
	const writers, each = 4, 2000
	var last [3][writers]atomic.Int32
	inOrder := func(reader int) func(dds.Sample[reading]) {
		return func(s dds.Sample[reading]) {
			if s.Valid && !last[reader][s.Value.Sensor[0]-'a'].CompareAndSwap(s.Value.Value-1, s.Value.Value) {
				t.Errorf("reader %d got %+v out of turn", reader, s.Value)
			}
		}
	}
	must(dds.NewReader(b, readings, dds.ReaderConfig[reading]{QoS: keepAll(nil), OnSample: inOrder(0), MaxBytes: 5000}))
	must(dds.NewReader(b, readings, dds.ReaderConfig[reading]{QoS: keepAll(nil), OnSample: inOrder(1), Inline: true}))
	taker := must(dds.NewReader(a, readings, dds.ReaderConfig[reading]{QoS: keepAll(nil), MaxBytes: 5000}))
	w := must(dds.NewWriter[reading](a, readings, dds.WriterConfig{QoS: keepAll(nil), MaxBytes: 20000}))
	check(t, w.WaitForMatch(patient(t), 3))
	var running sync.WaitGroup
	running.Go(func() {
		for s := range taker.All(context.Background()) {
			inOrder(2)(s)
		}
	})
	for key := range rune(writers) {
		running.Go(func() {
			for i := range int32(each) {
				if _, err := w.WriteWith(context.Background(), reading{string('a' + key), i + 1}, dds.WriteOptions{More: i%3 == 0}); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	harness.Eventually(t, "every reader has everything", func() bool {
		return !slices.ContainsFunc([]int{0, 1, 2}, func(reader int) bool {
			return last[reader][0].Load()+last[reader][1].Load()+last[reader][2].Load()+last[reader][3].Load() != writers*each
		})
	})
	a.Close()
	b.Close()
	running.Wait()
	if err := errors.Join(a.Close(), w.Close(), taker.Close()); err != nil || !errors.Is(w.Write(reading{}), dds.ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
	harness.Eventually(t, "nothing is left", func() bool { return runtime.NumGoroutine() <= goroutines && descriptors() == files })
}
