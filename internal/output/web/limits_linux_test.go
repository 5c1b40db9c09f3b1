package web

import (
	"bufio"
	"fmt"
	"io"
	"iter"
	"net"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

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

func TestConnectionsPastTheLimitTakeThePlaceOfIdleOnes(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 64)
	begun := make(chan struct{})
	release := make(chan struct{})
	s := serve(t, func(_ http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Filler") == "slow" {
			close(begun)
			<-release
		}
	})
	slow := ask(t, s, "slow")
	<-begun
	var idle []net.Conn
	// One kind says nothing, one stops in its header, and one has been answered.
	for i := range 2 * maxConnections {
		conn, err := net.Dial("tcp", s.listener.Addr().String())
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close()
		fmt.Fprint(conn, []string{"", "GET / HTTP/1.1\r\nHo", "GET / HTTP/1.1\r\nHost: localhost\r\n\r\n"}[i%3])
		if i%3 == 2 {
			_ = conn.SetDeadline(time.Now().Add(readTimeout / 2))
			if status := statusOf(conn); !strings.Contains(status, "200") {
				t.Fatalf("behind %d idle connections: got %q", i, status)
			}
		}
		idle = append(idle, conn)
	}
	_ = idle[2].SetDeadline(time.Now().Add(idleTimeout / 4))
	if _, err := io.ReadAll(idle[2]); err != nil {
		t.Errorf("an old idle connection is still open: %v", err)
	}
	close(release)
	if status := statusOf(slow); !strings.Contains(status, "200") {
		t.Errorf("the request that was being served got %q", status)
	}
}

func TestAVastFileOfAuthoritiesIsRefused(t *testing.T) {
	testlimit.CapMemory(t, 64)
	_, err := Access{CAFile: harness.WriteFile(t, "ca.pem", strings.Repeat("x", maxAuthoritiesSize+1))}.Client("https://127.0.0.1:1")
	testlimit.Refused(t, err, "too large")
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
	handler := metricsHandler(func() iter.Seq[*dto.MetricFamily] {
		begun <- struct{}{}
		<-release
		return func(func(*dto.MetricFamily) bool) {}
	})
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
