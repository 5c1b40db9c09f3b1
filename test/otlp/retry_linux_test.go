package otlp

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	collector "go.opentelemetry.io/proto/slim/otlp/collector/logs/v1"
	"google.golang.org/protobuf/proto"

	"github.com/ddsmond/ddsmond/test/harness"
)

type request struct {
	at     time.Time
	body   []byte
	header http.Header
}

func TestRetriesFollowTheSpecification(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	partial, _ := proto.Marshal(&collector.ExportLogsServiceResponse{PartialSuccess: &collector.ExportLogsPartialSuccess{RejectedLogRecords: 1000, ErrorMessage: "too old"}})
	statuses := []int{429, 503, 200, 400, 200}
	var mu sync.Mutex
	var requests []request
	listener, err := net.Listen("tcp", "127.0.0.1:4318")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	routes := http.NewServeMux()
	routes.HandleFunc("POST /own/path", func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		mu.Lock()
		defer mu.Unlock()
		requests = append(requests, request{time.Now(), body, r.Header})
		if len(requests) == 1 {
			w.Header().Set("Retry-After", "3")
		}
		w.WriteHeader(statuses[min(len(requests), len(statuses))-1])
		if len(requests) == 3 {
			_, _ = w.Write(partial)
		} else if len(requests) == 4 {
			_, _ = w.Write([]byte("\x08\x03\x12\x0eno such tenant")) // a google.rpc.Status
		}
	})
	go func() { _ = http.Serve(listener, routes) }()
	daemon := host.Serving(host.Ddsmond("--period", "200ms").With(harness.Env("OTEL_EXPORTER_OTLP_LOGS_ENDPOINT=http://127.0.0.1:4318/own/path",
		"OTEL_EXPORTER_OTLP_HEADERS=authorization=Bearer%20abc", "OTEL_BLRP_SCHEDULE_DELAY=100")).Start(), harness.DaemonURL)
	harness.Eventually(t, "five requests", func() bool {
		mu.Lock()
		defer mu.Unlock()
		return len(requests) >= 5
	})
	mu.Lock()
	r := requests
	mu.Unlock()
	if !bytes.Equal(r[0].body, r[1].body) || !bytes.Equal(r[1].body, r[2].body) || r[1].at.Sub(r[0].at) < 3*time.Second {
		t.Errorf("after 429 with Retry-After: 3 and after 503, the same must come again; the first wait was %s", r[1].at.Sub(r[0].at))
	}
	if bytes.Equal(r[2].body, r[3].body) || bytes.Equal(r[3].body, r[4].body) {
		t.Error("a request came again after a partial success, or after 400")
	}
	if r[0].header.Get("Authorization") != "Bearer abc" || r[0].header.Get("Content-Type") != "application/x-protobuf" {
		t.Errorf("the headers are %v", r[0].header)
	}
	daemon.Await(func(r harness.Report) error {
		if !strings.Contains(daemon.Stderr(), "too old") || !strings.Contains(daemon.Stderr(), "400 Bad Request: no such tenant") {
			return errors.New("the receiver's messages are not logged")
		}
		if s := r.Sources["otlp"]; s.Drops == nil || *s.Drops <= 1000 {
			return fmt.Errorf("what was rejected and refused is not counted: %+v", s)
		}
		return nil
	})
}

func TestADeadEndpointCostsACounter(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	daemon := host.Daemon("--period", "200ms", "--set", "otlp.endpoint=http://127.0.0.1:4318", "--set", "otlp.interval=100ms")
	daemon.Await(func(r harness.Report) error {
		if s := r.Sources["otlp"]; s.State != "failed" || s.Drops == nil || *s.Drops < 200 || !strings.Contains(s.Detail, "cannot be reached") {
			return fmt.Errorf("the source is %+v", s)
		}
		return nil
	})
	daemon.AwaitEndpoints(host.Peer(harness.Cyclone, "--writer", "topic=scan"))
	if code := daemon.Stop(); code != 0 || strings.Count(daemon.Stderr(), "are not being taken") > 2 {
		t.Errorf("exit code %d, and the log is:\n%s", code, daemon.Stderr())
	}
}
