package types

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/ddsjson"
)

func startPub(t *testing.T, host *harness.Host, input string, args ...string) *harness.Process {
	file := must(os.Open(harness.WriteFile(t, "input", input)))
	t.Cleanup(func() { _ = file.Close() })
	return host.Ddsmond(append([]string{"pub", "--timeout", "50s"}, args...)...).With(harness.Stdin(file)).Start()
}

func awaitSample(peer *harness.Peer, endpoint, id, seq int) {
	peer.Await("sample", func(e harness.Event) bool {
		return e.Endpoint == endpoint && int(e.ID) == id && int(e.Seq) == seq && e.Size == 2
	})
}

func TestPubWritesToTheReadersOfEachVendor(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	const demanding = "kind=keyed,print=1,reliability=reliable,history=keep_all,durability=transient_local,deadline=60000," +
		"liveliness=manual_by_topic,lease=60000,ownership=exclusive"
	cyclone := host.Peer(harness.Cyclone, "--reader", "topic=tide,partition=north,"+demanding, "--reader", "topic=loose,kind=keyed,print=1",
		"--reader", "topic=TideLevel,kind=keyed,print=1,reliability=reliable,partition=north")
	fast := host.Peer(harness.FastDDS, "--transport", "default", "--reader", "topic=tide,partition=s*h,"+demanding, "--reader", "topic=untyped,"+demanding,
		"--reader", "topic=rt/level,type=tank_msgs::msg::dds_::Level_,kind=plain,print=1,reliability=reliable")
	newFast := host.Peer(harness.FastDDS3, "--transport", "default", "--reader", "topic=tide,"+demanding, "--reader", "topic=alone,"+demanding)
	newCyclone := host.Peer(harness.Cyclone0105, "--reader", "topic=tide,"+demanding, "--reader", "topic=alone,"+demanding)
	const first = `{"id": 3, "seq": 1, "payload": [1, 2]}`
	const lines = first + "\n" + `{"info": {"valid_data": true}, "data":` + "\n" + `{"id": 4, "seq": 2, "payload": [2, 3]}}` + "\n" +
		`{"info": {"valid_data": false, "instance_state": "NOT_ALIVE_DISPOSED"}, "data": {"id": 3}}`
	message := harness.WriteFile(t, "Level.idl", "module tank_msgs { module msg { struct Level { uint32 seq; sequence<octet> payload; }; }; };")
	both := startPub(t, host, lines, "tide", "--json")
	loose := startPub(t, host, "", "loose", first)
	untyped := startPub(t, host, lines, "untyped", "--idl", peerIDL, "--rate", "100")
	ros := startPub(t, host, `{"seq": 9, "payload": [9, 10]}`, "/level", "--idl", message)
	profiled := startPub(t, host, first, "TideLevel", "--qos", "../../dds/testdata/system.xml")
	alone := startPub(t, host, first, "alone")
	for _, p := range []*harness.Process{alone, both, loose, untyped, ros, profiled} {
		wantExit(t, p, 0)
	}
	wantExit(t, startPub(t, host, "", "loose", "{id: 3}"), 2, "JSON, not YAML")
	if both.Stdout() != "{\"written\":3}\n" {
		t.Errorf("it printed %s", both.Stdout())
	}
	for _, peer := range []*harness.Peer{cyclone, fast, newFast, newCyclone} {
		awaitSample(peer, 0, 3, 1)
		awaitSample(peer, 0, 4, 2)
		awaitSample(peer, 1, 3, 1)
		peer.Await("disposed", func(e harness.Event) bool { return e.Endpoint == 0 && e.ID == 3 })
	}
	awaitSample(cyclone, 2, 3, 1)
	awaitSample(fast, 2, 0, 9)

	for p, want := range map[*harness.Process]string{
		startPub(t, host, first+"\n\n"+`{"id": 3, "sqe": 1}`, "loose"):                                  `2 standard input:3:11: unknown key "sqe"`,
		startPub(t, host, first, "untyped"):                                                             "1 give it with --idl FILE",
		startPub(t, host, first, "tid", "--timeout", "1s"):                                              `1 topic "tid" got no reader`,
		startPub(t, host, first, "new", "--no-wait"):                                                    "1 name it with --type",
		startPub(t, host, first, "new", "--no-wait", "--idl", peerIDL, "--type", "Keyed"):               "0 wrote 1 sample",
		startPub(t, host, first, "untyped", "--idl", peerIDL, "--qos", "../../dds/testdata/system.xml"): "1 does not match the writer: its partitions",
	} {
		if code, said, _ := strings.Cut(want, " "); fmt.Sprint(p.Wait()) != code || !strings.Contains(p.Stderr(), said) {
			t.Errorf("got %d %s, want %s", p.Wait(), p.Stderr(), want)
		}
	}
}

func TestEntitiesFromXMLAreHeldAndThenDisposeWhatTheyUnregister(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	peer := host.Peer(harness.Cyclone, "--reader", "topic=TideLevel,kind=keyed,reliability=reliable,partition=north,print=1")
	participant := must(must(dds.LoadSystem("../../dds/testdata/system.xml")).Participant("Main"))
	entities := must(participant.Create(dds.Config{}))
	defer func() { _ = entities.Close() }()
	w := entities.Writers["Out::Tide"]
	r := entities.Readers["In::Tide"]
	harness.Eventually(t, "the peer's reader", func() bool { return len(entities.Endpoints("TideLevel")) > 0 })
	if w.MatchedCount()+r.MatchedCount() != 0 || strings.Contains(peer.Stdout(), `"matched"`) {
		t.Error("an endpoint that is held has matched")
	}
	tide := xtypes.List(xtypes.Uint(3), xtypes.Uint(1), xtypes.Bytes([]byte{1, 2}))
	for _, err := range []error{entities.Enable(), w.WaitForMatch(patient(t), 2), w.Write(tide)} {
		if err != nil {
			t.Fatal(err)
		}
	}
	awaitSample(peer, 0, 3, 1)
	if err := w.Unregister(tide); err != nil {
		t.Fatal(err)
	}
	peer.Await("disposed", func(e harness.Event) bool { return e.ID == 3 })

	// The standard's form is written on request, and gives the hash that idlc gives.
	want := idlc(t, string(must(os.ReadFile(peerIDL))))["peer_Keyed"].information
	written := host.Ddsmond("dump", "--standard", "--duration", "2s").Output()
	types := must(ddsjson.ParseTypes("dump", []byte(written)))
	got := must(xtypes.Describe(types[len(types)-1], idlcDialect())).Information.Bytes()
	if !strings.Contains(written, `"kind": "module"`) || string(got) != string(want) || len(must(dds.ParseSystem("dump", []byte(written))).Applications) == 0 {
		t.Errorf("the dump is %s", written)
	}
}
