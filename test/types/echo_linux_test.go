package types

import (
	"encoding/hex"
	"encoding/json"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

const (
	firstBattery  = `{"name":"main","state":"CHARGING","cells":[3.5,3.25],"charge":{"cycles":"1152921504606846977","percent":80}}`
	secondBattery = `{"name":"spare","celsius":-12,"state":"CHARGING","cells":[3.5,3.25],"charge":{"cycles":"1152921504606846977","percent":80}}`
)

func batteryIDL(second bool) string {
	if second {
		return "#define SECOND\n" + batteryIDL(false)
	}
	return string(must(os.ReadFile("testdata/battery.idl")))
}

// startTalker starts a Cyclone DDS program that writes one version of the battery type.
func startTalker(t *testing.T, host *harness.Host, second bool, args ...string) *harness.Process {
	source := string(must(os.ReadFile("testdata/talker.c")))
	if second {
		source = "#define SECOND\n" + source
	}
	talker := host.Command(harness.BuildC(t, "talker", map[string]string{"battery.idl": batteryIDL(second), "talker.c": source}), args...).Start()
	talker.WaitText("ready")
	return talker
}

// line is a line of echo.
type line struct {
	Info struct {
		Valid    bool   `json:"valid_data"`
		State    string `json:"instance_state"`
		Writer   string `json:"publication_handle"`
		Sequence int    `json:"sequence_number"`
	}
	Data json.RawMessage
	Raw  string
}

func awaitData(p *harness.Process, data string) line {
	return harness.WaitJSON(p, data, func(l line) bool { return string(l.Data) == data })
}

func wantExit(t *testing.T, p *harness.Process, code int, said ...string) {
	t.Helper()
	if got := p.Wait(); got != code || slices.ContainsFunc(said, func(s string) bool { return !strings.Contains(p.Stderr(), s) }) {
		t.Errorf("exit code %d with %q, want %d with %q", got, p.Stderr(), code, said)
	}
}

// checkPlain checks that echo printed so many samples of peer::Plain, each as the peers make them.
func checkPlain(t *testing.T, p *harness.Process, count, size int) {
	t.Helper()
	wantExit(t, p, 0)
	type plain struct {
		Data struct {
			Seq     uint32
			Payload []byte
		}
	}
	lines := harness.JSONLines[plain](p)
	for i, l := range lines {
		if !slices.Equal(l.Data.Payload, harness.Payload(l.Data.Seq, size)) || i > 0 && l.Data.Seq <= lines[i-1].Data.Seq {
			t.Errorf("line %d is wrong, or out of order: %.200v", i, l)
		}
	}
	if len(lines) != count {
		t.Errorf("%d lines, want %d", len(lines), count)
	}
}

const peerIDL = "../peers/peer_types.idl"

func TestEchoReadsEachSampleWithItsOwnVersion(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	recording := host.Record("lo")
	startTalker(t, host, false)
	echo := host.Ddsmond("echo", "batteries").Start()
	awaitData(echo, firstBattery)
	startTalker(t, host, true)
	awaitData(echo, secondBattery)
	if code := echo.Stop(); code != 0 || echo.Stderr() != "" {
		t.Errorf("exit code %d: %s", code, echo.Stderr())
	}

	// The capture holds the types that echo asked for, and so needs no IDL.
	file := recording.Stop()
	again := host.Ddsmond("echo", "batteries", "--pcap", file).Output()
	if !strings.Contains(again, firstBattery) || !strings.Contains(again, secondBattery) {
		t.Errorf("from the capture: %s", again)
	}
	if text := host.Ddsmond("types", "--pcap", file).Output(); strings.Count(text, "struct Battery") != 2 {
		t.Errorf("the types of the capture: %s", text)
	}
}

func TestEchoPrintsWhatALatchedWriterWroteEarlier(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	startTalker(t, host, false, "latched")
	host.Peer(harness.FastDDS, "--writer", "topic=map,kind=plain,reliability=reliable,durability=transient_local,depth=5,count=5").AwaitOn(0, "written")
	echo := host.Ddsmond("echo", "batteries").Start()
	checkPlain(t, host.Ddsmond("echo", "map", "--count", "5", "--idl", peerIDL).Run(), 5, 16)
	awaitData(echo, firstBattery)
	startTalker(t, host, true, "latched")
	awaitData(echo, secondBattery)
	if len(harness.JSONLines[line](echo)) != 2 {
		t.Errorf("a sample is repeated: %s", echo.Stdout())
	}
}

func TestEchoMatchesAnyWriterAndNeverHoldsItUp(t *testing.T) {
	for _, vendor := range harness.AllVendors {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			peer := host.Peer(vendor,
				"--writer", "topic=odd,kind=plain,rate=50,reliability=best_effort,ownership=exclusive,partition=bay-*,latency_budget=50",
				"--writer", "topic=large,kind=plain,rate=20,size=20000",
				"--writer", "topic=strict,kind=plain,reliability=reliable,history=keep_all,max_samples=10,size=4000,count=1000,hold=1",
				"--writer", "topic=anywhere,kind=plain,rate=50,partition=*")
			checkPlain(t, host.Ddsmond("echo", "anywhere", "-n", "3", "--idl", peerIDL).Start(), 3, 16)
			odd := host.Ddsmond("echo", "odd", "-n", "3", "--idl", peerIDL).Start()
			large := host.Ddsmond("echo", "large", "-n", "2", "--idl", peerIDL).Start()
			frozen := host.Ddsmond("echo", "strict", "--raw").Start()
			checkPlain(t, odd, 3, 16)
			checkPlain(t, large, 2, 20000)

			peer.AwaitMatches(2, 1)
			frozen.Signal(syscall.SIGSTOP)
			peer.Release()
			if peer.AwaitOn(2, "written").Count != 1000 || len(peer.Events("write_blocked")) > 0 {
				t.Errorf("the writer had to wait: %s", peer.Stdout())
			}
		})
	}
}

