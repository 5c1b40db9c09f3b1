package released_test

import (
	"os"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

// A router does not list its routes, so routes.txt is kept by hand: a command, a route, and text that the answer has.
func TestReleasedRoutes(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	list, err := os.ReadFile("testdata/routes.txt")
	if err != nil {
		t.Fatal(err)
	}
	host := harness.Local(t)
	host.Peer(harness.Cyclone, "--writer", "topic=scan,rate=10")
	daemons := map[string]*harness.Daemon{
		"run":     host.Daemon("run"),
		"collect": host.Serving(host.Ddsmond("collect", "--listen", "127.0.0.1:9741").Start(), "http://127.0.0.1:9741"),
	}
	for line := range strings.Lines(string(list)) {
		words := strings.Fields(line)
		daemon := daemons[words[0]]
		route := words[1]
		daemon.Get(route)
		for _, want := range words[2:] {
			harness.Eventually(t, want+" at "+route, func() bool { return strings.Contains(daemon.Get(route), want) })
		}
	}
}
