package doctor

import (
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

func TestParticipantLostTellsDeathFromFreezeFromGoodbye(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	c := open(t, host)
	reader := start(host, "planner", harness.Cyclone, "--reader", "topic=a", "--reader", "topic=b", "--reader", "topic=c")
	orderly := start(host, "twin", harness.FastDDS, "--writer", "topic=a")
	killed := start(host, "lidar", harness.FastDDS, "--writer", "topic=b", "--writer", "topic=c")
	frozen := start(host, "radar", harness.Cyclone, "--writer", "topic=c")
	c.AwaitEndpoints(reader, orderly, killed, frozen)
	orderly.Stop()
	killed.Signal(syscall.SIGKILL)
	frozen.Signal(syscall.SIGSTOP)
	r := c.Await(func(r harness.Report) error {
		if len(r.Troubles()) != 2 || len(r.Coded("no_writer")) == 0 {
			return fmt.Errorf("the findings are %q", r.Troubles())
		}
		return nil
	})
	lost := r.Coded("participant_lost")
	assertSays(t, lost[0], fmt.Sprintf("lidar (pid %d) died", killed.Pid), `"topics":["b","c"]`)
	assertSays(t, lost[1], "radar", "frozen", fmt.Sprintf("kill -CONT %d", frozen.Pid))
	if r.Participant(orderly.Prefix) != nil || r.Participant(killed.Prefix).State != "died" || r.Application(killed.Prefix).ResidentMemoryBytes != nil {
		t.Errorf("the participants are %+v", r.Participants)
	}
	if echoes := r.Coded("no_writer"); len(echoes) != 1 || echoes[0].Topic != "a" {
		t.Errorf("the loss has echoes: %+v", echoes)
	}
	frozen.Signal(syscall.SIGCONT)
	start(host, "lidar", harness.FastDDS, "--writer", "topic=b")
	c.AwaitQuiet()
	c.raisedOnly("participant_lost")
}

func TestParticipantLostOnACutLink(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	network := harness.NewNetwork(t, 1500)
	a := network.AddHost("a")
	b := network.AddHost("b")
	near := network.AddHost("c")
	c := open(t, a)
	cut := start(b, "lidar", harness.Cyclone, "--lease", "3000", "--writer", "topic=a")
	twin := start(near, "twin", harness.Cyclone, "--writer", "topic=a")
	c.AwaitEndpoints(cut, twin)
	heal := network.Cut(a, b)
	c.expect("participant_lost", "lidar", " on b)", "lease of 3s", `"how":"expired"`)
	heal()
	c.AwaitQuiet()
	c.AwaitEndpoints(cut)
	c.raisedOnly("participant_lost")
}

func TestSharedMemoryInaccessible(t *testing.T) {
	t.Parallel()
	for _, vendor := range []harness.Vendor{harness.FastDDS, harness.FastDDS3} {
		t.Run(string(vendor), func(t *testing.T) { testSharedMemoryInaccessible(t, vendor) })
	}
}

func testSharedMemoryInaccessible(t *testing.T, vendor harness.Vendor) {
	t.Parallel()
	for name, apart := range map[string]harness.Option{"different /dev/shm mounts": harness.OwnSharedMemory("64m"), "cannot open each other's segments": harness.AsUser(4242)} {
		t.Run(strings.Fields(name)[0], func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			c := open(t, host)
			twin := start(host, "twin-reader", vendor, "--transport", "default", "--reader", "topic=twin,count=5")
			start(host, "twin-writer", vendor, "--transport", "default", "--writer", "topic=twin,rate=20")
			start(host, "lidar", vendor, "--transport", "default", "--writer", "topic=scan,rate=20")
			reader := host.PeerCommand(vendor, "--transport", "default", "--reader", "topic=scan").With(harness.Named("mapper"), apart).StartPeer()
			c.expect("shm_inaccessible", name, "mapper", "lidar", "UDPv4")
			twin.AwaitOn(0, "received")
			if got := reader.Progress(0).Count; got != 0 {
				t.Errorf("the reader got %d samples after all", got)
			}
			c.raisedOnly("shm_inaccessible")
		})
	}
}

