package inside

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

var fastVendors = []harness.Vendor{harness.FastDDS, harness.FastDDS3}

// A scene is a host with a daemon on it, and the vendor of its peers.
type scene struct {
	*testing.T
	host   *harness.Host
	vendor harness.Vendor
	daemon *harness.Daemon
}

// watched runs a test for each vendor, beside a daemon with these flags.
func watched(t *testing.T, vendors []harness.Vendor, test func(*scene), flags ...string) {
	t.Parallel()
	isolate := harness.Isolate
	if slices.Contains(flags, "--trace") {
		isolate = harness.IsolateAsRoot
	}
	for _, vendor := range vendors {
		t.Run(string(vendor), func(t *testing.T) {
			if isolate(t) {
				return
			}
			s := &scene{T: t, host: harness.Local(t), vendor: vendor}
			s.daemon = s.host.Daemon(append([]string{"run", "--set", "period=1s"}, flags...)...)
			test(s)
		})
	}
}

func (s *scene) command(args ...string) *harness.Command {
	return s.host.PeerCommand(s.vendor, append([]string{"--transport", "default"}, args...)...)
}

func (s *scene) peer(args ...string) *harness.Peer { return s.command(args...).StartPeer() }

// await returns the first report that passes all checks.
func (s *scene) await(checks ...func(harness.Report) error) harness.Report {
	s.Helper()
	return s.daemon.Await(func(r harness.Report) error {
		var problems []error
		for _, check := range checks {
			problems = append(problems, check(r))
		}
		return errors.Join(problems...)
	})
}

// awaitTraced waits until the probes are set in the peers.
func (s *scene) awaitTraced(peers ...*harness.Peer) {
	s.Helper()
	s.daemon.Await(func(r harness.Report) error {
		for _, p := range peers {
			for _, guid := range p.GUIDs {
				if e := r.Endpoint(guid); e == nil || e.TrafficOrigin != "trace" {
					return fmt.Errorf("%s is not traced: %+v", guid, r.Sources["trace"])
				}
			}
		}
		return nil
	})
}

// awaitOnly returns a finding, once it is the only kind of warning or error.
func (s *scene) awaitOnly(code string, also ...string) report.Finding {
	s.Helper()
	return s.await(func(r harness.Report) error {
		others := slices.DeleteFunc(r.Troubles(), func(trouble string) bool {
			own, _, _ := strings.Cut(trouble, ":")
			return own == code || slices.Contains(also, own)
		})
		if len(r.Coded(code)) == 0 || len(others) > 0 {
			return fmt.Errorf("want only %s, and there is %q", code, r.Troubles())
		}
		return nil
	}).Coded(code)[0]
}

// staysWell waits until a peer's endpoint has counted so many samples, with no trouble and no broken link meanwhile.
func (s *scene) staysWell(p *harness.Peer, endpoint, samples int) {
	s.Helper()
	s.await(func(r harness.Report) error {
		if troubles := r.Troubles(); len(troubles) > 0 || r.Coverage.Broken > 0 {
			s.Fatalf("a healthy system has %q and %+v", troubles, r.Coverage)
		}
		if count := p.Progress(endpoint).Count; count < samples {
			return fmt.Errorf("%d of %d samples", count, samples)
		}
		return nil
	})
}

func describe(e *report.Endpoint) string {
	if e == nil {
		return "no such endpoint"
	}
	return fmt.Sprintf("%s on %s: %d samples at %.3f Hz, %d received, %d taken, from %q, inexact %t, %q, links %+v",
		e.Kind, e.Topic, valueOf(e.Samples), valueOf(e.Rate), valueOf(e.ReceivedSamples), valueOf(e.TakenSamples), e.TrafficOrigin, e.Inexact, e.Unobservable, e.Links)
}

func valueOf[T any](p *T) (value T) {
	if p != nil {
		value = *p
	}
	return value
}

// endpoint is the check that an endpoint is in some state.
func endpoint(guid, want string, is func(*report.Endpoint) bool) func(harness.Report) error {
	return func(r harness.Report) error {
		if e := r.Endpoint(guid); e == nil || !is(e) {
			return fmt.Errorf("want %s: %s", want, describe(e))
		}
		return nil
	}
}

// isFrom allows for Fast DDS 2, which sends a copy of each best-effort sample by UDP.
func isFrom(e *report.Endpoint, origin string) bool {
	isBestEffort := strings.Contains(string(e.QoS["reliability"]), "BEST_EFFORT")
	return e.TrafficOrigin == origin || origin == "shm" && e.TrafficOrigin == "wire" && isBestEffort && strings.Contains(e.Application, "fastdds-peer")
}

func hasRate(guid, origin string, rate float64) func(harness.Report) error {
	return endpoint(guid, fmt.Sprintf("%g Hz from %s", rate, origin), func(e *report.Endpoint) bool {
		return isFrom(e, origin) && e.Rate != nil && math.Abs(*e.Rate-rate) <= 0.05*rate
	})
}

func hasExactly(guid, origin string, samples int) func(harness.Report) error {
	return endpoint(guid, fmt.Sprintf("exactly %d samples from %s", samples, origin), func(e *report.Endpoint) bool {
		return isFrom(e, origin) && e.Samples != nil && *e.Samples == uint64(samples) && !e.Inexact
	})
}

// hasLink is the check that a reader's only link is in a state, and at a stage if one is given.
func hasLink(reader, state, stage string) func(harness.Report) error {
	return endpoint(reader, state+" "+stage, func(e *report.Endpoint) bool {
		return len(e.Links) == 1 && e.Links[0].State == state && (stage == "" || e.Links[0].Stage == stage)
	})
}

func says(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in: %s", part, text)
		}
	}
}
