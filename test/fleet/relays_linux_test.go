package fleet

import (
	"strings"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

// another starts a further relay, with a folder of its own.
func (p post) another(port int) *harness.Daemon {
	return collect(p.host, port, "--data-dir", harness.PublicDir(p.t), "--set", "collector.persist=[{topic: letters}, {topic: /scan}]")
}

// awaitLevel waits until a relay has fetched samples from another.
func (p post) awaitLevel(relay *harness.Daemon) {
	p.t.Helper()
	harness.Eventually(p.t, "the relay has caught up", func() bool { return strings.Contains(relay.Stderr(), "has kept samples from another relay") })
}

// The letters are those of the relay model's Figure 7.
func TestALateRelayServesAfterTheFirstHasGone(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	p := newPost(t)
	first := p.relay()
	for _, letters := range []string{"100a 200b", "300c 300d", "400e 400f 400g"} {
		p.write(1, letters).Stop()
	}
	const kept = "100a 200b 300c 300d 400f 400g"
	early := p.read(3)
	p.awaitLetters(early, kept)

	second := p.another(9742)
	p.awaitLevel(second)
	both := p.read(3)
	p.awaitLetters(both, kept)
	p.write(4, "300x").Stop()
	const now = "100a 200b 300d 300x 400f 400g"
	afterwards := p.read(3)
	p.awaitLetters(afterwards, now)

	first.Stop()
	p.awaitLetters(p.read(3), now)
	// A last letter shows that all before it has come.
	p.write(5, "500z").Stop()
	p.awaitLetters(early, "100a 200b 300c 300d 300x 400f 400g 500z")
	p.awaitLetters(both, "100a 200b 300c 300d 300x 400f 400g 500z")
	p.awaitLetters(afterwards, now+" 500z")

	// The first has missed a writer, and has it from the second.
	first = p.relay()
	p.awaitLevel(first)
	second.Stop()
	p.awaitLetters(p.read(3), now+" 500z")
	p.awaitLetters(afterwards, now+" 500z")
}

func TestARelayTakesOverFromOneThatCrashed(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	p := newPost(t)
	first := p.relay()
	const spec = "topic=rt/scan,kind=keyed,reliability=reliable,durability=transient_local,history=keep_last,depth=1"
	writer := p.host.Peer(harness.FastDDS, "--writer", spec+",keys=40,count=40,rate=200,size=70000,wait=1")
	written := writer.AwaitOn(0, "acked")
	writer.Stop()
	p.host.Peer(harness.Cyclone, "--reader", spec+",count=40").AwaitOn(0, "received")
	p.awaitLevel(p.another(9742))
	first.Signal(syscall.SIGKILL)
	if got := p.host.Peer(harness.Cyclone, "--reader", spec+",count=40").AwaitOn(0, "received"); got.Checksum != written.Checksum {
		t.Errorf("the reader got %+v of %+v", got, written)
	}
}

func TestEchoDecodesAKeptTopicAfterItsWriterHasLeft(t *testing.T) {
	for vendor, kind := range map[harness.Vendor]string{harness.Cyclone: "plain", harness.FastDDS3: "keyed"} {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			p := newPost(t)
			first := p.relay()
			spec := "topic=rt/scan,reliability=reliable,durability=transient_local,kind=" + kind
			writer := p.host.Peer(vendor, "--writer", spec+",count=7,rate=20,size=2,wait=1")
			writer.AwaitOn(0, "acked")
			writer.Stop()
			// The type has then been on disk, and gone from relay to relay.
			first.Stop()
			first = p.relay()
			p.awaitLevel(p.another(9742))
			first.Stop()
			printed := strings.Join(strings.Fields(p.host.Ddsmond("echo", "/scan", "--count", "1", "--json").Output()), "")
			if !strings.Contains(printed, `"seq":7,"payload":`) {
				t.Errorf("echo printed %s", printed)
			}
			p.host.Peer(harness.Cyclone, "--reader", spec+",count=1").AwaitOn(0, "received")
		})
	}
}
