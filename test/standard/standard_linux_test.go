package standard

import (
	_ "embed"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

var (
	//go:embed testdata/distribution.idl
	distribution string
	//go:embed testdata/peer.c
	peerSource string
)

func peer(t *testing.T) string {
	return harness.BuildC(t, "standard", map[string]string{"distribution.idl": distribution, "peer.c": peerSource})
}

func withModel(t *testing.T, args ...string) []string {
	return append(args, "--set", "monitoring.model_dir="+filepath.Join(harness.Root(t), "test", "standard", "testdata", "model"))
}

func awaitRecord(watch *harness.Process, what string, holds func(report.Record) bool) {
	harness.WaitJSON(watch, what, holds)
}

func hasValue(path, element, value string) func(report.Record) bool {
	return func(r report.Record) bool {
		return strings.HasPrefix(string(r.Path), path) && string(r.Values[element]) == value
	}
}

func TestAConsumerOfAnotherModelReadsTheAgent(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	program := peer(t)
	daemon := host.Daemon(withModel(t, "--period", "1s", "--domain", "0")...)
	lidar := host.PeerCommand(harness.Cyclone, "--writer", "topic=scan,rate=20,deadline=1500,max_samples=7").With(harness.Named("lidar")).StartPeer()
	planner := host.Peer(harness.Cyclone, "--reader", "topic=scan")
	daemon.AwaitEndpoints(lidar, planner)
	consumer := host.Command(program, "consume").Start()
	watch := host.Ddsmond(withModel(t, "watch", "--json")...).Start()
	plainWatch := host.Ddsmond("watch", "--json").Start()
	for _, line := range []string{
		"reply 1 0", "reply 2 0", "reply 3 3", "listed 265647670 lidar(", "listed 208182173 scan\n", fmt.Sprintf("pid %d\n", lidar.Pid),
		"inconsistent 0\n", "deadline 1 500000000\n", "max_samples 7\n", "matched 1\n", "rate 20\n", "uptime ",
	} {
		consumer.WaitText(line)
	}
	host.Peer(harness.Cyclone, "--reader", "topic=scan,kind=other")
	consumer.WaitText("inconsistent 1\n")
	consumer.WaitText("log 23 3 subject_of_finding /applications/lidar(")

	awaitRecord(watch, "the model's own name", hasValue("/applications/lidar", "dds_application_pid", fmt.Sprint(lidar.Pid)))
	awaitRecord(plainWatch, "the built-in name", hasValue("/applications/lidar", "dds_data_writer_qos_resource_limits_max_samples", "7"))
	host.Ddsmond(withModel(t, "admin", "log-level", "debug")...).Output()
	if e := daemon.Report().Endpoint(lidar.GUIDs[0]); e.Rate == nil || len(e.Matched) != 1 {
		t.Errorf("the report has lost figures: %+v", e)
	}
	if strings.Contains(consumer.Stdout(), "deleted") {
		t.Fatalf("something is deleted already: %s", consumer.Stdout())
	}
	daemon.Stop()
	consumer.WaitText("deleted 6\n") // the application, its participant, type, topic, publisher and writer
}

func TestWhatCannotBeFilledIsListed(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	listed := strings.Fields(strings.SplitN(host.Ddsmond(withModel(t, "check-config")...).Output(), "\n", 2)[1])
	if !slices.Equal(listed, []string{"dds_application_process_cpu_temperature", "dds_data_writer_qos_writer_data_lifecycle_autodispose_unregistered_instances"}) {
		t.Errorf("unbound are %q", listed)
	}
	harness.Build(t, "derived.h", map[string]string{"derived.idl": host.Ddsmond(withModel(t, "idl")...).Output()}, "idlc derived.idl")
}

func TestAnAgentThatIsNotDdsmondIsWatchedAndCollected(t *testing.T) {
	for name, flags := range map[string]func(*testing.T, ...string) []string{
		"with its model": withModel,
		"with none":      func(_ *testing.T, args ...string) []string { return args },
	} {
		t.Run(name, func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			agent := host.Command(peer(t), "serve").Start()
			watch := host.Ddsmond(flags(t, "watch", "--json")...).Start()
			awaitRecord(watch, "the participant", func(r report.Record) bool { return r.Path == "/applications/crane/domain_participants/main" })
			awaitRecord(watch, "its host", hasValue("/applications/crane", "dds_application_hostname", `"quay"`))
			awaitRecord(watch, "its memory", hasValue("/applications/crane", "dds_application_process_memory_usage_resident_memory_bytes", "12345"))
			awaitRecord(watch, "its log", func(r report.Record) bool {
				return r.Path == "/applications/crane" && r.Log != nil && r.Log.Message == "the wind is strong" && r.Log.Level == "warning"
			})
			watch.Stop()

			collector := host.Daemon(flags(t, "collect")...)
			collector.Await(func(r harness.Report) error {
				if len(r.Applications) == 1 && len(r.Participants) == 1 && len(r.Findings) == 0 {
					if a := r.Applications[0]; a.Name == "crane" && a.Host == "quay" && a.State == "alive" && a.PID != nil && *a.PID == 4711 && a.UptimeSeconds != nil && *a.UptimeSeconds == 99 {
						return nil
					}
				}
				return fmt.Errorf("it has %+v and %q", r.Applications, r.Troubles())
			})
			if metrics := collector.Get("/metrics"); !strings.Contains(metrics, `host="quay",index="0"} 12345`) {
				t.Errorf("the metrics are %s", metrics)
			}
			if strings.Contains(agent.Stdout(), "failed") {
				t.Error(agent.Stdout())
			}
		})
	}
}
