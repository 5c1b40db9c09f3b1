package doctor

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

// A clinic is a daemon whose log tells every finding that it has ever raised.
type clinic struct {
	*harness.Daemon
	t *testing.T
}

func open(t *testing.T, host *harness.Host, args ...string) clinic {
	return clinic{host.Daemon(append(args, "--json")...), t}
}

// start runs a peer under a name. Those of a healthy twin start with "twin".
func start(host *harness.Host, name string, vendor harness.Vendor, args ...string) *harness.Peer {
	return host.PeerCommand(vendor, args...).With(harness.Named(name)).StartPeer()
}

// expect waits for a finding, and checks that its summary, fix and evidence hold some words.
func (c clinic) expect(code string, words ...string) report.Finding {
	c.t.Helper()
	f := c.AwaitFinding(code)
	assertSays(c.t, f, words...)
	return f
}

func assertSays(t *testing.T, f report.Finding, words ...string) {
	t.Helper()
	var evidence bytes.Buffer
	if err := json.Compact(&evidence, f.Evidence); err != nil || f.Fix == "" {
		t.Errorf("%s lacks evidence or a fix: %+v", f.Code, f)
	}
	all := f.Summary + "\n" + f.Fix + "\n" + evidence.String()
	for _, word := range words {
		if !strings.Contains(all, word) {
			t.Errorf("%s does not say %q:\n%s", f.Code, word, all)
		}
	}
}

// raisedOnly checks that no warning or error has ever had another code, or has named a twin.
func (c clinic) raisedOnly(codes ...string) {
	c.t.Helper()
	for line := range strings.Lines(c.Stderr()) {
		var record struct{ ID, Code, Message string }
		if json.Unmarshal([]byte(line), &record) == nil && record.ID == "finding_raised" &&
			(!slices.Contains(codes, record.Code) || strings.Contains(record.Message, "twin")) {
			c.t.Errorf("a false alarm, %s: %s", record.Code, record.Message)
		}
	}
}

// flowing starts a healthy pair on a topic of its own, and waits until samples arrive.
func flowing(from, to *harness.Host, vendor harness.Vendor, spec string) (writer, reader *harness.Peer) {
	reader = start(to, "twin-reader", vendor, "--reader", "topic=twin,"+spec)
	writer = start(from, "twin-writer", vendor, "--writer", "topic=twin,rate=20,"+spec)
	reader.AwaitMatches(0, 1)
	return writer, reader
}
