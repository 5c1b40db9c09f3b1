package deploy

import (
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

func TestTheSidecarOutlivesItsDaemon(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	manifest := read(t, shipped(t, "kubernetes/sidecar.yaml"))
	if !strings.Contains(manifest, "args: [supervise]") || strings.Contains(manifest, "Probe:") {
		t.Error("the manifest lets the sidecar's container end with its daemon")
	}
	host := harness.Local(t)
	sidecar := host.Daemon("supervise")
	daemon := func() int {
		pid, err := strconv.Atoi(strings.TrimSpace(host.Sh("cat /proc/%d/task/*/children", sidecar.Pid)))
		if err != nil {
			t.Fatal(err)
		}
		return pid
	}
	if err := syscall.Kill(daemon(), syscall.SIGKILL); err != nil {
		t.Fatal(err)
	}
	sidecar.WaitText("starts again")
	host.Serving(sidecar.Process, harness.DaemonURL)
	sidecar.Signal(syscall.SIGHUP)
	sidecar.WaitText("reloaded")
	second := daemon()
	sidecar.Signal(syscall.SIGTERM)
	if code := sidecar.Wait(); code != 0 || !strings.Contains(sidecar.Stderr(), "is stopping") || syscall.Kill(second, 0) == nil {
		t.Errorf("exit code %d: %s", code, sidecar.Stderr())
	}
}
