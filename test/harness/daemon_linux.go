package harness

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
)

// DaemonURL is where a daemon with default settings serves.
const DaemonURL = "http://127.0.0.1:9740"

// Daemon is a running `ddsmond run` or `ddsmond collect`.
type Daemon struct {
	*Process
	// URL is where it serves. Change it for one that was given --listen.
	URL    string
	t      testing.TB
	client *http.Client
}

// Daemon starts ddsmond with the given arguments, and waits until it is ready at [DaemonURL].
func (h *Host) Daemon(args ...string) *Daemon {
	return h.Serving(h.Ddsmond(args...).Start(), DaemonURL)
}

// Serving waits until a ddsmond that was started on this host is ready at url.
func (h *Host) Serving(p *Process, url string) *Daemon {
	h.t.Helper()
	d := &Daemon{Process: p, URL: url, t: h.t, client: h.HTTPClient()}
	Until(h.t, func() error {
		if p.Exited() {
			h.t.Fatalf("ddsmond has ended: %s", p.Stderr())
		}
		_, err := d.TryGet("/readyz")
		return err
	})
	return d
}

// HTTPClient returns a client whose connections start on the host.
func (h *Host) HTTPClient() *http.Client {
	dial := func(ctx context.Context, network, address string) (conn net.Conn, err error) {
		h.Do(func() { conn, err = (&net.Dialer{FallbackDelay: -1}).DialContext(ctx, network, address) })
		return conn, err
	}
	return &http.Client{Timeout: Patience, Transport: &http.Transport{DialContext: dial, DisableKeepAlives: true}}
}

// TryGet returns the body of a route, or an error for any status but 200.
func (d *Daemon) TryGet(path string) (string, error) {
	response, err := d.client.Get(d.URL + path)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s: %s", path, response.Status, body)
	}
	return string(body), err
}

// Get returns the body of a route.
func (d *Daemon) Get(path string) string {
	d.t.Helper()
	body, err := d.TryGet(path)
	if err != nil {
		d.t.Fatal(err)
	}
	return body
}

// Report returns the daemon's report as it is now.
func (d *Daemon) Report() Report { return ParseReport(d.t, d.Get("/api/v1/report")) }

// Await returns the first report for which check returns nil.
func (d *Daemon) Await(check func(Report) error) (r Report) {
	d.t.Helper()
	Until(d.t, func() error {
		r = d.Report()
		return check(r)
	})
	return r
}

// AwaitEndpoints returns the first report that has every endpoint of the peers.
func (d *Daemon) AwaitEndpoints(peers ...*Peer) Report {
	d.t.Helper()
	return d.Await(func(r Report) error {
		for _, p := range peers {
			if r.Participant(p.Prefix) == nil || slices.ContainsFunc(p.GUIDs, func(guid string) bool { return r.Endpoint(guid) == nil }) {
				return fmt.Errorf("participant %s is not whole in the report", p.Prefix)
			}
		}
		return nil
	})
}

// AwaitFinding returns the first finding with a code, once there is one.
func (d *Daemon) AwaitFinding(code string) report.Finding {
	d.t.Helper()
	return d.Await(func(r Report) error {
		if len(r.Coded(code)) == 0 {
			return fmt.Errorf("no %s finding; there are %q", code, r.Troubles())
		}
		return nil
	}).Coded(code)[0]
}

// AwaitQuiet returns the first report with no warning and no error.
func (d *Daemon) AwaitQuiet() Report {
	d.t.Helper()
	return d.Await(func(r Report) error {
		if troubles := r.Troubles(); len(troubles) > 0 {
			return fmt.Errorf("findings remain: %q", troubles)
		}
		return nil
	})
}

// Report is ddsmond's report, with ways to look things up. Each returns nil for what is not there.
type Report struct{ *report.Report }

// ParseReport reads the output of `status --json` or `doctor --json`.
func ParseReport(t testing.TB, text string) Report {
	t.Helper()
	r := Report{&report.Report{}}
	if err := json.Unmarshal([]byte(text), r.Report); err != nil || r.Schema != report.Schema {
		t.Fatalf("not a report (%v): %.500s", err, text)
	}
	if unbound, found := r.Sources["model"]; found {
		t.Fatalf("a source and the model disagree: %s", unbound.Detail)
	}
	return r
}

func first[T any](list []T, wanted func(T) bool) *T {
	if at := slices.IndexFunc(list, wanted); at >= 0 {
		return &list[at]
	}
	return nil
}

// Endpoint returns the endpoint with a GUID.
func (r Report) Endpoint(guid string) *report.Endpoint {
	return first(r.Endpoints, func(e report.Endpoint) bool { return e.GUID == guid })
}

// Participant returns the participant with a GUID prefix.
func (r Report) Participant(prefix string) *report.Participant {
	return first(r.Participants, func(p report.Participant) bool { return p.GUIDPrefix == prefix })
}

// Application returns the application of the participant with a GUID prefix.
func (r Report) Application(prefix string) *report.Application {
	p := r.Participant(prefix)
	return first(r.Applications, func(a report.Application) bool { return p != nil && a.Path == p.Application })
}

// Coded returns the findings with a code.
func (r Report) Coded(code string) []report.Finding {
	return slices.DeleteFunc(slices.Clone(r.Findings), func(f report.Finding) bool { return f.Code != code })
}

// Troubles lists the warnings and errors, each as "code: summary".
func (r Report) Troubles() (troubles []string) {
	for _, f := range r.Findings {
		if f.Severity != report.Info {
			troubles = append(troubles, f.Code+": "+f.Summary)
		}
	}
	return troubles
}

// WriteFile puts text in a new file that every user can read, and returns its path.
func WriteFile(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(PublicDir(t), name)
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}