func TestEchoOfAPeerThatServesNoTypes(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	recording := host.Record("lo")
	// The ROS 2 sample is a header with the frame "map", a state, "hi", four wheels, one range and no ping.
	status := "07000000" + "09000000" + "040000006d617000" + "01000000" + "0300000068690000" +
		strings.Repeat("0000c03f01000000", 4) + "01000000" + "0000000000000440" + "00000000"
	peer := host.Peer(harness.FastDDS, "--writer", "topic=plain,kind=plain,rate=50", "--writer", "topic=silent,kind=plain",
		"--writer", "topic=rt/status,type=rover_msgs::msg::dds_::Status_,kind=plain,rate=50,raw="+status,
		"--writer", "topic=renamed,type=Legacy,kind=plain,rate=50")
	typeFile := harness.WriteFile(t, "types.JSON", `{"types": [{"name": "peer::Plain", "kind": "struct", "members": [
		{"name": "seq", "type": "uint32"}, {"name": "payload", "type": {"kind": "sequence", "element": "byte"}}]}]}`)
	wrongFile := harness.WriteFile(t, "wrong.idl", "module peer { struct Plain { uint32 seq; sequence<double> payload; }; };")
	echo := func(args ...string) *harness.Process {
		return host.Ddsmond(append([]string{"echo"}, args...)...).Start()
	}

	silent := echo("silent")
	renamed := echo("renamed", "--idl", peerIDL)
	wrong := echo("plain", "--idl", wrongFile)
	ros := echo("/status", "-n", "1", "--msg", "../../xtypes/rosmsg/testdata")
	raw := echo("plain", "--raw", "-n", "1")
	checkPlain(t, echo("plain", "-n", "3", "--idl", typeFile), 3, 16)
	checkPlain(t, echo("renamed", "-n", "3", "--idl", peerIDL, "--type", "Plain"), 3, 16)
	wantExit(t, silent, 1, "serves no types", "--idl FILE", "--raw")
	wantExit(t, renamed, 1, `the files have no type "Legacy"`, "--type NAME")
	wrong.WaitText("of the writer " + peer.GUIDs[0] + ", which does not fit its type: peer::Plain: payload: data ends too soon")
	wheel := `{"speed":1.5,"slipping":true}`
	awaitData(ros, `{"header":{"stamp":{"sec":7,"nanosec":9},"frame_id":"map"},"state":1,"label":"hi","wheels":[`+
		strings.Repeat(wheel+",", 3)+wheel+`],"ranges":[2.5],"pings":[]}`)
	l := harness.WaitJSON(raw, "bytes", func(l line) bool { return l.Info.Writer == peer.GUIDs[0] })
	if !strings.HasSuffix(l.Raw, "10000000"+hex.EncodeToString(harness.Payload(uint32(l.Info.Sequence), 16))) || wrong.Stdout() != "" {
		t.Errorf("raw: %+v; with the wrong type: %s", l, wrong.Stdout())
	}

	file := recording.Stop()
	checkPlain(t, echo("plain", "-n", "3", "--pcap", file, "--idl", peerIDL), 3, 16)
	wantExit(t, echo("plain", "--pcap", file), 1, "--raw")
	wantExit(t, echo("plane", "--pcap", file), 1, `the nearest is "plain"`)
	wantExit(t, echo("plain", "--pcap", wrongFile), 2, "wrong.idl")
	wantExit(t, echo("plain", "--idl", harness.WriteFile(t, "bad.idl", "struct T {\n  lng a;\n};")), 2, "bad.idl:2:3: lng is not declared")
}

func TestEchoPrintsTheKeyOfADispose(t *testing.T) {
	for _, vendor := range harness.AllVendors {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			host.Peer(vendor, "--writer", "topic=orders,kind=keyed,reliability=reliable,history=keep_all,wait=1,count=3,keys=3,then=dispose")
			echo := host.Ddsmond("echo", "orders", "--reliable", "--idl", peerIDL).Start()
			if l := awaitData(echo, `{"id":2}`); l.Info.Valid || l.Info.State != "NOT_ALIVE_DISPOSED" {
				t.Errorf("the dispose is %+v", l)
			}
		})
	}
}

func TestEchoWithAQoSProfile(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	peer := host.Peer(harness.Cyclone, "--writer", "topic=orders,kind=keyed,reliability=reliable,history=keep_all,wait=1,count=50,keys=2,then=dispose",
		"--writer", "topic=loose,kind=plain,reliability=best_effort")
	profile := []string{"--qos", "../../dds/testdata/system.json", "--profile", "Basics::Lossless"}
	refused := host.Ddsmond(append([]string{"echo", "loose"}, profile...)...).Start()
	echo := host.Ddsmond(append([]string{"echo", "orders"}, profile...)...).Start()
	if l := awaitData(echo, `{"id":1}`); l.Info.Valid || l.Info.State != "NOT_ALIVE_DISPOSED" || l.Info.Writer != peer.GUIDs[0] {
		t.Errorf("the dispose is %+v", l)
	}
	if got := strings.Count(echo.Stdout(), `"valid_data":true`); got != 50 {
		t.Errorf("%d of 50 samples", got)
	}
	refused.WaitText("RELIABILITY: offered BEST_EFFORT_RELIABILITY_QOS")
}
