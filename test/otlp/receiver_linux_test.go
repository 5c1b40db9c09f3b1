package otlp

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

// receiverBinary must first be called outside the test's namespaces, where modules can be downloaded.
func receiverBinary(t *testing.T) string {
	files := map[string]string{}
	for _, name := range []string{"go.mod", "go.sum", "main.go"} {
		content, err := os.ReadFile(filepath.Join(harness.Root(t), "test", "otlp", "receiver", name))
		if err != nil {
			t.Fatal(err)
		}
		files[name] = string(content)
	}
	return harness.Build(t, "receiver", files, "CGO_ENABLED=0 go build -buildvcs=false -o receiver .")
}

// awaitLine waits for a request that holds every pattern.
func awaitLine(t *testing.T, receiver *harness.Process, patterns ...string) {
	t.Helper()
	harness.Until(t, func() error {
		missing := patterns[0]
	lines:
		for line := range strings.Lines(receiver.Stdout()) {
			for i, pattern := range patterns {
				if !regexp.MustCompile(pattern).MatchString(line) {
					if i > 0 {
						missing = pattern
					}
					continue lines
				}
			}
			return nil
		}
		return fmt.Errorf("no request holds %s", missing)
	})
}

func text(key, value string) string {
	return regexp.QuoteMeta(fmt.Sprintf(`{"key":%q,"value":{"stringValue":%q}}`, key, value))
}

func TestTheCollectorsReceiverTakesMetricsAndLogsOverTLS(t *testing.T) {
	program := receiverBinary(t)
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	cert, key := harness.Certificate(t)
	receiver := host.Command(program, cert, key).Start()
	receiver.WaitText("ready")
	host.Serving(host.Ddsmond().With(harness.Env(
		"OTEL_EXPORTER_OTLP_ENDPOINT=https://127.0.0.1:4318", "OTEL_EXPORTER_OTLP_COMPRESSION=gzip", "OTEL_METRIC_EXPORT_INTERVAL=300",
		"OTEL_EXPORTER_OTLP_CERTIFICATE="+cert, "OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE="+cert, "OTEL_EXPORTER_OTLP_CLIENT_KEY="+key,
		"OTEL_RESOURCE_ATTRIBUTES=deployment.environment.name=test%20rig", "OTEL_SERVICE_NAME=watcher")).Start(), harness.DaemonURL)
	host.Peer(harness.Cyclone, "--reader", "topic=scan,reliability=reliable")
	lidar := host.PeerCommand(harness.Cyclone, "--writer", "topic=scan,reliability=reliable,count=40,rate=200,wait=1").With(harness.Named("lidar")).StartPeer()
	awaitLine(t, receiver, "resourceMetrics", text("service.name", "lidar"), text("service.name", "watcher"), text("host.name", harness.LocalName),
		text("deployment.environment.name", "test rig"), fmt.Sprintf(`"process.pid","value":{"intValue":"%d"}`, lidar.Pid),
		`"name":"dds_application_process_memory_usage_resident_memory_bytes","description":"[^"]+","unit":"By","gauge"`,
		`"name":"dds_data_writer_protocol_pushed_samples_total","description":"[^"]+","sum":{"dataPoints":\[{"attributes":\[[^\]]*`+text("topic", "scan")+
			`\],"startTimeUnixNano":"\d+","timeUnixNano":"\d+","asDouble":40}\],"aggregationTemporality":2,"isMonotonic":true`)
	awaitLine(t, receiver, "resourceLogs", fmt.Sprintf(`"severityNumber":9,[^}]*application lidar \(pid %d\) arrived`, lidar.Pid), text("dds.facility", "middleware"))
}

func TestACollectorPassesItsFleetOn(t *testing.T) {
	program := receiverBinary(t)
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	receiver := host.Command(program).Start()
	host.Daemon("--set", "hostname=rover")
	host.PeerCommand(harness.Cyclone, "--writer", "topic=scan").With(harness.Named("lidar")).StartPeer()
	host.Ddsmond("collect", "--listen", "off", "--data-dir", harness.PublicDir(t), "--set", "otlp.endpoint=http://127.0.0.1:4318", "--set", "otlp.interval=300ms").Start()
	awaitLine(t, receiver, text("service.name", "lidar"), text("host.name", "rover"), "dds_data_writer_presence")
	awaitLine(t, receiver, "resourceLogs", "application lidar", text("host.name", "rover"))
}
