package daemon

import (
	"context"
	"crypto/tls"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/test/harness"
)

func status(t *testing.T, client *http.Client, method, url string, prepare func(*http.Request)) int {
	t.Helper()
	request, err := http.NewRequest(method, url, nil)
	if err != nil {
		t.Fatal(err)
	}
	prepare(request)
	response, err := client.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	response.Body.Close()
	return response.StatusCode
}

func TestHTTPStaysOnLoopbackAndChecksHost(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	network := harness.NewNetwork(t, 1500)
	host := network.AddHost("here")
	other := network.AddHost("other")
	host.Daemon("--set", "http.hosts=*.plant.example")
	for name, want := range map[string]int{"localhost:9740": 200, "[::1]:9740": 200, "Rover.Plant.Example": 200, "rebound.example:9740": 403, "localhost.example": 403} {
		if got := status(t, host.HTTPClient(), http.MethodGet, harness.DaemonURL+"/api/v1/report", func(r *http.Request) { r.Host = name }); got != want {
			t.Errorf("Host %s gives %d", name, got)
		}
	}
	if got := status(t, host.HTTPClient(), http.MethodPost, harness.DaemonURL+"/api/v1/report", func(*http.Request) {}); got != http.StatusMethodNotAllowed {
		t.Errorf("POST gives %d", got)
	}
	if p := other.Ddsmond("health", "--agent", host.Addr.String()+":9740").Run(); p.Wait() != 1 || !strings.Contains(p.Stderr(), "refused") {
		t.Errorf("from another host: exit code %d: %s", p.Wait(), p.Stderr())
	}
}

func TestTLSAndAToken(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	cert, key := harness.Certificate(t)
	token := harness.WriteFile(t, "token", "\ufefffirst\r\n")
	config := harness.WriteFile(t, "ddsmond.yaml", fmt.Sprintf("http: {cert_file: %s, key_file: %s, token_file: %s}", cert, key, token))
	daemon := host.Ddsmond("--config", config).Start()
	harness.Eventually(t, "it is healthy", func() bool { return host.Ddsmond("health", "--config", config).Run().Wait() == 0 })
	client := host.HTTPClient()
	url := "https://127.0.0.1:9740"
	client.Transport.(*http.Transport).TLSClientConfig = &tls.Config{InsecureSkipVerify: true}
	with := func(route, authorization string) int {
		return status(t, client, http.MethodGet, url+route, func(r *http.Request) { r.Header.Set("Authorization", authorization) })
	}
	for _, route := range []string{"/", "/metrics", "/api/v1/report", "/api/v1/types", "/api/v1/timeline", "/api/v1/trends"} {
		if none, wrong, bearer, basic := with(route, ""), with(route, "Bearer firs"), with(route, "Bearer first"), with(route, "Basic OmZpcnN0"); none != 401 || wrong != 401 || bearer != 200 || basic != 200 {
			t.Errorf("%s gives %d with no token, %d with a wrong one, and %d and %d with the right one", route, none, wrong, bearer, basic)
		}
	}
	for words, variables := range map[string][]string{"certificate": nil, "DDSMOND_HTTP_TOKEN": {"SSL_CERT_FILE=" + cert}} {
		assertHas(t, host.Ddsmond("status", "--agent", url).With(harness.Env(variables...)).Run().Stderr(), words)
	}
	host.Ddsmond("status", "--agent", url).With(harness.Env("SSL_CERT_FILE="+cert, "DDSMOND_HTTP_TOKEN=first")).Output()
	host.Ddsmond("status", "--agent", url, "--ca-file", cert, "--set", "http.token=first").Output()
	host.Ddsmond("health", "--agent", url).With(harness.Env("DDSMOND_HTTP_CA_FILE=" + cert)).Output()
	other, _ := harness.Certificate(t)
	assertHas(t, host.Ddsmond("health", "--agent", url, "--ca-file", other).Run().Stderr(), "unknown authority", "--ca-file")
	daemon.WaitText("an HTTP request was refused")
	if out := host.Ddsmond("check-config", "--json", "--set", "http.token=hidden").Output(); strings.Contains(out, "hidden") {
		t.Error("check-config prints the token")
	}

	if err := os.WriteFile(token, []byte("second"), 0o644); err != nil {
		t.Fatal(err)
	}
	daemon.Signal(syscall.SIGHUP)
	daemon.WaitText("reloaded")
	if old, renewed := with("/metrics", "Bearer first"), with("/metrics", "Bearer second"); old != 401 || renewed != 200 {
		t.Errorf("after a reload the old token gives %d and the new %d", old, renewed)
	}
}

