package proc

import (
	"encoding/json"
	"fmt"
	"net"
	"net/netip"
	"os"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/test/harness"
)

// announcement is a participant's SPDP message, and where it came from.
type announcement struct {
	Data   *discovery.ParticipantData
	Source netip.AddrPort
}

// overhear starts a peer in domain 0 and returns its announcement.
func overhear(t *testing.T, start func() *harness.Peer) (*harness.Peer, announcement) {
	t.Helper()
	conn, err := net.ListenMulticastUDP("udp4", nil, &net.UDPAddr{IP: wire.DiscoveryGroup.AsSlice(), Port: 7400})
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	peer := start()
	_ = conn.SetDeadline(time.Now().Add(harness.Patience))
	for packet := make([]byte, 1<<16); ; {
		n, source, err := conn.ReadFromUDPAddrPort(packet)
		if err != nil {
			t.Fatal(err)
		}
		var p wire.Parser
		for _ = p.Reset(packet[:n]); p.Next(); {
			var data wire.Data
			if p.Submessage.ID == wire.IDData && data.Decode(&p.Submessage) == nil && p.Header.Prefix.String() == peer.Prefix {
				if participant, err := discovery.DecodeParticipant(data.Payload, p.Header); err == nil {
					return peer, announcement{participant, source}
				}
			}
		}
	}
}

func newSource(t *testing.T) *Source {
	s := New("")
	t.Cleanup(s.Close)
	return s
}

func TestLifeOfAProcess(t *testing.T) {
	for _, vendor := range harness.AllVendors {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			local := harness.Local(t)
			s := newSource(t)
			// In a pid namespace of its own it announces pid 1, which here is the test.
			peer, a := overhear(t, local.PeerCommand(vendor, "--receive-buffer", "65536").With(harness.OwnProcesses(), harness.Env("ROS_DISTRO=jazzy")).StartPeer)
			location := s.Track(a.Data, a.Source)
			if !location.Local || !location.BySocket || location.Process.PID != peer.Pid {
				t.Fatalf("located %+v, want pid %d", location, peer.Pid)
			}
			if p := s.Process(location.Process); p.Name != string(vendor)+"-peer" || p.OwnPID != 1 || p.Environment["ROS_DISTRO"] != "jazzy" || time.Since(p.Started).Abs() > harness.Patience {
				t.Errorf("process %+v", p)
			}

			peer.Signal(syscall.SIGSTOP)
			harness.Eventually(t, "it stops", func() bool { return s.Usage(location.Process).State == fact.Stopped })
			target, _ := a.Data.DefaultUnicast[0].UDP()
			conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(target))
			if err != nil {
				t.Fatal(err)
			}
			for range 100 {
				_, _ = conn.Write(make([]byte, 8000))
			}
			harness.Until(t, func() error {
				system := s.Sample(time.Now())
				sockets := system.Sockets[a.Data.Prefix]
				usage := system.Usage[location.Process]
				i := slices.IndexFunc(sockets, func(s fact.Socket) bool { return s.Address.Port() == target.Port() })
				if i < 0 {
					return fmt.Errorf("sockets %+v lack %s", sockets, target)
				}
				socket := sockets[i]
				ss := local.Sh("ss -uanm sport = :%d", target.Port())
				descriptors, _ := os.ReadDir(fmt.Sprintf("/proc/%d/fd", peer.Pid))
				threads, _ := os.ReadDir(fmt.Sprintf("/proc/%d/task", peer.Pid))
				fallback, _ := readSockets(s.own.dir)
				switch {
				// The queue is Recv-Q. The r of skmem also holds what was read and is not yet given back.
				case socket.Drops == 0 || !strings.Contains(ss, fmt.Sprintf("UNCONN %d ", socket.QueueBytes)) ||
					!strings.Contains(ss, fmt.Sprintf(",rb%d,", *socket.BufferBytes)) || !strings.Contains(ss, fmt.Sprintf(",d%d)", socket.Drops)):
					return fmt.Errorf("socket %+v, but ss says %s", socket, ss)
				case system.Networks[location.Network].UDP.ReceiveBufferErrors != socket.Drops:
					return fmt.Errorf("counters %+v, socket %+v", system.Networks[location.Network].UDP, socket)
				case *usage.Descriptors != len(descriptors) || usage.Threads != len(threads) || usage.ResidentBytes < 1<<20:
					return fmt.Errorf("usage %+v", usage)
				case system.Host.Name != harness.LocalName || system.Host.Traffic.InBytes < 800000 || system.Health.State != fact.OK:
					return fmt.Errorf("host %+v, health %+v", system.Host, system.Health)
				}
				socket.BufferBytes = nil
				for _, other := range fallback {
					if other.Socket == socket {
						return nil
					}
				}
				return fmt.Errorf("/proc has %+v, sock_diag %+v", fallback, socket)
			})

			peer.Signal(syscall.SIGKILL)
			peer.Wait()
			if system := s.Sample(time.Now()); system.Usage[location.Process].State != fact.Exited || system.Sockets[a.Data.Prefix] != nil {
				t.Errorf("after its death: %+v", system)
			}
		})
	}
}

