package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/autosar"
	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/xtypes"
)

// turn is how many trips of one kind are made before the other kind has its turn, so that both meet the same machine.
const turn = 200

// runService answers calls of the method Echo of a description, and plain samples too. Or it makes both
// kinds of round trip from a goroutine that waits, and prints their medians in microseconds.
func runService(ctx context.Context, role, path string) {
	s := must(autosar.Load(path))
	runtime := must(autosar.NewRuntime(autosar.Config{}))
	defer runtime.Close()
	plain := func(out, in string, inline bool, take func(*dds.Writer[sample], sample)) (*dds.Writer[sample], *dds.Reader[sample]) {
		w := must(dds.NewWriter[sample](runtime.Participant(), dds.Topic{Name: out}, dds.WriterConfig{}))
		return w, must(dds.NewReader(runtime.Participant(), dds.Topic{Name: in}, dds.ReaderConfig[sample]{
			QoS: new(discovery.DefaultWriterQoS()), Inline: inline, OnSample: func(s dds.Sample[sample]) { take(w, s.Value) },
		}))
	}
	if role != "call" {
		inline := role == "provide-inline"
		plain("pong", "ping", inline, func(w *dds.Writer[sample], s sample) { _ = w.Write(s) }) // it fails only on leaving
		echo := func(_ context.Context, in []xtypes.Value) ([]xtypes.Value, error) { return in, nil }
		must(runtime.Offer(s, 1, autosar.ProviderConfig{
			Methods: map[string]func(context.Context, []xtypes.Value) ([]xtypes.Value, error){"Echo": echo}, Inline: inline,
		}))
		<-ctx.Done()
		return
	}
	consumer := must(runtime.Consume(s, must(runtime.Find(ctx, s))))
	answered := make(chan sample, 4)
	w, r := plain("ping", "pong", true, func(_ *dds.Writer[sample], s sample) { answered <- s })
	must(0, errors.Join(w.WaitForMatch(ctx, 1), r.WaitForMatch(ctx, 1)))
	baggage := make([]byte, *size-fixedSize)
	in := []xtypes.Value{xtypes.Uint(0), xtypes.Uint(0), xtypes.Bytes(baggage)}
	compare(ctx, func() error {
		_, err := consumer.Call(ctx, "Echo", in...)
		return err
	}, func() error {
		err := w.Write(sample{Baggage: baggage})
		select {
		case <-answered:
		case <-ctx.Done():
		}
		return err
	})
}

func compare(ctx context.Context, kinds ...func() error) {
	trips := make([][]time.Duration, len(kinds))
	for n := 0; ctx.Err() == nil; n++ {
		kind := n / turn % len(kinds)
		start := time.Now()
		if err := kinds[kind](); err != nil && ctx.Err() == nil {
			log.Fatal(err)
		}
		trips[kind] = append(trips[kind], time.Since(start))
	}
	for _, times := range trips {
		slices.Sort(times)
		fmt.Println(times[len(times)/2].Seconds() * 1e6)
	}
}
