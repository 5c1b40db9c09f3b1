// Package graphtest plays a made-up DDS system to a graph, as the sources would tell it, in a time of its own.
//
// All is healthy until a test changes one of the exported facts. What has been added or changed is told at the next
// second of [System.Run]:
//
//	s := graphtest.New(t)
//	s.Local("lidar").Writer("scan").Data.QoS.Reliability = discovery.BestEffort
//	s.Local("planner").Reader("scan")
//	s.Run(5 * time.Second)
//	findings := s.Report().Findings
package graphtest

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/pipeline/mirror"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Hostname is that of the host on which the system is watched.
const Hostname = "here"

const period = 5 * time.Second

// Address is that of the host, on eth0.
var Address = netip.MustParseAddr("192.0.2.1")

// A System is applications, the host that watches them, and what it makes of them.
type System struct {
	Graph    *graph.Graph
	Doctor   *doctor.Doctor
	Registry *monitoring.Registry
	Now      time.Time

	// Capture, Network and SharedMemory are the host's.
	Capture      fact.Health
	Network      fact.Network
	SharedMemory fact.SharedMemory

	t            testing.TB
	mirror       *mirror.Mirror
	start        time.Time
	applications []*Application
	everySecond  []func()
}

// New returns an empty system, watched by an agent that has a participant, capture and /proc.
func New(t testing.TB) *System {
	start := time.Date(2030, time.January, 1, 0, 0, 0, 0, time.UTC)
	s := &System{
		Graph: graph.New(graph.Active, Hostname), Doctor: doctor.New(), Registry: monitoring.NewRegistry(monitoring.BuiltinModel()), Now: start,
		Capture: fact.Health{State: fact.OK}, Network: fact.Network{ID: 1}, SharedMemory: fact.SharedMemory{ID: 1, SizeBytes: 64 << 20},
		t: t, start: start,
	}
	s.mirror = mirror.New(s.Registry, s.Graph, func(*monitoring.Resource, monitoring.LogRecord) {})
	s.AddInterface("lo", "127.0.0.1/8")
	s.AddInterface("eth0", Address.String()+"/24")
	s.Graph.Advance(start)
	return s
}

// AddInterface gives the host an interface with an address such as "203.0.113.1/24", and the route to its network.
func (s *System) AddInterface(name, address string) {
	prefix := netip.MustParsePrefix(address)
	link := &fact.Link{Up: true, Carrier: true, Multicast: true, Loopback: prefix.Addr().IsLoopback(), MTU: 1500}
	s.Network.Interfaces = append(s.Network.Interfaces, fact.Interface{Name: name, Addresses: []netip.Prefix{prefix}, Link: link})
	if !link.Loopback {
		s.Network.Routes = append(s.Network.Routes, fact.Route{Destination: prefix.Masked(), Interface: name})
	}
}

// EverySecond has change called in each second from now on, after the healthy traffic and before the graph is told.
func (s *System) EverySecond(change func()) { s.everySecond = append(s.everySecond, change) }

// Run lets whole seconds pass, with a round of the agent's loop in each.
func (s *System) Run(d time.Duration) {
	s.t.Helper()
	for range d / time.Second {
		s.Now = s.Now.Add(time.Second)
		s.Graph.Advance(s.Now)
		for _, a := range s.living() {
			a.announce()
		}
		for _, a := range s.living() {
			a.work()
		}
		for _, change := range s.everySecond {
			change()
		}
		s.Graph.Hold(s.holders())
		s.Graph.Count(s.traffic())
		s.Graph.ReadKernel(s.kernel())
		s.Graph.Tick(s.Now)
		if s.Now.Sub(s.start)%period == 0 {
			s.Graph.ClosePeriod()
		}
		s.Doctor.ExamineSystem(s.Graph)
		s.publish()
	}
}

// Report returns the report as of now.
func (s *System) Report() *report.Report { return report.Build(s.Registry, s.Now) }

func (s *System) living() []*Application {
	return slices.DeleteFunc(slices.Clone(s.applications), func(a *Application) bool { return a.gone })
}

func (s *System) publish() {
	s.t.Helper()
	changes := s.Graph.TakeChanges()
	s.Doctor.ExamineTopics(s.Graph, changes.Topics)
	s.Doctor.Settle(s.Graph, false)
	self := mirror.Self{Version: "test", Period: period, Domains: []int{0}, Sources: map[string]fact.Health{"capture": s.Capture}}
	s.Registry.Update(func(tx *monitoring.Tx) {
		s.mirror.Apply(tx, changes, s.Doctor.TakeNews())
		s.mirror.WriteSelf(tx, self)
	})
	for name, err := range s.mirror.Unbound {
		s.t.Fatalf("the model cannot hold %s: %v", name, err)
	}
}

func (s *System) traffic() *fact.Traffic {
	traffic := &fact.Traffic{Time: s.Now, Since: s.start, Health: s.Capture}
	if !s.Capture.Works() {
		return traffic
	}
	for _, a := range s.living() {
		a.addTraffic(traffic)
	}
	return traffic
}

// kernel copies what a test may change, since a source never changes what it has handed over.
func (s *System) kernel() *fact.System {
	network := s.Network
	memory := s.SharedMemory
	kernel := &fact.System{
		Time: s.Now, Health: fact.Health{State: fact.OK}, Host: &fact.Host{Name: Hostname, Cores: 4, Network: network.ID},
		Usage: map[fact.ProcessID]fact.Usage{}, Sockets: map[wire.GUIDPrefix][]fact.Socket{},
		Networks: map[fact.NamespaceID]*fact.Network{network.ID: &network}, SharedMemory: map[fact.MountID]*fact.SharedMemory{memory.ID: &memory},
	}
	for _, a := range s.living() {
		if a.Process != nil {
			kernel.Usage[a.Process.ID] = a.Usage
			kernel.Sockets[a.Data.Prefix] = []fact.Socket{a.Socket}
		}
	}
	return kernel
}

func (s *System) holders() (holders []fact.Holder) {
	for _, a := range s.living() {
		if a.Process != nil && a.Usage.State != fact.Exited {
			holders = append(holders, fact.Holder{Process: a.Process, Domains: []int{a.Data.Domain}, Vendor: a.Data.Vendor, Bound: a.Bound})
		}
	}
	return holders
}