func TestStaleSharedMemorySegments(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	host.Sh("mount -t tmpfs -o size=8m tmpfs /dev/shm")
	run := func(end func(*harness.Peer)) {
		var peers []*harness.Peer
		for range 5 {
			peers = append(peers, host.Peer(harness.FastDDS, "--transport", "default", "--writer", "topic=a"))
		}
		for _, peer := range peers {
			end(peer)
			peer.Wait()
		}
	}
	run(func(p *harness.Peer) { p.Signal(syscall.SIGINT) })
	if troubles := harness.ParseReport(t, host.Ddsmond("doctor", "--json", "--duration", "2500ms").Output()).Troubles(); len(troubles) > 0 {
		t.Errorf("after orderly ends: %q", troubles)
	}
	run(func(p *harness.Peer) { p.Signal(syscall.SIGKILL) })
	c := open(t, host)
	c.expect("shm_stale_segments", "of its 8", "fastdds shm clean")
	host.Sh("rm /dev/shm/*")
	c.AwaitQuiet()
}

func TestParticipantIndexExhausted(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	host.SetMulticast(false)
	c := open(t, host)
	peer := func(name, domain string, highest int) *harness.Command {
		uri := fmt.Sprintf("CYCLONEDDS_URI=<Discovery><ParticipantIndex>auto</ParticipantIndex><MaxAutoParticipantIndex>%d</MaxAutoParticipantIndex></Discovery>", highest)
		return host.PeerCommand(harness.Cyclone, "--domain", domain, "--duration", "120").With(harness.Named(name), harness.Env(uri))
	}
	for range 4 {
		c.AwaitEndpoints(peer("twin", "0", 20).StartPeer())
	}
	// The fourth starts only if ddsmond has taken no index.
	for range 4 {
		peer("node", "1", 4).StartPeer()
	}
	c.expect("participant_index_exhausted", "Domain 1 has", "of its 4 ", "<MaxAutoParticipantIndex>50<")
	if peer("node", "1", 4).Run().Wait() == 0 {
		t.Error("a fifth process starts after all")
	}
	c.raisedOnly("participant_index_exhausted")
}

func TestDiscoveryStorm(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	c := open(t, host)
	var twins []*harness.Peer
	for range 6 {
		twins = append(twins, start(host, "twin", harness.Cyclone, "--writer", "topic=a"))
	}
	c.AwaitEndpoints(twins...)
	for _, twin := range twins {
		twin.Stop()
	}
	looping := host.PeerCommand(harness.Cyclone, "--writer", "topic=a").With(harness.Named("driver"))
	r := c.Await(func(r harness.Report) error {
		if len(r.Coded("discovery_storm")) > 0 {
			return nil
		}
		run := looping.StartPeer()
		c.AwaitEndpoints(run)
		run.Stop()
		return fmt.Errorf("no storm yet")
	})
	assertSays(t, r.Coded("discovery_storm")[0], "driver has joined and left domain 0", "RestartSec")
	c.raisedOnly("discovery_storm")
}

func TestThirtyHealthyProcessesGiveNoWarning(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	c := open(t, host)
	specs := []string{"reliability=reliable", "reliability=best_effort", "reliability=reliable,durability=transient_local,partition=p"}
	node := func(i int) *harness.Peer {
		own := i % 10
		next := (i + 1) % 10
		return host.Peer(harness.AllVendors[i%4], "--transport", map[bool]string{true: "default", false: "udp"}[i%3 == 1],
			"--writer", fmt.Sprintf("topic=t%d,rate=5,size=%d,%s", own, 16+own*400, specs[own%3]), "--reader", fmt.Sprintf("topic=t%d,%s", next, specs[next%3]))
	}
	var peers []*harness.Peer
	for i := range 30 {
		peers = append(peers, node(i))
	}
	c.AwaitEndpoints(peers...)
	for i := range 6 {
		peers[i*5].Stop()
		peers[i*5] = node(i * 5)
	}
	// Enough samples that every check has had its time.
	last := c.AwaitEndpoints(peers...).Endpoint(peers[0].GUIDs[0])
	c.Await(func(r harness.Report) error {
		if samples := r.Endpoint(last.GUID).Samples; samples == nil || *samples < 50 {
			return fmt.Errorf("the system has not run for long enough")
		}
		return nil
	})
	for _, peer := range peers {
		peer.Signal(syscall.SIGINT)
	}
	c.Await(func(r harness.Report) error {
		if len(r.Applications) > 0 || slices.ContainsFunc(r.Findings, func(f report.Finding) bool { return f.Severity == report.Info }) {
			return fmt.Errorf("%d applications are left, and %q", len(r.Applications), r.Troubles())
		}
		return nil
	})
	c.raisedOnly()
}
