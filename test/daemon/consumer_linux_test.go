package daemon

import (
	_ "embed"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

//go:embed testdata/consumer.c
var consumerSource string

func TestCycloneReadsTheMonitoringTopicsAndCallsTheService(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	program := harness.BuildC(t, "consumer", map[string]string{"monitoring.idl": host.Ddsmond("idl").Output(), "consumer.c": consumerSource})
	recording := host.Record("lo")
	early := host.PeerCommand(harness.FastDDS, "--reader", "topic=map").With(harness.Named("mapper")).StartPeer()
	daemon := host.Daemon("--period", "500ms", "--domain", "0")
	daemon.AwaitEndpoints(early)

	consumer := host.Command(program).Start()
	consumer.WaitText("\n")
	if strings.Contains(consumer.Stdout(), "failed") {
		t.Fatal(consumer.Stdout())
	}
	// The ids are the published hashes of "application" and "topic", and the labels those of the operation.
	for _, line := range []string{"reply 1 519185278 0", "reply 2 250749822 3", "listed 265647670 mapper(", "listed 208182173 map\n", "memory "} {
		consumer.WaitText(line)
	}
	resident, _ := strconv.ParseUint(regexp.MustCompile(`memory (\d+)`).FindStringSubmatch(consumer.Stdout())[1], 10, 64)
	assertNear(t, "resident memory", resident, residentBytes(t, early.Pid))

	late := host.PeerCommand(harness.Cyclone, "--writer", "topic=scan,deadline=1500").With(harness.Named("lidar")).StartPeer()
	for _, line := range []string{
		"created 265647670 lidar(", fmt.Sprintf("application lidar %d\n", late.Pid), "deadline 1 500000000\n",
		fmt.Sprintf("log 23 6 application lidar (pid %d) arrived", late.Pid),
	} {
		consumer.WaitText(line)
	}
	late.Stop()
	consumer.WaitText("deleted ")
	consumer.WaitText(fmt.Sprintf("log 23 6 application lidar (pid %d) left", late.Pid))

	daemon.Stop()
	file := recording.Stop()
	if malformed := harness.Tshark(t, file, "rtps.vendorId == 0xdd5d && _ws.malformed", "frame.number"); len(malformed) > 0 {
		t.Errorf("tshark finds packets of ours malformed: %v", malformed)
	}
	if ours := harness.Tshark(t, file, "rtps.vendorId == 0xdd5d", "frame.number"); len(ours) == 0 {
		t.Error("tshark finds no packet of ours")
	}
}
