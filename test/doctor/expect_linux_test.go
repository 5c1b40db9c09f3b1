package doctor

import (
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

func TestWhatIsMissingOrDiffersFromADump(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	daemon := host.Daemon()
	twin := start(host, "twin", harness.FastDDS, "--writer", "topic=twin,durability=transient_local")
	lidar := start(host, "lidar", harness.Cyclone, "--writer", "topic=scan,reliability=reliable", "--writer", "topic=heat")
	camera := start(host, "camera", harness.FastDDS, "--writer", "topic=image")
	daemon.AwaitEndpoints(twin, lidar, camera)
	system := harness.WriteFile(t, "system.json", host.Ddsmond("dump", "--agent", daemon.URL).Output())
	lidar.Stop()
	camera.Stop()
	daemon.AwaitEndpoints(start(host, "lidar", harness.Cyclone, "--writer", "topic=scan,reliability=best_effort"))
	harness.Eventually(t, "the old ones have left", func() bool { return len(daemon.Report().Applications) == 2 })

	doctor := host.Ddsmond("doctor", "--json", "--agent", daemon.URL, "--expect", system).Run()
	r := harness.ParseReport(t, doctor.Stdout())
	if doctor.Wait() != 1 || len(r.Troubles()) != 3 {
		t.Fatalf("exit %d, with %q", doctor.Wait(), r.Troubles())
	}
	assertSays(t, r.Coded("expected_differs")[0], "writer of scan in lidar", "BEST_EFFORT_RELIABILITY_QOS", "RELIABLE_RELIABILITY_QOS")
	words := map[string]string{"image": "camera is expected", "heat": "lidar should have a writer"}
	for _, f := range r.Coded("expected_missing") {
		assertSays(t, f, words[f.Topic])
		delete(words, f.Topic)
	}
	if len(words) > 0 {
		t.Errorf("nothing says %q", words)
	}
}
