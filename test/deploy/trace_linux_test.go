package deploy

import (
	"fmt"
	"slices"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

// traced checks that tracing counts an endpoint, and has as many samples written or taken as its peer says.
func traced(p *harness.Peer, endpoint, samples int) func(harness.Report) error {
	return func(r harness.Report) error {
		e := r.Endpoint(p.GUIDs[endpoint])
		if e == nil || e.TrafficOrigin != "trace" || !slices.ContainsFunc([]*uint64{e.Samples, e.TakenSamples}, func(n *uint64) bool { return n != nil && *n == uint64(samples) }) {
			return fmt.Errorf("want %d samples by tracing, and there is %s; sources %s", samples, asJSON(e), asJSON(r.Sources))
		}
		return nil
	}
}

// checkTracing installs the drop-in, and takes it out again. Docker 20.10 cannot give the machine the drop-in's two
// capabilities, so CAP_SYS_ADMIN stands in for them. test/inside shows that those two are enough.
func (m machine) checkTracing() {
	m.t.Helper()
	const dropIn = "/etc/systemd/system/ddsmond.service.d/trace.conf"
	const restart = "; systemctl daemon-reload; systemctl reset-failed ddsmond; systemctl restart ddsmond"
	m.sh("perl -pe 's/=CAP_BPF CAP_PERFMON$/=CAP_SYS_ADMIN/' /usr/share/ddsmond/systemd/trace.conf >" + dropIn + restart)
	p := m.peer("1234", "/lidar", "--writer", "topic=own,count=50,hold=1", "--reader", "topic=own,count=50")
	m.await(traced(p, 1, 0))
	m.sh(fmt.Sprintf("kill -USR2 %d", p.OwnPid))
	m.await(traced(p, 1, p.Await("received", nil).Count))
	m.sh(fmt.Sprintf("kill %d; rm %s", p.OwnPid, dropIn) + restart)
}

func TestTracingFromASidecar(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	e := newEngine(t)
	image := e.name("rmi", "--force")
	runMake(t, "image", "IMAGE="+image)
	_, app, sidecar := composeUp(e, image, e.importImage(nil), "--file", shipped(t, "docker/trace.yaml"), "--file", harness.WriteFile(t, "alone.yaml",
		`services: {app: {command: [/lidar, --no-multicast, --writer, "topic=alone,count=50,hold=1"]}}`))
	lidar := app.follow()
	sidecar.await(traced(lidar, 0, 0))
	e.docker("kill", "--signal", "USR2", app.id)
	sidecar.await(traced(lidar, 0, lidar.Await("written", nil).Count))
}
