package deploy

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

const (
	writerSpec = "topic=scan,reliability=reliable,rate=100,count=50,wait=1,hold=1"
	readerSpec = "topic=scan,reliability=reliable,count=50"
)

// follow reads the account of the peer that is a container's first process.
func (c container) follow() *harness.Peer {
	return c.host.Command("docker", "logs", "--follow", c.id).StartPeer()
}

func (c container) address() string {
	return c.docker("inspect", "--format", "{{range .NetworkSettings.Networks}}{{.IPAddress}}{{end}}", c.id)
}

// sees checks that the first endpoints of the peers are known, and match each other.
func sees(peers ...*harness.Peer) func(harness.Report) error {
	return func(r harness.Report) error {
		for _, p := range peers {
			if e := r.Endpoint(p.GUIDs[0]); e == nil || len(e.Matched) < len(peers)-1 {
				return fmt.Errorf("endpoint %s is %s; sources %+v", p.GUIDs[0], asJSON(e), r.Sources)
			}
		}
		return nil
	}
}

// counted checks that a writer has as many samples as its reader says that it got.
func counted(writer, reader *harness.Peer) func(harness.Report) error {
	want := reader.Await("received", nil).Count
	return func(r harness.Report) error {
		if e := r.Endpoint(writer.GUIDs[0]); e == nil || e.Samples == nil || *e.Samples != uint64(want) {
			return fmt.Errorf("the reader got %d samples, but the writer is %s; sources %+v", want, asJSON(e), r.Sources)
		}
		return nil
	}
}

// assertContained checks the process of an application that has 64 MiB and half a core.
func assertContained(t *testing.T, a *report.Application, in container, pid int) {
	t.Helper()
	if a.Name != "lidar" || a.PID == nil || *a.PID != pid || a.Container != in.id || a.Unobservable != "" ||
		a.ResidentMemoryBytes == nil || *a.ResidentMemoryBytes < 1<<20 || a.Descriptors == nil || a.ReadBytes == nil ||
		a.MemoryLimitBytes == nil || *a.MemoryLimitBytes != 64<<20 || a.CPULimitCores == nil || *a.CPULimitCores != 0.5 {
		t.Errorf("pid %d in container %s is reported as %s", pid, in.id, asJSON(a))
	}
}

// manifestFlags returns the flags of docker run that match the sidecar of the Kubernetes manifest.
func manifestFlags(t *testing.T) (flags []string) {
	var deployment struct {
		Spec struct {
			Template struct {
				Spec struct {
					Containers []struct {
						Env      []struct{ Name, Value string }
						Security struct {
							Capabilities struct{ Add, Drop []string }
						} `yaml:"securityContext"`
					}
				}
			}
		}
	}
	if err := yaml.Unmarshal([]byte(read(t, shipped(t, "kubernetes/sidecar.yaml"))), &deployment); err != nil {
		t.Fatal(err)
	}
	sidecar := deployment.Spec.Template.Spec.Containers[1]
	for _, variable := range sidecar.Env {
		flags = append(flags, "--env="+variable.Name+"="+variable.Value)
	}
	for _, name := range sidecar.Security.Capabilities.Drop {
		flags = append(flags, "--cap-drop="+name)
	}
	for _, name := range sidecar.Security.Capabilities.Add {
		flags = append(flags, "--cap-add="+name)
	}
	return append(flags, "--read-only", "--security-opt=no-new-privileges")
}

// composeUp runs the shipped Compose file, with lidar as the application, on a network with no way out.
func composeUp(e engine, image, application string, flags ...string) (pod, app, sidecar container) {
	override := harness.WriteFile(e.t, "override.yaml", `
networks: {default: {internal: true}}
services:
  app: {command: [/lidar, --no-multicast, --writer, "`+writerSpec+`"], user: "1234", mem_limit: 64m, cpus: 0.5}
  ddsmond: {healthcheck: {interval: 2s}}`)
	project := e.name("network", "rm")
	args := []string{"--project-name", project, "--file", shipped(e.t, "docker/compose.yaml"), "--file", override}
	args = append(args, flags...)
	env := []string{"APP_IMAGE=" + application, "DDSMOND_IMAGE=" + image}
	e.t.Cleanup(func() {
		down := exec.Command("docker-compose", append(args, "down", "--timeout", "0")...)
		down.Env = append(os.Environ(), env...)
		_ = down.Run() // it may not have come up
	})
	e.host.Command("docker-compose", append(args, "up", "--detach")...).With(harness.Env(env...)).Output()
	find := func(service string) container {
		return e.adopt(e.docker("ps", "--all", "--quiet", "--no-trunc",
			"--filter", "label=com.docker.compose.project="+project, "--filter", "label=com.docker.compose.service="+service))
	}
	return find("pod"), find("app"), find("ddsmond")
}

