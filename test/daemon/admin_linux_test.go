package daemon

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

func admin(t *testing.T, host *harness.Host, args ...string) (outcome report.Outcome) {
	t.Helper()
	if err := json.Unmarshal([]byte(host.Ddsmond(append([]string{"admin", "--json", "--timeout", "50s"}, args...)...).Output()), &outcome); err != nil {
		t.Fatal(err)
	}
	return outcome
}

func TestAdminAsksForCopies(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	lidar := host.PeerCommand(harness.Cyclone, "--writer", "topic=rt/scan,depth=7,history=keep_last").With(harness.Named("lidar")).StartPeer()
	other := host.Peer(harness.FastDDS, "--reader", "topic=map")
	host.Daemon().AwaitEndpoints(lidar, other)

	root := fmt.Sprintf("/applications/lidar(host=testhost;pid=%d)", lidar.Pid)
	participant := root + "/domain_participants/" + lidar.Prefix
	assertHas(t, host.Ddsmond("admin", "registry").Output(), root+"\n", participant+"/topics/rt%2Fscan\n", "/data_writers/rt%2Fscan(id="+lidar.GUIDs[0][24:], "/applications/fastdds-peer(")
	var classes []string
	for _, r := range admin(t, host, "registry", "/applications/lid*").Resources {
		classes = append(classes, r.Class)
	}
	if want := []string{"application", "domain_participant", "registered_type", "topic", "publisher", "data_writer"}; !slices.Equal(classes, want) {
		t.Errorf("one application has %v", classes)
	}

	values := admin(t, host, "snapshot", "//data_writers/*", "*_qos_history").Resources
	if len(values) != 1 || len(values[0].Values) != 2 || string(values[0].Values["dds_data_writer_qos_history_depth"]) != "7" {
		t.Errorf("the snapshot is %+v", values)
	}
	assertHas(t, host.Ddsmond("admin", "logs", "/applications/lidar*").Output(), fmt.Sprintf("application lidar (pid %d) arrived", lidar.Pid))
	if logs := admin(t, host, "logs", "error").Logs; len(logs) != 0 {
		t.Errorf("at level error the log has %+v", logs)
	}

	assertHas(t, admin(t, host, "types").IDL, "struct Periodic", "struct AdministrationRequest")
	var id []byte
	announced := admin(t, host, "snapshot", participant+"/registered_types/*", "*complete_type_id").Resources[0]
	var octets []int
	if err := json.Unmarshal(announced.Values["dds_registered_type_complete_type_id"], &octets); err != nil {
		t.Fatal(err)
	}
	for _, octet := range octets {
		id = append(id, byte(octet))
	}
	assertHas(t, admin(t, host, "types", fmt.Sprintf("%x", id)).IDL, "struct "+announced.Name[strings.LastIndex(announced.Name, ":")+1:], "payload")

	for refused, words := range map[string]string{"registry [": "never closed", "types f2" + strings.Repeat("00", 14): "no complete type"} {
		if p := host.Ddsmond(append([]string{"admin"}, strings.Fields(refused)...)...).Run(); p.Wait() != 1 || !strings.Contains(p.Stderr(), words) {
			t.Errorf("admin %s: exit code %d, %s", refused, p.Wait(), p.Stderr())
		}
	}
}

func TestAdminChangesWhatWatchSees(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	daemon := host.Daemon("--period", "200ms")
	admin(t, host, "subscribe", "/applications/*", "dds_application_process_*", "*_logging")
	admin(t, host, "update", "--remove", "*_process_io", "--remove", "*cpu_usage_m[ia][nx]", "--remove", "*cpu_usage_[cp]*")
	admin(t, host, "log-level", "/applications/quiet*", "warning")
	watch := host.Ddsmond("watch", "--json").Start()
	harness.WaitJSON(watch, "the snapshot", func(r report.Record) bool { return r.Kind == "listed" })

	quiet := host.PeerCommand(harness.Cyclone, "--writer", "topic=a").With(harness.Named("quiet")).StartPeer()
	daemon.AwaitEndpoints(quiet)
	host.PeerCommand(harness.Cyclone, "--writer", "topic=b").With(harness.Named("loud")).StartPeer()
	harness.WaitJSON(watch, "an arrival", func(r report.Record) bool { return r.Log != nil && strings.Contains(r.Log.Message, "loud") })
	harness.WaitJSON(watch, "the mean", func(r report.Record) bool { return r.Values["dds_application_process_cpu_usage_mean"] != nil })
	levels := harness.WaitJSON(watch, "the levels", func(r report.Record) bool {
		return strings.Contains(string(r.Path), "quiet") && r.Values["dds_application_logging_levels"] != nil
	})
	assertHas(t, string(levels.Values["dds_application_logging_levels"]), "WARNING_LEVEL")
	for _, r := range harness.JSONLines[report.Record](watch) {
		if r.Log != nil && strings.Contains(r.Log.Message, "quiet") {
			t.Errorf("a record below the level was forwarded: %s", r.Log.Message)
		}
		for name := range r.Values {
			unwanted := strings.Contains(name, "_io_") || strings.HasSuffix(name, "_max") || !strings.HasPrefix(name, "dds_application_")
			// What a snapshot asks for comes whether it is subscribed or not, and periodic data bears no mark of it.
			if unwanted && !r.Snapshot && strings.Contains(string(r.Path), "loud") {
				t.Errorf("%s was sent for %s", name, r.Path)
			}
		}
	}
	assertHas(t, daemon.Get("/metrics"), "dds_data_writer_presence")
	assertHas(t, daemon.Stderr(), "set_subscription_state", "update_subscription_state", "set_logging_verbosity")
}

func TestAdminWithNoAgentSaysWhatToDo(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	p := harness.Local(t).Ddsmond("admin", "registry", "--timeout", "300ms").Run()
	if p.Wait() != 1 {
		t.Errorf("exit code %d", p.Wait())
	}
	assertHas(t, p.Stderr(), "no agent was heard on domain 101", "--peer")
}
