package agent

import (
	"context"
	"time"

	"github.com/ddsmond/ddsmond/internal/pipeline/watch"
	"github.com/ddsmond/ddsmond/monitoring"
)

// Observe watches for a while, publishes nothing, and returns what it saw. It stops after least, or
// if discovery or a finding has yet to settle then, after at most most. When ctx ends it stops at once.
func Observe(ctx context.Context, config Config, least, most time.Duration) (*monitoring.Registry, error) {
	model, err := config.check()
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, most)
	defer cancel()
	// One period spans all of it.
	config.Period = most + time.Hour
	registry := monitoring.NewRegistry(model)
	sink := config.newSink()
	defer sink.Flush()
	options := config.watchOptions(sink)
	options.Record = nil
	watcher, err := watch.Start(registry, options)
	if err != nil {
		return nil, err
	}
	watcher.Run(ctx, func(p watch.Progress) bool {
		return least < most && p.Watched >= least && !p.Undecided && (!p.Waiting || most < longWait)
	})
	watcher.ReportUnsettled()
	return registry, nil
}

// A Capture is the system that a capture file shows.
type Capture struct {
	Registry *monitoring.Registry
	// End is the time of the last packet.
	End time.Time
	// Warnings say what could not be read.
	Warnings []string
}

// ReadCapture reads a pcap or pcapng file, or with "-" standard input. progress may be nil.
func ReadCapture(ctx context.Context, config Config, path string, progress func(read, total int64)) (Capture, error) {
	registry := monitoring.NewRegistry(monitoring.BuiltinModel())
	sink := config.newSink()
	defer sink.Flush()
	options := config.watchOptions(sink)
	options.Record = nil
	result, err := watch.ReadFile(ctx, registry, path, options, progress)
	return Capture{registry, result.End, result.Warnings}, err
}

// longWait is the least time in which it is worth waiting for the turn of a silent participant.
const longWait = 12 * time.Second
