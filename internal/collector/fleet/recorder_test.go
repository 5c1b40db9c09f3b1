package fleet

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"github.com/ddsmond/ddsmond/internal/collector/journal"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/monitoring"
)

func TestARecorderThatHangsStallsTheCollector(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		j, err := journal.Open(t.TempDir(), journal.Retention{Age: time.Hour, Size: 1 << 20})
		if err != nil {
			t.Fatal(err)
		}
		defer j.Close()
		c := &Collector{start: time.Now(), recorder: newRecorder(j, func(report.Record, bool) {}, zerolog.Nop(), "center")}
		ctx, cancel := context.WithCancel(t.Context())
		defer c.running.Wait()
		defer cancel()
		c.running.Go(func() { c.recorder.run(ctx, func(monitoring.Sample) { <-ctx.Done() }) })
		aMinuteLater := func() time.Duration {
			time.Sleep(time.Minute)
			c.progress.Store(int64(time.Since(c.start))) // the collector's own loop goes on
			return c.Stalled()
		}
		if stalled := aMinuteLater(); stalled > retryPause {
			t.Errorf("with nothing to record it is stalled for %v", stalled)
		}
		c.recorder.waiting <- waiting{entry: journal.Entry{Number: 1}}
		if stalled := aMinuteLater(); stalled < time.Minute {
			t.Errorf("a minute after the recorder hung it is stalled for %v", stalled)
		}
	})
}
