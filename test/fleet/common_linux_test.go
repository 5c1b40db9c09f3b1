package fleet

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/xtypes"
)

func collect(host *harness.Host, port int, args ...string) *harness.Daemon {
	address := fmt.Sprint("127.0.0.1:", port)
	return host.Serving(host.Ddsmond(append([]string{"collect", "--listen", address}, args...)...).Start(), "http://"+address)
}

func history(t testing.TB, host *harness.Host, args ...string) []report.Record {
	t.Helper()
	p := host.Ddsmond(append([]string{"history", "--json", "--timeout", "50s"}, args...)...).Run()
	if p.Wait() != 0 {
		t.Fatalf("history: exit code %d: %s", p.Wait(), p.Stderr())
	}
	return harness.JSONLines[report.Record](p)
}

// A logger writes numbered records on the Logging topic. It keeps no backlog, so what a collector
// has acknowledged and then lost would stay lost.
type logger struct {
	t           testing.TB
	participant *dds.Participant
	*dds.Writer[xtypes.Value]
	written int
}

func newLogger(t testing.TB) *logger {
	p, err := dds.NewParticipant(dds.Config{Domain: 101})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { p.Close() })
	qos := discovery.DefaultWriterQoS()
	qos.History.Kind = discovery.KeepAll
	qos.MaxBlockingTime = harness.Patience
	w, err := dds.NewWriter[xtypes.Value](p, dds.Topic{Name: monitoring.LoggingTopic, Type: monitoring.BuiltinModel().Types()[2]}, dds.WriterConfig{QoS: &qos})
	if err != nil {
		t.Fatal(err)
	}
	return &logger{t: t, participant: p, Writer: w}
}

func (l *logger) must(step func(context.Context) error) {
	l.t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), harness.Patience)
	defer cancel()
	if err := step(ctx); err != nil {
		l.t.Fatal(err)
	}
}

func (l *logger) awaitCollectors(n int) {
	l.t.Helper()
	l.must(func(ctx context.Context) error { return l.WaitForMatch(ctx, n) })
}

// write sends records whose messages count on, padded to a size.
func (l *logger) write(n, size int) {
	l.t.Helper()
	for range n {
		l.written++
		message := make([]xtypes.Value, 9)
		message[2], message[8] = xtypes.List(xtypes.Int(time.Now().Unix())), xtypes.String(fmt.Sprintf("%-*d", size, l.written))
		if err := l.Write(xtypes.List(xtypes.List(), xtypes.List(xtypes.List(message...)))); err != nil {
			l.t.Fatal(err)
		}
	}
}

func (l *logger) writeAcknowledged(n, size int) {
	l.t.Helper()
	l.write(n, size)
	l.must(l.WaitForAcks)
}

// numbersIn returns the logger's numbers among records, as runs such as "1-5 gap 9-12".
func (l *logger) numbersIn(records []report.Record) string {
	var runs []string
	first := 0
	last := 0
	flush := func() {
		if first > 0 {
			runs = append(runs, fmt.Sprintf("%d-%d", first, last))
			first = 0
		}
	}
	for _, r := range records {
		if r.Writer != l.GUID().String() {
			continue
		}
		n, _ := strconv.Atoi(strings.TrimSpace(r.Log.Message))
		if r.Kind == report.Gap || n != last+1 {
			flush()
		}
		if r.Kind == report.Gap {
			runs = append(runs, "gap")
		} else if last = n; first == 0 {
			first = n
		}
	}
	flush()
	return strings.Join(runs, " ")
}
