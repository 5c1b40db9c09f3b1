// Perf does on package dds what Cyclone DDS's ddsperf does, with the same type and
// QoS, so that the benchmarks can set the two side by side.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"runtime/pprof"
	"slices"
	"sync/atomic"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/xtypes"
)

type sample struct {
	Seq     uint32
	Key     uint32 `dds:"keyval,key"`
	Baggage []byte
}

// fixedSize is that of a sample with no baggage.
const fixedSize = 12

var (
	duration = flag.Duration("duration", 3*time.Second, "how long to run")
	size     = flag.Int("size", fixedSize, "bytes in a sample")
	dynamic  = flag.Bool("dynamic", false, "use xtypes.Value in place of a Go struct")
	profile  = flag.String("profile", "", "write a CPU profile to this file")
)

// security takes its files from the arguments after the role: authority, certificate, key, governance and permissions.
func security() *dds.Security {
	if flag.NArg() < 6 {
		return nil
	}
	return &dds.Security{
		IdentityCA: flag.Arg(1), PermissionsCA: flag.Arg(1), IdentityCertificate: flag.Arg(2), PrivateKey: flag.Arg(3),
		Governance: flag.Arg(4), Permissions: flag.Arg(5),
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	flag.Parse()
	if *profile != "" {
		must(0, pprof.StartCPUProfile(must(os.Create(*profile))))
		defer pprof.StopCPUProfile()
	}
	ctx, cancel := context.WithTimeout(context.Background(), *duration)
	defer cancel()
	if role := flag.Arg(0); slices.Contains([]string{"provide", "provide-inline", "call"}, role) {
		runService(ctx, role, flag.Arg(1))
		return
	}
	p := must(dds.NewParticipant(dds.Config{Security: security()}))
	defer p.Close()
	baggage := make([]byte, *size-fixedSize)
	if *dynamic {
		run(ctx, p, xtypes.List(xtypes.Uint(0), xtypes.Uint(0), xtypes.Bytes(baggage)))
	} else {
		run(ctx, p, sample{Baggage: baggage})
	}
}

func run[T any](ctx context.Context, p *dds.Participant, value T) {
	qos := discovery.DefaultWriterQoS()
	qos.MaxBlockingTime = 10 * time.Second
	topic := func(name string) dds.Topic { return dds.Topic{Name: name, Type: must(xtypes.TypeOf[sample]())} }
	writer := func(name string) *dds.Writer[T] {
		return must(dds.NewWriter[T](p, topic(name), dds.WriterConfig{QoS: &qos}))
	}
	reader := func(name string, onSample func(dds.Sample[T])) *dds.Reader[T] {
		return must(dds.NewReader(p, topic(name), dds.ReaderConfig[T]{QoS: &qos, OnSample: onSample, Inline: true, Borrow: true}))
	}
	switch flag.Arg(0) {
	case "ping":
		fmt.Println(ping(ctx, writer("ping"), reader, value).Seconds() * 1e6)
	case "pong":
		w := writer("pong")
		reader("ping", func(s dds.Sample[T]) { _ = w.Write(s.Value) }) // it fails only on leaving
		<-ctx.Done()
	case "pub":
		qos.History.Kind = discovery.KeepAll
		w := writer("data")
		for err := w.WaitForMatch(ctx, 1); err == nil && ctx.Err() == nil; {
			_, err = w.WriteWith(ctx, value, dds.WriteOptions{More: true})
		}
	case "sub":
		qos.History.Kind = discovery.KeepAll
		var count atomic.Int64
		reader("data", func(dds.Sample[T]) { count.Add(1) })
		for ticker, last := time.NewTicker(time.Second), time.Now(); ctx.Err() == nil; last = time.Now() {
			<-ticker.C
			fmt.Println(float64(count.Swap(0)) / time.Since(last).Seconds())
		}
	default:
		log.Fatal("give one of ping, pong, pub, sub, provide, provide-inline and call")
	}
}

// ping returns the median round trip.
func ping[T any](ctx context.Context, w *dds.Writer[T], reader func(string, func(dds.Sample[T])) *dds.Reader[T], value T) time.Duration {
	trips := make([]time.Duration, 0, 1<<20)
	sent := time.Now()
	done := make(chan struct{})
	r := reader("pong", func(s dds.Sample[T]) {
		trips = append(trips, time.Since(sent))
		switch {
		case !s.Valid:
		case ctx.Err() != nil:
			close(done)
		default:
			sent = time.Now()
			must(0, w.Write(value))
		}
	})
	must(0, w.WaitForMatch(ctx, 1))
	must(0, r.WaitForMatch(ctx, 1))
	must(0, w.Write(value))
	select {
	case <-done:
	case <-time.After(2 * *duration):
		log.Fatal("pong stopped answering")
	}
	r.Close()
	slices.Sort(trips)
	return trips[len(trips)/2]
}
