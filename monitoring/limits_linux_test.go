package monitoring_test

import (
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/test/harness"
)

func serveHost(t *testing.T) (registry *monitoring.Registry, server *monitoring.Server, host *monitoring.Resource) {
	registry = monitoring.NewRegistry(monitoring.BuiltinModel())
	registry.Update(func(tx *monitoring.Tx) {
		host = monitoring.MustCreate(t, tx, monitoring.Spec{Class: "host", Name: "h"})
	})
	server = serve(t, registry, monitoring.ServerConfig{})
	t.Cleanup(func() { server.Close() })
	return registry, server, host
}

func TestAFloodOfLogRecordsIsCounted(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 32)
	registry, server, host := serveHost(t)
	const records = monitoring.MaxWaitingLogRecords + 100
	// Nothing is sent during an update, though one record may be taken from the queue.
	registry.Update(func(*monitoring.Tx) {
		for range records {
			server.Log(host, monitoring.LogRecord{Level: monitoring.Error})
		}
	})
	dropped := server.Dropped()
	if dropped != 99 && dropped != 100 {
		t.Fatalf("%d records are dropped", dropped)
	}
	harness.Eventually(t, "only the latest records are kept", func() bool {
		first, last := server.KeptLogs()
		return last == records-dropped && last-first+1 == monitoring.KeptLogRecords
	})
}

func TestTheBacklogForAnAbsentCollectorIsBounded(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 32)
	_, server, host := serveHost(t)
	const size, records = 8000, 2 * monitoring.DefaultBacklog / 8000
	for range records {
		server.Log(host, monitoring.LogRecord{Level: monitoring.Error, Message: strings.Repeat("x", size)})
	}
	harness.Eventually(t, "all are sent", func() bool { _, last := server.KeptLogs(); return last == records })
	if kept := (records - server.Dropped()) * size; kept > monitoring.DefaultBacklog || kept < monitoring.DefaultBacklog*9/10 {
		t.Errorf("%d bytes are kept", kept)
	}
}

func TestRequestsAreAdmittedAtTheirRate(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 32)
	_, server, _ := serveHost(t)
	now := time.Now()
	if first, next := server.Admitted(now), server.Admitted(now.Add(time.Second)); first != monitoring.RequestBurst || next != monitoring.RequestsPerSecond {
		t.Errorf("%d at once, and %d a second later", first, next)
	}
}
