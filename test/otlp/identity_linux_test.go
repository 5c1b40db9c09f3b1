package otlp

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/procfs"

	"github.com/ddsmond/ddsmond/test/harness"
)

// A metricsRequest is the part of the receiver's OTLP JSON that tells who counted since when.
type metricsRequest struct {
	ResourceMetrics []struct {
		Resource struct {
			Attributes []struct {
				Key   string
				Value struct{ StringValue string }
			}
		}
		ScopeMetrics []struct {
			Metrics []struct {
				Name string
				Sum  struct {
					DataPoints []struct{ StartTimeUnixNano json.Number }
				}
			}
		}
	}
}

// seen returns the instance ids of each service, and the start times of each of its counters.
func seen(receiver *harness.Process) (instances map[string]map[string]bool, starts map[string][]time.Time) {
	instances = map[string]map[string]bool{}
	starts = map[string][]time.Time{}
	for _, request := range harness.JSONLines[metricsRequest](receiver) {
		for _, r := range request.ResourceMetrics {
			attributes := map[string]string{}
			for _, a := range r.Resource.Attributes {
				attributes[a.Key] = a.Value.StringValue
			}
			service := attributes["service.name"]
			if instances[service] == nil {
				instances[service] = map[string]bool{}
			}
			instances[service][attributes["service.instance.id"]] = true
			for _, m := range r.ScopeMetrics[0].Metrics {
				for _, point := range m.Sum.DataPoints {
					nanoseconds, _ := strconv.ParseInt(point.StartTimeUnixNano.String(), 10, 64)
					starts[service+" "+m.Name] = append(starts[service+" "+m.Name], time.Unix(0, nanoseconds))
				}
			}
		}
	}
	return instances, starts
}

func TestACounterStartsWhenItsCountBeganAndEachProcessIsOneInstance(t *testing.T) {
	program := receiverBinary(t)
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	receiver := host.Command(program).Start()
	receiver.WaitText("ready")
	var twins []*harness.Peer
	for range 2 {
		twins = append(twins, host.PeerCommand(harness.Cyclone, "--reader", "topic=scan").With(harness.Named("twin")).StartPeer())
	}
	lidar := host.PeerCommand(harness.Cyclone, "--writer", "topic=scan,rate=50").With(harness.Named("lidar")).StartPeer()
	beforeAgent := time.Now().Truncate(time.Millisecond)
	agent := host.Daemon("--period", "1s")
	agent.AwaitEndpoints(append(twins, lidar)...)
	counting := time.Now()
	agent.Await(func(r harness.Report) error {
		if samples := r.Endpoint(lidar.GUIDs[0]).Samples; samples == nil || *samples < 50 {
			return fmt.Errorf("too few samples")
		}
		return nil
	})
	// The collector comes when all the counting has long begun. Its variable is bad.
	collector := host.Ddsmond("collect", "--listen", "off", "--set", "otlp.endpoint=http://127.0.0.1:4318", "--set", "otlp.interval=500ms").
		With(harness.Env("OTEL_EXPORTER_OTLP_TIMEOUT=5s")).Start()
	collector.WaitText("OTEL_EXPORTER_OTLP_TIMEOUT is ignored")
	const samples = "lidar dds_data_writer_protocol_pushed_samples_total"
	harness.Eventually(t, "three rounds", func() bool { return strings.Count(receiver.Stdout(), "pushed_samples_total") >= 3 })
	instances, starts := seen(receiver)
	if len(instances["twin"]) != 2 || len(instances["lidar"]) != 1 || len(instances["ddsmond"]) != 2 {
		t.Errorf("the instances are %v", instances)
	}

	fs, _ := procfs.NewDefaultFS()
	system, _ := fs.Stat()
	process, _ := fs.Proc(lidar.Pid)
	stat, _ := process.Stat()
	boot := time.Unix(int64(system.BootTime), 0)
	started := boot.Add(time.Duration(stat.Starttime) * 10 * time.Millisecond)
	for counter, between := range map[string][2]time.Time{
		samples: {beforeAgent, counting},
		"lidar dds_domain_participant_data_out_bytes_total":    {beforeAgent, counting},
		"lidar dds_application_process_cpu_user_seconds_total": {started, started},
		"lidar dds_domain_participant_socket_drops_total":      {started, started},
		"ddsmond dds_host_network_in_bytes_total":              {boot, boot},
		"ddsmond ddsmond_agent_limit_drops_total":              {beforeAgent, counting},
	} {
		all := starts[counter]
		if len(all) == 0 || slices.ContainsFunc(all, func(start time.Time) bool { return start.Before(between[0]) || start.After(between[1]) }) {
			t.Errorf("%s starts at %v, not within %v", counter, all, between)
		}
	}
}