func TestOtherNamespace(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	network := harness.NewNetwork(t, 1400)
	local := network.Join(harness.Local(t))
	container := network.AddHost("container")
	s := newSource(t)
	local.Peer(harness.FastDDS) // holds the same ports here
	peer, a := overhear(t, func() *harness.Peer { return container.Peer(harness.FastDDS) })
	location := s.Track(a.Data, a.Source)
	system := s.Sample(time.Now())
	if location.Process.PID != peer.Pid || location.Network == system.Host.Network || len(system.Sockets[a.Data.Prefix]) != 2 {
		t.Fatalf("located %+v with sockets %+v, want pid %d", location, system.Sockets, peer.Pid)
	}
	if len(system.SharedMemory) != 2 {
		t.Errorf("shared memory %+v", system.SharedMemory)
	}
	entered := system.Networks[location.Network]
	unentered := (&namespace{dir: s.path(peer.Pid, "")}).layout()
	for _, n := range []*fact.Network{entered, unentered} {
		i := n.InterfaceOf(container.Addr)
		route, _ := n.RouteTo(local.Addr)
		_, routed := n.RouteTo(netip.MustParseAddr("203.0.113.1"))
		_, routed6 := n.RouteTo(local.Addr6)
		if i == nil || i.Name != "eth0" || i != n.InterfaceOf(container.Addr6) || n.InterfaceOf(local.Addr) != nil || route.Interface != "eth0" || routed || !routed6 {
			t.Errorf("network %+v", n)
		}
	}
	if link := *entered.InterfaceOf(container.Addr).Link; link != (fact.Link{Up: true, Carrier: true, Multicast: true, MTU: 1400}) {
		t.Errorf("link %+v", link)
	}
	container.AddDeadEnd("bridge0", "203.0.113.1/24")
	if s.Sample(time.Now()).Networks[location.Network].InterfaceOf(netip.MustParseAddr("203.0.113.1")) == nil {
		t.Error("a new address goes unnoticed")
	}

	// Another machine may announce our own addresses, on ports that are in use here.
	for _, addr := range []netip.Addr{netip.MustParseAddr("127.0.0.1"), local.Addr} {
		stranger := *a.Data
		stranger.Prefix[4]++
		stranger.Properties = nil
		stranger.Prefix[5] = 0x7f
		stranger.MetatrafficUnicast = []wire.Locator{wire.UDPLocator(netip.AddrPortFrom(addr, 7410))}
		stranger.DefaultUnicast = nil
		if got := s.Track(&stranger, netip.MustParseAddrPort("192.0.2.200:5000")); got.Local {
			t.Errorf("a stranger that announces %s: %+v", addr, got)
		}
	}
}

// seen is what a copy of the test binary, with less privilege, learns of a participant.
type seen struct {
	Location fact.Location
	Usage    fact.Usage
	Health   fact.Health
	Sockets  int
}

