package proc

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/appconfig"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

const fixtureContainer = "0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef"

func statLine(state string, threads, start int) string {
	return fmt.Sprintf("77 (a) b) %s 1 77 77 0 -1 0 0 0 0 0 150 50 0 0 20 0 %d 0 %d 4096000 100%s\n", state, threads, start, strings.Repeat(" 0", 28))
}

func write(t *testing.T, root string, files map[string]string) {
	t.Helper()
	for name, content := range files {
		path := filepath.Join(root, name)
		err := os.MkdirAll(filepath.Dir(path), 0o755)
		if target, isLink := strings.CutPrefix(content, "-> "); err == nil && isLink {
			err = os.Symlink(target, path)
		} else if err == nil {
			err = os.WriteFile(path, []byte(content), 0o644)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
}

// trackFixture tracks process 77 of a /proc that is mounted elsewhere, in a container at 198.51.100.9.
func trackFixture(t *testing.T) (s *Source, root string, id fact.ProcessID) {
	root = t.TempDir()
	write(t, root, map[string]string{
		"stat":            "cpu 1 0 1 1 0 0 0 0 0 0\nbtime 1000\n",
		"77/stat":         statLine("S", 3, 500),
		"77/status":       "Uid:\t5\t6\t6\t6\nNSpid:\t77\t1\n",
		"77/cmdline":      "python3\x00-u\x00/opt/talker.py\x00",
		"77/exe":          "-> /usr/bin/python3.11",
		"77/environ":      "ROS_DOMAIN_ID=7\x00TOKEN=secret\x00",
		"77/cgroup":       "0::/pods/docker-" + fixtureContainer + ".scope\n",
		"77/fd/3":         "-> socket:[4242]",
		"77/net/dev":      "\n\n",
		"77/net/fib_trie": "|-- 198.51.100.9\n /32 host LOCAL\n",
		"77/net/udp":      "\n 1: 00000000:1CF2 00000000:0000 07 00000000:00000000 00:00000000 00000000 6 0 4242 2 0000000000000000 0\n",

		"cgroup/pods/memory.max": "1048576\n",
		"cgroup/pods/docker-" + fixtureContainer + ".scope/memory.max":    "max\n",
		"cgroup/pods/docker-" + fixtureContainer + ".scope/cpu.max":       "50000 100000\n",
		"cgroup/pods/docker-" + fixtureContainer + ".scope/cgroup.events": "populated 1\nfrozen 0\n",
	})
	s = New(root)
	t.Cleanup(s.Close)
	s.cgroupRoot = filepath.Join(root, "cgroup")
	address := netip.MustParseAddrPort("198.51.100.9:7410")
	location := s.Track(&discovery.ParticipantData{MetatrafficUnicast: []wire.Locator{wire.UDPLocator(address)}}, address)
	if want := (fact.ProcessID{PID: 77, Start: 500}); location.Process != want || !location.BySocket {
		t.Fatalf("located %+v; health %+v", location, s.Health())
	}
	return s, root, location.Process
}

func TestContainerUnderAnotherRoot(t *testing.T) {
	s, root, id := trackFixture(t)
	got := *s.Process(id)
	want := fact.Process{
		ID: id, Name: "talker.py", Started: time.Unix(1005, 0), UID: 6, OwnPID: 1, Container: fixtureContainer, Network: got.Network, Settings: got.Settings,
		MemoryLimitBytes: new(uint64(1 << 20)), CPULimitCores: new(0.5), Environment: map[string]string{"ROS_DOMAIN_ID": "7"},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
	if u := s.Usage(id); u.State != fact.Running || u.UserSeconds != 1.5 || u.KernelSeconds != 0.5 || u.ReadBytes != nil {
		t.Errorf("usage %+v", u)
	}
	write(t, root, map[string]string{"cgroup/pods/docker-" + fixtureContainer + ".scope/cgroup.events": "populated 1\nfrozen 1\n"})
	if state := s.Usage(id).State; state != fact.Stopped {
		t.Errorf("a paused container has state %d", state)
	}
	s.Forget(wire.GUIDPrefix{})
	if s.Process(id) != nil {
		t.Error("the process outlives its last participant")
	}
}

func TestAHostsProcessDoesNotGetTheLimitsOfOurContainer(t *testing.T) {
	for group, want := range map[string]*uint64{"/": nil, "/robot.service": new(uint64(4096))} {
		s, root, _ := trackFixture(t)
		write(t, root, map[string]string{
			"77/cgroup":                           "4:memory:" + group + "\n",
			"cgroup/memory/memory.limit_in_bytes": "1024\n",

			"77/root/sys/fs/cgroup/memory/memory.limit_in_bytes":               "9223372036854771712\n",
			"77/root/sys/fs/cgroup/memory/robot.service/memory.limit_in_bytes": "4096\n",
		})
		clear(s.processes)
		if got := s.process(77).facts.MemoryLimitBytes; !reflect.DeepEqual(got, want) {
			t.Errorf("in the group %s the limit is %v, not %v", group, got, want)
		}
	}
}

func TestEndOfAProcess(t *testing.T) {
	for name, c := range map[string]struct {
		stat string
		want fact.RunState
	}{
		"pid reused":         {statLine("S", 3, 501), fact.Exited},
		"zombie":             {statLine("Z", 1, 500), fact.Exited},
		"died during a read": {"", fact.Exited},
		"first thread ended": {statLine("Z", 3, 500), fact.Running},
	} {
		s, root, id := trackFixture(t)
		write(t, root, map[string]string{"77/stat": c.stat})
		if u := s.Sample(time.Now()).Usage[id]; u.State != c.want || c.want == fact.Exited && u.ResidentBytes != 0 {
			t.Errorf("%s: %+v", name, u)
		}
	}
}

func TestUnusableRoot(t *testing.T) {
	s := New(t.TempDir())
	defer s.Close()
	if h := s.Sample(time.Now()).Health; h.State != fact.Failed || !strings.Contains(h.Detail, s.root) {
		t.Errorf("health %+v", h)
	}
	if s.Track(&discovery.ParticipantData{}, netip.AddrPort{}).Local || s.Domains() != nil {
		t.Error("facts from nowhere")
	}
}

func TestTrackedLimit(t *testing.T) {
	testlimit.CapMemory(t, 40)
	s, _, _ := trackFixture(t)
	for i := 1; i < maxTracked; i++ {
		s.participants[wire.GUIDPrefix{byte(i), byte(i >> 8)}] = &participant{}
	}
	s.Track(&discovery.ParticipantData{Prefix: wire.GUIDPrefix{11: 1}}, netip.AddrPort{})
	if s.Health().Drops != 1 {
		t.Errorf("health %+v", s.Health())
	}
}

func TestProgramName(t *testing.T) {
	for _, c := range [][4]string{
		{"/opt/lidar", "lidar", "other --x", "lidar"},
		{"", "a_very_long_nam", "/opt/a_very_long_name_node", "a_very_long_name_node"},
		{"", "talker", "/usr/bin/python3 /opt/talker --ros-args", "talker"},
		{"/usr/bin/python3.11", "python3", "python3 -W ignore -m pkg.node", "pkg.node"},
		{"/usr/bin/python3.11", "python3", "python3 -c password", "python3.11"},
		{"/usr/bin/python3.11", "python3", "python3 -I node.py --rate 5", "node.py"},
		{"/usr/bin/python3.11", "python3", "python3 -IuX utf8 -Wignore -- /opt/node.py", "node.py"},
		{"/usr/bin/python3.13t", "python3", "python3 -Impkg.node x", "pkg.node"},
		{"/usr/bin/python3.11", "python3", "python3 -Ic password", "python3.11"},
		{"/usr/bin/python3.11", "python3", "python3 -cpassword argument", "python3.11"},
		{"/usr/bin/ruby3.1", "ruby", "ruby -I lib -W node.rb", "node.rb"},
		{"/usr/bin/perl", "perl", "perl -Mthreads -W -X node.pl", "node.pl"},
		{"/usr/bin/perl", "perl", "perl -lne password", "perl"},
		{"/usr/bin/node", "node", "node -p password", "node"},
		{"/usr/bin/java", "java", "java -ea -p mods -jar robot.jar", "robot.jar"},
		{"/usr/bin/java", "java", "java -cp lib.jar org.Main", "org.Main"},
		{"/usr/bin/node_exporter", "node_exporter", "node_exporter x", "node_exporter"},
	} {
		if got := programName(c[0], c[1], strings.Fields(c[2])); got != c[3] {
			t.Errorf("%q: got %q", c, got)
		}
	}
	humble := []string{"python3", "-c", "from ros2cli.daemon.daemonize import main; main()", "--name", "ros2-daemon"}
	if got := programName("/usr/bin/python3.11", "python3", humble); got != "_ros2_daemon" {
		t.Errorf("the daemon of ROS 2 is called %q", got)
	}
}

func TestStrayPortsAreNoDomain(t *testing.T) {
	// Other programs' pair, a discovery server, and ephemeral ports that fall on well-known ones.
	bound := map[int]int{8080: 1, 8081: 1, 11811: 1, 7400 + 250*150: 1, 7412 + 250*160: 1, 7413 + 250*160: 1}
	if got := domainsOf(bound); got != nil {
		t.Errorf("got %+v", got)
	}
}

func TestCycloneConfig(t *testing.T) {
	testlimit.CapMemory(t, 8)
	dir := t.TempDir()
	write(t, dir, map[string]string{"root/etc/a.xml": "<A/>", "cwd/b.xml": "<B/>", "cwd/huge.xml": strings.Repeat(" ", maxConfigBytes+1)})
	want := []appconfig.Document{{Name: "/etc/a.xml", Text: "<A/>"}, {Name: "CYCLONEDDS_URI", Text: "<C>1,2</C>"}, {Name: "b.xml", Text: "<B/>"}}
	if xml, unread := cycloneConfig("file:///etc/a.xml, <C>1,2</C>,b.xml", dir); !slices.Equal(xml, want) || unread {
		t.Errorf("got %q, %v", xml, unread)
	}
	for _, uri := range []string{"huge.xml", "/etc", "absent.xml"} {
		if xml, unread := cycloneConfig(uri, dir); xml[0].Text != "" || !unread {
			t.Errorf("%s: got %d bytes, %v", uri, len(xml[0].Text), unread)
		}
	}
}

func TestStartTimesFollowAStepOfTheClock(t *testing.T) {
	s, root, id := trackFixture(t)
	write(t, root, map[string]string{"stat": "cpu 1 0 1 1 0 0 0 0 0 0\nbtime 9000\n"})
	if got := s.Sample(time.Now()).Processes[id].Started; !got.Equal(time.Unix(9005, 0)) {
		t.Errorf("a process that was there started at %d", got.Unix())
	}
	write(t, root, map[string]string{"stat": "cpu 1 0 1 1 0 0 0 0 0 0\nbtime 20000\n", "77/stat": statLine("S", 3, 700)})
	if got := s.process(77).facts.Started; !got.Equal(time.Unix(20007, 0)) {
		t.Errorf("a new process started at %d", got.Unix())
	}
}

func TestTheHostsTrafficKeepsWhatAnInterfaceThatHasGoneCarried(t *testing.T) {
	var traffic hostTraffic
	for _, step := range []struct {
		bytes map[string]uint64
		want  uint64
	}{
		{map[string]uint64{"eth0": 100, "veth": 900}, 1000},
		{map[string]uint64{"eth0": 110, "veth": 5}, 1015},
		{map[string]uint64{"eth0": 120}, 1025},
		{map[string]uint64{"eth0": 120, "veth": 7}, 1032},
	} {
		var interfaces []fact.Interface
		for name, bytes := range step.bytes {
			interfaces = append(interfaces, fact.Interface{Name: name, Traffic: fact.Packets{InBytes: bytes}})
		}
		if got := traffic.add(interfaces).InBytes; got != step.want {
			t.Errorf("%v give %d", step.bytes, got)
		}
	}
}
