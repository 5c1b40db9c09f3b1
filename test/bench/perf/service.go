package main

import (
	"context"
	"fmt"
	"log"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/autosar"
	"github.com/ddsmond/ddsmond/xtypes"
)

// runService provides the method Echo of a description, or calls it and prints the median time in microseconds.
func runService(ctx context.Context, role, path string) {
	s, runtime := must(autosar.Load(path)), must(autosar.NewRuntime(autosar.Config{}))
	defer runtime.Close()
	if role == "provide" {
		echo := func(_ context.Context, in []xtypes.Value) ([]xtypes.Value, error) { return in, nil }
		must(runtime.Offer(s, 1, autosar.ProviderConfig{
			Methods: map[string]func(context.Context, []xtypes.Value) ([]xtypes.Value, error){"Echo": echo}, Inline: !*handOver,
		}))
		<-ctx.Done()
		return
	}
	consumer := must(runtime.Consume(s, must(runtime.Find(ctx, s))))
	in := []xtypes.Value{xtypes.Uint(0), xtypes.Uint(0), xtypes.Bytes(make([]byte, *size-fixedSize))}
	fmt.Println(timeCalls(ctx, func() error { _, err := consumer.Call(ctx, "Echo", in...); return err }).Seconds() * 1e6)
}

// timeCalls returns the median time of a call that blocks its goroutine.
func timeCalls(ctx context.Context, call func() error) time.Duration {
	trips := make([]time.Duration, 0, 1<<20)
	for {
		start := time.Now()
		err := call()
		if ctx.Err() != nil && len(trips) > 0 {
			slices.Sort(trips)
			return trips[len(trips)/2]
		} else if err != nil {
			log.Fatal(err)
		}
		trips = append(trips, time.Since(start))
	}
}