func TestMain(m *testing.M) {
	var a announcement
	if json.Unmarshal([]byte(os.Getenv("LOCATE")), &a) != nil {
		os.Exit(m.Run())
	}
	s := New("")
	location := s.Track(a.Data, a.Source)
	system := s.Sample(time.Now())
	_ = json.NewEncoder(os.Stdout).Encode(seen{location, system.Usage[location.Process], system.Health, len(system.Sockets[a.Data.Prefix])})
}

func TestWithLessPrivilege(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	local := harness.Local(t)
	self, _ := os.Executable()
	for _, vendor := range harness.AllVendors {
		peer, a := overhear(t, func() *harness.Peer { return local.Peer(vendor) })
		encoded, _ := json.Marshal(a)
		look := func(option harness.Option) (got seen) {
			_ = json.Unmarshal([]byte(local.Command(self).With(option, harness.Env("LOCATE="+string(encoded))).Output()), &got)
			return got
		}
		// Without capabilities, a process that has them is as closed as another user's.
		got := look(harness.OnlyCapabilities())
		if got.Location.Process.PID != peer.Pid || got.Location.BySocket || got.Usage.ResidentBytes == 0 || got.Usage.ReadBytes != nil ||
			got.Health.State != fact.Partial || !strings.Contains(got.Usage.Unobservable, "CAP_SYS_PTRACE") {
			t.Errorf("%s, denied: %+v", vendor, got)
		}
		got = look(harness.OwnProcesses())
		if !got.Location.Local || !got.Location.Process.IsZero() || got.Location.Unobservable != ownerNotVisible || got.Sockets == 0 {
			t.Errorf("%s, from another pid namespace: %+v", vendor, got)
		}
	}
}

func TestDomains(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	local := harness.Local(t)
	s := newSource(t)
	ours, err := net.ListenUDP("udp", &net.UDPAddr{Port: wire.DiscoveryMulticastPort(9)})
	if err != nil {
		t.Fatal(err)
	}
	defer ours.Close()
	local.Peer(harness.Cyclone, "--domain", "3")
	local.Peer(harness.Cyclone, "--domain", "5", "--no-multicast", "--peer", "127.0.0.1")
	local.Peer(harness.Cyclone, "--domain", "5", "--no-multicast", "--peer", "127.0.0.1")
	local.Peer(harness.FastDDS, "--domain", "220")
	want := []fact.LocalDomain{{Domain: 3, Multicast: true, Listeners: 1}, {Domain: 5, Indexes: []int{0, 1}}, {Domain: 220, Multicast: true, Listeners: 1, Indexes: []int{0}}}
	if got := s.Domains(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestSharedMemory(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	local := harness.Local(t)
	s := newSource(t)
	untracked := local.Peer(harness.FastDDS, "--transport", "default", "--domain", "1")
	peer, a := overhear(t, func() *harness.Peer { return local.Peer(harness.FastDDS, "--transport", "default") })
	id := s.Track(a.Data, a.Source).Process
	maps := func(pid int) string { return local.Sh("cat /proc/%d/maps", pid) }
	check := func(stale string) error {
		segments := s.Sample(time.Now()).SharedMemory[s.Process(id).SharedMemory].Segments
		if !slices.ContainsFunc(segments, func(s fact.Segment) bool { return s.Port == 7411 }) {
			return fmt.Errorf("no segment for port 7411 in %+v", segments)
		}
		mapped := maps(peer.Pid)
		for _, segment := range segments {
			if time.Since(segment.Modified) < 2*segmentSettling && stale == "" {
				return fmt.Errorf("%s is too new to be judged", segment.Name)
			}
			if slices.Contains(segment.MappedBy, id) != strings.Contains(mapped, segment.Name+"\n") || segment.Stale != strings.Contains(stale, segment.Name+"\n") {
				return fmt.Errorf("segment %+v", segment)
			}
		}
		return nil
	}
	harness.Until(t, func() error { return check("") })
	left := maps(untracked.Pid)
	untracked.Signal(syscall.SIGKILL)
	untracked.Wait()
	clear(s.mounts) // as when slowRefresh has passed
	if err := check(left); err != nil || !strings.Contains(left, "fastrtps_port7661") {
		t.Errorf("%v\n%s", err, left)
	}
}