func TestWhoMayAdminister(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	network := harness.NewNetwork(t, 1500)
	host := network.AddHost("here")
	friend := network.AddHost("friend")
	stranger := network.AddHost("stranger")
	for _, c := range []struct {
		setting       string
		from          *harness.Host
		copy, changes string // the refusals; none for what is carried out
	}{
		{"administration=read-only", friend, "", "read-only"},
		{"administration_from=" + friend.Addr.String(), friend, "", ""},
		{"administration_from=" + friend.Addr.String() + "/32", stranger, "from that network", "from that network"},
		{"administration=off", friend, "no agent", "no agent"},
	} {
		daemon := host.Daemon("--set", "monitoring."+c.setting)
		for operation, refusal := range map[string]string{"registry": c.copy, "log-level debug": c.changes} {
			timeout := map[bool]string{true: "1s", false: "50s"}[refusal == "no agent"]
			p := c.from.Ddsmond(append([]string{"admin", "--timeout", timeout}, strings.Fields(operation)...)...).Run()
			if (p.Wait() == 0) != (refusal == "") || !strings.Contains(p.Stderr(), refusal) {
				t.Errorf("%s, %s: exit code %d: %s", c.setting, operation, p.Wait(), p.Stderr())
			}
		}
		daemon.Stop()
		if c.changes != "no agent" {
			assertHas(t, daemon.Stderr(), "set_logging_verbosity", "from="+c.from.Addr.String())
		}
	}
}

func TestCommandLinesAndEnvironmentsAreNotPublished(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	peer := host.PeerCommand(harness.Cyclone, "--writer", "topic=scan", "--config", "<!--sesame-->").With(harness.Env("PASSWORD=sesame", "ROS_DISTRO=sesame")).StartPeer()
	daemon := host.Daemon("--log-level", "debug")
	daemon.AwaitEndpoints(peer)
	everything := host.Ddsmond("admin", "snapshot").Output() + daemon.Get("/metrics") + daemon.Get("/api/v1/report") + daemon.Stderr()
	if strings.Contains(everything, "sesame") || !strings.Contains(everything, "dds_application_name") {
		t.Error("an argument or a variable is published, or nothing is")
	}
}

func TestRequestsThatComeTooFastAreLogged(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	daemon := harness.Local(t).Daemon()
	p, err := dds.NewParticipant(dds.Config{Domain: 101})
	if err != nil {
		t.Fatal(err)
	}
	defer p.Close()
	client, err := monitoring.NewClient(p, monitoring.ClientConfig{NoSnapshots: true})
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	ctx, cancel := context.WithTimeout(t.Context(), harness.Patience)
	defer cancel()
	const refusals = 300
	for refused := 0; refused < refusals; {
		answers, err := client.Call(ctx, "", monitoring.Update())
		if err != nil {
			t.Fatal(err)
		}
		if answers[0].Err != nil {
			refused++
		}
	}
	harness.Until(t, func() error {
		lines := regexp.MustCompile(`was refused.*too many requests.*from=127.0.0.1.*requests=(\d+)`).FindAllStringSubmatch(daemon.Stderr(), -1)
		total := 0
		for _, line := range lines {
			n, _ := strconv.Atoi(line[1])
			total += n
		}
		if total != refusals || len(lines) > refusals/4 {
			return fmt.Errorf("%d lines tell of %d refusals", len(lines), total)
		}
		return nil
	})
}