// One system serves all the ways to run the image, since containers are slow to start.
func TestTheImageOnTheDockerEngine(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	e := newEngine(t)
	application := e.importImage(nil)
	image := e.name("rmi", "--force")
	runMake(t, "image", "IMAGE="+image)
	pod, app, sidecar := composeUp(e, image, application)
	network := e.docker("inspect", "--format", "{{.HostConfig.NetworkMode}}", pod.id)
	// The engine drops multicast on an internal network, so all who are on it name their peers.
	other := e.start("--network", network, application, "/planner", "--no-multicast", "--peer", pod.address(), "--reader", readerSpec)
	lidar := app.follow()
	planner := other.follow()

	beside := func(flags ...string) container {
		return e.start(slices.Concat(manifestFlags(t), []string{"--network", "container:" + app.id}, flags)...)
	}
	// Those that share a network cannot share a port, so each is asked at its own.
	networkOnly := beside("--env=DDSMOND_LISTEN=127.0.0.1:9741", image, "supervise").servingAt(9741)
	ownCgroups := beside("--env=DDSMOND_LISTEN=127.0.0.1:9742", "--pid", "container:"+app.id, "--cgroupns", "private", image).servingAt(9742)
	pid, _ := strconv.Atoi(e.docker("inspect", "--format", "{{.State.Pid}}", app.id))
	hostProc := beside("--env=DDSMOND_LISTEN=127.0.0.1:9743", "--volume", "/proc:/host/proc:ro", "--env=DDSMOND_PROC_ROOT=/host/proc",
		image, "--scope", "domain", "--peer", other.address()).servingAt(9743)
	onTheNetwork := e.start("--network", network, "--cap-drop", "ALL", image, "--peer", "pod", "--peer", other.address())
	for _, c := range []container{sidecar, networkOnly} {
		c.await(sees(lidar))
	}
	e.docker("kill", "--signal", "USR2", app.id)

	t.Log("a sidecar in the network and pid namespaces")
	r := sidecar.await(counted(lidar, planner))
	assertContained(t, r.Application(lidar.Prefix), app, lidar.OwnPid)
	if len(r.Applications) != 1 || r.Applications[0].Host != "robot" || r.Sources["proc"].State != "ok" || len(r.Troubles()) > 0 {
		t.Errorf("applications %s, sources %+v, findings %q", asJSON(r.Applications), r.Sources, r.Troubles())
	}
	assertContained(t, ownCgroups.await(sees(lidar)).Application(lidar.Prefix), app, lidar.OwnPid)

	t.Log("a sidecar in the network alone")
	r = networkOnly.await(counted(lidar, planner))
	if a := r.Application(lidar.Prefix); a.ResidentMemoryBytes != nil || a.CPUSeconds != nil || a.MemoryLimitBytes != nil || r.Sources["proc"].State != "partial" {
		t.Errorf("a process out of sight is %s, with sources %+v", asJSON(a), r.Sources)
	}
	assertHolds(t, "the reason", r.Application(lidar.Prefix).Unobservable, "pid namespace", "share")

	t.Log("the host's /proc, mounted elsewhere")
	r = hostProc.await(sees(lidar, planner))
	assertContained(t, r.Application(lidar.Prefix), app, pid)
	if a := r.Application(planner.Prefix); a.Container != other.id || a.MemoryLimitBytes != nil && *a.MemoryLimitBytes == 64<<20 {
		t.Errorf("the application in container %s is %s", other.id, asJSON(a))
	}

	t.Log("a container of its own on the network")
	r = onTheNetwork.await(sees(lidar, planner))
	if a, b := r.Application(lidar.Prefix), r.Application(planner.Prefix); a.Name != "lidar" || b.Name != "planner" || len(r.Troubles()) > 0 {
		t.Errorf("applications %s, findings %q", asJSON(r.Applications), r.Troubles())
	}

	t.Log("the health check")
	untilSlowly(t, func() error {
		if health := e.docker("inspect", "--format", "{{json .State.Health}}", sidecar.id); !strings.Contains(health, `"Status":"healthy"`) {
			return fmt.Errorf("the sidecar's health is %s", health)
		}
		return nil
	})
	if code := sidecar.exec("/usr/bin/ddsmond", "health", "--agent", "127.0.0.1:9749").Run().Wait(); code != 1 {
		t.Errorf("with no daemon the check exits with %d, and Docker wants 1", code)
	}

	t.Log("the sidecar outlives the application")
	e.docker("kill", app.id)
	sidecar.await(func(r harness.Report) error {
		if a := r.Application(lidar.Prefix); a == nil || a.State != "died" {
			return fmt.Errorf("the application is %s", asJSON(a))
		}
		return nil
	})
	e.docker("start", app.id)
	sidecar.await(func(r harness.Report) error {
		if len(r.Applications) != 1 || r.Applications[0].State != "alive" || r.Applications[0].Container != app.id {
			return fmt.Errorf("the applications are %s", asJSON(r.Applications))
		}
		return nil
	})

	e.docker("stop", onTheNetwork.id)
	if code := e.docker("inspect", "--format", "{{.State.ExitCode}}", onTheNetwork.id); code != "0" {
		t.Errorf("docker stop ends it with %s", code)
	}
}

func TestAProcThatIsNotMountedIsLogged(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	root := t.TempDir()
	daemon := harness.Local(t).Daemon("--set", "proc_root="+root)
	daemon.WaitText("processes cannot be read")
	assertHolds(t, "the log", daemon.Stderr(), root)
	assertHolds(t, "the metrics", daemon.Get("/metrics"), `ddsmond_source_failing{host="testhost",index="0",source="proc"} 1`)
}
