package web

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	dto "github.com/prometheus/client_model/go"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/test/harness"
)

func serve(t *testing.T, routes http.HandlerFunc) *Server {
	s, err := Listen("127.0.0.1:0", &Guard{})
	if err != nil {
		t.Fatal(err)
	}
	go func() { _ = s.Serve(routes) }()
	t.Cleanup(s.Close)
	return s
}

func ask(t *testing.T, s *Server, header string) net.Conn {
	conn, err := net.Dial("tcp", s.listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	fmt.Fprintf(conn, "GET / HTTP/1.0\r\nHost: localhost\r\nFiller: %s\r\n\r\n", header)
	return conn
}

func statusOf(conn net.Conn) string {
	line, _ := bufio.NewReader(conn).ReadString('\n')
	return line
}

func TestConnectionsPastTheLimitWait(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 32)
	var begun, ended atomic.Int32
	release := make(chan struct{})
	s := serve(t, func(http.ResponseWriter, *http.Request) {
		if open := begun.Add(1) - ended.Load(); open > maxConnections {
			t.Errorf("%d connections are served at once", open)
		}
		<-release
		ended.Add(1)
	})
	var conns []net.Conn
	for range maxConnections + 20 {
		conns = append(conns, ask(t, s, ""))
	}
	harness.Eventually(t, "the server is full", func() bool { return begun.Load() >= maxConnections })
	close(release)
	for _, conn := range conns {
		if status := statusOf(conn); !strings.Contains(status, "200") {
			t.Fatalf("got %q", status)
		}
	}
}

func TestALongRequestIsRefused(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 32)
	s := serve(t, func(http.ResponseWriter, *http.Request) {})
	for size, want := range map[int]string{maxHeaderBytes - 100: "200", maxHeaderBytes * 3 / 2: "431"} {
		if status := statusOf(ask(t, s, strings.Repeat("x", size))); !strings.Contains(status, want) {
			t.Errorf("%d bytes get %q", size, status)
		}
	}
}

func TestAScrapePastTheLimitIsRefused(t *testing.T) {
	testlimit.CapMemory(t, 8)
	begun := make(chan struct{})
	release := make(chan struct{})
	handler := metricsHandler(prometheus.GathererFunc(func() ([]*dto.MetricFamily, error) {
		begun <- struct{}{}
		<-release
		return nil, nil
	}))
	scrape := func(from string) int {
		answer := httptest.NewRecorder()
		request := httptest.NewRequest(http.MethodGet, "/metrics", nil)
		request.RemoteAddr = from
		handler(answer, request)
		return answer.Code
	}
	const local, remote = "127.0.0.1:1", "192.0.2.1:1"
	var scrapes sync.WaitGroup
	for range maxScrapesAtOnce {
		scrapes.Go(func() { scrape(remote) })
		<-begun
	}
	for _, from := range []string{remote, local} {
		refused := make(chan int, 1)
		scrapes.Go(func() { refused <- scrape(from) })
		select {
		case <-begun:
			t.Errorf("one more scrape is served, from %s", from)
		case code := <-refused:
			if code != http.StatusServiceUnavailable {
				t.Errorf("%s gets %d", from, code)
			}
		}
	}
	close(release)
	scrapes.Wait()
}

func TestAVastReportIsNotRead(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 32)
	s := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", strconv.Itoa(maxReportSize+1))
	})
	client, err := NewClient(s.URL(), "", nil, nil)
	if err == nil {
		_, err = client.Report(t.Context())
	}
	testlimit.Refused(t, err, "the limit is 1073741824")
}
