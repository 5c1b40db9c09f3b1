package types

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/xtypes"
)

type vector struct{ X, Y, Z float64 }

type track struct {
	_                  struct{} `dds:"bench::Track,appendable"`
	ID                 uint32   `dds:"id,key"`
	Stamp              int64
	Name               string
	Position, Velocity vector
	Quality            float32
	Image              []byte
}

// tracks returns one sample of about 350 bytes, as a Go struct and as a run-time value.
func tracks() (track, xtypes.Value, *xtypes.Type) {
	static := must(xtypes.CodecOf[track]())
	sample := track{ID: 7, Stamp: 1 << 40, Name: "north approach", Position: vector{1, 2, 3}, Velocity: vector{4, 5, 6}, Quality: 0.5, Image: make([]byte, 256)}
	var v xtypes.Value
	if err := must(xtypes.NewCodec(static.Type())).Decode(must(static.Encode(nil, &sample, cdr.XCDR2)), &v); err != nil {
		panic(err)
	}
	return sample, v, static.Type()
}

// roundTripper returns a function that times one reliable round trip between two participants.
func roundTripper[T any](b *testing.B, near, far *dds.Participant, name string, typ *xtypes.Type, sample T) func() time.Duration {
	q := discovery.DefaultWriterQoS()
	ping := dds.Topic{Name: name + "_ping", Type: typ}
	pong := dds.Topic{Name: name + "_pong", Type: typ}
	out := must(dds.NewWriter[T](near, ping, dds.WriterConfig{}))
	back := must(dds.NewWriter[T](far, pong, dds.WriterConfig{}))
	must(dds.NewReader(far, ping, dds.ReaderConfig[T]{QoS: &q, OnSample: func(s dds.Sample[T]) { _ = back.Write(s.Value) }}))
	in := must(dds.NewReader(near, pong, dds.ReaderConfig[T]{QoS: &q}))
	ctx := patient(b)
	if out.WaitForMatch(ctx, 1) != nil || back.WaitForMatch(ctx, 1) != nil {
		b.Fatal("no match")
	}
	return func() time.Duration {
		start := time.Now()
		if err := out.Write(sample); err != nil {
			b.Fatal(err)
		}
		must(in.Take(ctx))
		return time.Since(start)
	}
}

// BenchmarkRoundTrip mixes the two kinds of sample at random, so that both meet the
// same load. The target for the ratio of their medians is 1.05.
func BenchmarkRoundTrip(b *testing.B) {
	if harness.Isolate(b) {
		return
	}
	near := join(b)
	far := join(b)
	sample, v, typ := tracks()
	static := roundTripper(b, near, far, "static", typ, sample)
	dynamic := roundTripper(b, near, far, "dynamic", typ, v)
	statics := []time.Duration{static()}
	dynamics := []time.Duration{dynamic()}
	for b.Loop() {
		if rand.N(2) == 0 {
			statics = append(statics, static())
		} else {
			dynamics = append(dynamics, dynamic())
		}
	}
	median := func(times []time.Duration) float64 {
		slices.Sort(times)
		return float64(times[len(times)/2]) / float64(time.Microsecond)
	}
	b.ReportMetric(median(statics), "µs/struct")
	b.ReportMetric(median(dynamics), "µs/run-time")
	b.ReportMetric(median(dynamics)/median(statics), "run-time/struct")
}

func benchmarkCodec[T any](b *testing.B, name string, typ *xtypes.Type, sample T) {
	codec := must(xtypes.Bind[T](typ))
	payload := must(codec.Encode(nil, &sample, cdr.XCDR2))
	b.Run(name+"/encode", func(b *testing.B) {
		for b.ReportAllocs(); b.Loop(); {
			payload = must(codec.Encode(payload[:0], &sample, cdr.XCDR2))
		}
	})
	b.Run(name+"/decode", func(b *testing.B) {
		for b.ReportAllocs(); b.Loop(); {
			if err := codec.Decode(payload, &sample); err != nil {
				b.Fatal(err)
			}
		}
	})
}

func BenchmarkCodec(b *testing.B) {
	sample, v, typ := tracks()
	benchmarkCodec(b, "struct", typ, sample)
	benchmarkCodec(b, "run-time", typ, v)
}
