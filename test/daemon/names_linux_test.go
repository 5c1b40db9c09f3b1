package daemon

import (
	"fmt"
	"strings"
	"syscall"
	"testing"
	"unicode"

	"github.com/ddsmond/ddsmond/test/harness"
)

func TestOddNamesStayApartAndSteerNoTerminal(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	const hostile = "x\x1b[2J\x7f\u009b2J\u202e"
	daemon := host.Daemon("--set", "log.format=json")
	peer := host.PeerCommand(harness.FastDDS, "--writer", "topic=t\xfe", "--writer", "topic=t\xff", "--writer", "topic="+hostile+",partition="+hostile).
		With(harness.Named(hostile)).StartPeer()
	r := daemon.AwaitEndpoints(peer)
	if a, b := r.Endpoint(peer.GUIDs[0]), r.Endpoint(peer.GUIDs[1]); a.Topic != `t\xfe` || b.Topic != `t\xff` || r.Endpoint(peer.GUIDs[2]).Topic != hostile {
		t.Errorf("the endpoints are %+v", r.Endpoints)
	}
	daemon.WaitText("arrived")
	assertHas(t, daemon.Get("/metrics"), `topic="t\\xfe"`, `topic="t\\xff"`)
	for name, output := range map[string]string{
		"metrics": daemon.Get("/metrics"), "report": daemon.Get("/api/v1/report"), "timeline": daemon.Get("/api/v1/timeline"),
		"types": daemon.Get("/api/v1/types"), "log": daemon.Stderr(),
		"status": host.Ddsmond("status", "--json", "--agent", daemon.URL).Output(),
		"dump":   host.Ddsmond("dump", "--agent", daemon.URL).Output(),
		"admin":  host.Ddsmond("admin", "snapshot", "--json", "--timeout", "50s").Output(),
	} {
		if at := strings.IndexFunc(output, func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }); at >= 0 {
			t.Errorf("%s has %q", name, output[max(0, at-40):min(len(output), at+10)])
		}
	}
}

func TestOnlyRunsThatWereLostCountAsRestarts(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	daemon := host.Daemon("--period", "200ms")
	for name, signal := range map[string]syscall.Signal{"tool": syscall.SIGINT, "lidar": syscall.SIGKILL} {
		for run := range 4 {
			peer := host.PeerCommand(harness.Cyclone, "--writer", "topic=scan").With(harness.Named(name)).StartPeer()
			daemon.AwaitEndpoints(peer)
			if run < 3 {
				peer.Signal(signal)
				peer.Wait()
				daemon.Await(func(r harness.Report) error {
					if a := r.Application(peer.Prefix); a != nil && a.State == "alive" {
						return fmt.Errorf("%s still lives", name)
					}
					return nil
				})
			}
		}
	}
	assertHas(t, daemon.Get("/metrics"), `dds_application_recent_restarts{application="tool",host="testhost",index="0"} 0`,
		`dds_application_recent_restarts{application="lidar",host="testhost",index="0"} 3`)
}
