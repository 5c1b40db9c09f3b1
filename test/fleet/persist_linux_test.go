package fleet

import (
	_ "embed"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

var (
	//go:embed testdata/letter.idl
	letterType string
	//go:embed testdata/letters.c
	lettersSource string
)

// A post runs the nodes that write and read letters, beside a relay that keeps them.
type post struct {
	t               *testing.T
	host            *harness.Host
	program, folder string
}

func newPost(t *testing.T) post {
	return post{t, harness.Local(t), harness.BuildC(t, "letters", map[string]string{"letter.idl": letterType, "main.c": lettersSource}), harness.PublicDir(t)}
}

func (p post) relay() *harness.Daemon {
	return collect(p.host, 9741, "--data-dir", p.folder, "--set", "collector.persist=[{topic: letters}, {topic: /scan}]")
}

// write returns a writer whose letters that many readers, the relay included, have acknowledged.
func (p post) write(readers int, letters string) *harness.Process {
	writer := p.host.Command(p.program, append([]string{"write"}, strings.Fields(letters)...)...).
		With(harness.Env(fmt.Sprint("READERS=", readers), "CYCLONEDDS_URI=<Discovery><LeaseDuration>4s</LeaseDuration></Discovery>")).Start()
	writer.WaitText("acknowledged")
	return writer
}

func (p post) read(durability int) *harness.Process {
	reader := p.host.Command(p.program, "read", fmt.Sprint(durability)).Start()
	reader.WaitText("ready")
	return reader
}

// awaitLetters waits until a reader has taken just these, in this order for each key.
func (p post) awaitLetters(reader *harness.Process, want string) {
	p.t.Helper()
	harness.Until(p.t, func() error {
		taken := regexp.MustCompile(`\d+[a-z]`).FindAllString(reader.Stdout(), -1)
		slices.SortStableFunc(taken, func(a, b string) int { return strings.Compare(a[:3], b[:3]) })
		if got := strings.Join(taken, " "); got != want {
			return fmt.Errorf("the reader has %q, not %q", got, want)
		}
		return nil
	})
}

// The first three writers are the worked example of the relay model (its Figure 7): KEEP_LAST 2.
func TestLateJoinersGetTheLastTwoOfEachInstance(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	p := newPost(t)
	relay := p.relay()
	for _, letters := range []string{"100a 200b", "300c 300d", "400e 400f 400g", "500h 500-"} {
		p.write(1, letters).Stop()
	}
	const kept = "100a 200b 300c 300d 400f 400g"
	for durability := 1; durability <= 3; durability++ {
		reader := p.read(durability)
		p.awaitLetters(reader, kept)
		reader.Stop()
	}
	stayer := p.read(3)
	p.awaitLetters(stayer, kept)
	relay.Stop()
	relay = p.relay()
	late := p.read(3)
	p.awaitLetters(late, kept)
	late.Stop()
	p.write(2, "300x").Stop()
	late = p.read(3)
	p.awaitLetters(late, "100a 200b 300d 300x 400f 400g")
	p.awaitLetters(stayer, "100a 200b 300c 300d 300x 400f 400g")
	late.Stop()
	stayer.Stop()

	last := p.write(1, "400y")
	relay.Signal(syscall.SIGKILL)
	relay.Wait()
	last.Stop()
	p.relay()
	p.awaitLetters(p.read(3), "100a 200b 300d 300x 400g 400y")
}

func TestAReaderThatHeardTheWriterGetsNothingTwice(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	p := newPost(t)
	p.relay()
	early := p.read(3)
	orderly := p.write(2, "100a")
	crashing := p.write(2, "200b")
	orderly.Stop()
	crashing.Signal(syscall.SIGKILL)
	// This one comes while the relay still takes the crashed writer for alive.
	p.awaitLetters(p.read(2), "100a 200b")
	p.write(3, "300c")
	p.awaitLetters(early, "100a 200b 300c")
}

func TestTheRelayServesAnyVendor(t *testing.T) {
	for i, vendor := range harness.Vendors {
		t.Run(fmt.Sprint("from_", vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			p := newPost(t)
			p.relay()
			const spec = "topic=rt/scan,kind=keyed,reliability=reliable,durability=transient_local,partition=front,history=keep_last,depth=1"
			writer := p.host.Peer(vendor, "--writer", spec+",keys=3,count=6,rate=20,size=70000,wait=1")
			writer.AwaitOn(0, "acked")
			writer.Stop()
			want := uint32(0)
			for seq := uint32(4); seq <= 6; seq++ {
				want += harness.Checksum(seq, harness.Payload(seq, 70000))
			}
			if got := p.host.Peer(harness.Vendors[1-i], "--reader", spec+",count=3").AwaitOn(0, "received"); got.Checksum != want {
				t.Errorf("the reader got %+v, not the last of each instance", got)
			}
		})
	}
}

func TestAFrozenRelayBlocksOnlyAKeepAllWriterAndOnlyForItsLease(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	p := newPost(t)
	relay := p.relay()
	const spec = "topic=rt/scan,reliability=reliable,hold=1,rate=200,count=300,size=20000,"
	all := p.host.Peer(harness.Cyclone, "--writer", spec+"history=keep_all")
	last := p.host.Peer(harness.Cyclone, "--writer", spec+"history=keep_last,depth=1")
	all.AwaitMatches(0, 1)
	last.AwaitMatches(0, 1)
	relay.Signal(syscall.SIGSTOP)
	all.Release()
	last.Release()
	all.AwaitOn(0, "write_blocked")
	last.AwaitOn(0, "written")
	all.AwaitOn(0, "written")
	if len(last.Events("write_blocked")) > 0 || len(all.Events("participant_gone")) == 0 {
		t.Error("the keep-last writer has blocked, or the other went on while the relay's lease lasted")
	}
}

func TestAnAgentShowsTheDurabilityServiceOfAWriterAndItsTopic(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	p := newPost(t)
	agent := p.host.Daemon()
	p.write(0, "100a")
	r := agent.Await(func(r harness.Report) error {
		if len(r.Endpoints) != 1 {
			return fmt.Errorf("there are %d endpoints", len(r.Endpoints))
		}
		return nil
	})
	if qos := r.Endpoints[0].QoS; !strings.Contains(string(qos["durability_service"]), `"history_depth":2`) || qos["resource_limits"] != nil {
		t.Errorf("the QoS is %s", qos)
	}
	topic := p.host.Ddsmond("admin", "snapshot", "//topics/letters", "dds_topic_qos", "--json").Output()
	if !strings.Contains(topic, "durability_service_history_depth") || !strings.Contains(topic, "PERSISTENT_DURABILITY_QOS") || strings.Contains(topic, "lifespan") {
		t.Errorf("the topic has %s", topic)
	}
}
