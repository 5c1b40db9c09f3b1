package graphtest

import (
	"net/netip"
	"reflect"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/appconfig"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// An Application is a process with one participant, at first of Cyclone DDS in domain 0.
type Application struct {
	Data discovery.ParticipantData
	// Source is where its packets come from.
	Source   netip.AddrPort
	Location fact.Location
	// Process is nil on another host. Usage and Socket then mean nothing.
	Process *fact.Process
	Usage   fact.Usage
	Socket  fact.Socket
	Traffic fact.ParticipantTraffic
	// Deaf makes it announce itself and hear nobody, so that its endpoints stay unknown.
	Deaf bool
	// Stranger makes it answer ddsmond, and know no other application.
	Stranger bool
	// Silent makes it hold DDS sockets, and never be heard.
	Silent bool
	// Bound lists the addresses to which a local one's sockets are bound.
	Bound []netip.Addr
	// Handshakes has the step of DDS Security that it keeps sending to others.
	Handshakes map[*Application]*fact.Handshake

	system         *System
	endpoints      []*Endpoint
	told           *discovery.ParticipantData
	gone           bool
	node, toldNode ros.Node
}

// Local adds an application on the watching host.
func (s *System) Local(name string) *Application {
	a := s.add(name, Hostname, Address)
	a.Process = &fact.Process{
		ID: fact.ProcessID{PID: a.Location.Announced.PID, Start: 1}, Name: name, Started: s.Now, UID: 1000, OwnPID: a.Location.Announced.PID,
		Environment: map[string]string{}, Network: s.Network.ID, SharedMemory: s.SharedMemory.ID,
	}
	a.Location.Local = true
	a.Location.BySocket = true
	a.Location.Process = a.Process.ID
	a.Location.Network = s.Network.ID
	a.Usage = fact.Usage{ResidentBytes: 10 << 20, VirtualBytes: 100 << 20, Threads: 8}
	a.Socket = fact.Socket{Inode: uint64(a.Process.ID.PID), Address: a.Source, BufferBytes: new(uint64(212992))}
	return a
}

// Remote adds an application on the host "there", which is on the network of eth0.
func (s *System) Remote(name string) *Application { return s.add(name, "there", Address.Next()) }

func (s *System) add(name, host string, address netip.Addr) *Application {
	index := len(s.applications)
	a := &Application{system: s}
	a.Data = discovery.ParticipantData{
		Prefix: wire.GUIDPrefix{1, 16, byte(index >> 8), byte(index)}, DomainAnnounced: true,
		Vendor: wire.VendorCyclone, ProductVersion: "0.10.5", Lease: 10 * time.Second, Builtin: 1,
	}
	a.Location.Announced = fact.Announced{Host: host, Name: name, PID: 100 + index, Instance: a.Data.Prefix.String()}
	a.Source = netip.AddrPortFrom(address, uint16(wire.DiscoveryUnicastPort(0, index)))
	a.ReceiveAt(address.String())
	s.applications = append(s.applications, a)
	return a
}

// ReceiveAt makes the application announce one address. Its packets still come from Source.
func (a *Application) ReceiveAt(address string) {
	at := netip.AddrPortFrom(netip.MustParseAddr(address), a.Source.Port())
	a.Data.MetatrafficUnicast = []wire.Locator{wire.UDPLocator(at)}
	a.Data.DefaultUnicast = []wire.Locator{wire.UDPLocator(at)}
}

// OfferSharedMemory makes it a Fast DDS application with the default transports.
func (a *Application) OfferSharedMemory() {
	a.Data.Vendor = wire.VendorFastDDS
	a.Data.ProductVersion = ""
	a.Data.DefaultUnicast = append(a.Data.DefaultUnicast, wire.Locator{Kind: wire.LocatorSHM, Port: uint32(a.Source.Port())})
	a.Location.Announced.Machine = a.Location.Announced.Host
}

// Leave makes the application say goodbye.
func (a *Application) Leave() { a.depart(discovery.Event{}) }

// Vanish lets the application's lease expire.
func (a *Application) Vanish() { a.depart(discovery.Event{Reason: discovery.LeaseExpired}) }

func (a *Application) depart(event discovery.Event) {
	event.Kind = discovery.ParticipantGone
	a.tell(event)
	a.gone = true
}

func (a *Application) tell(event discovery.Event) {
	event.Time = a.system.Now
	event.Participant = a.told
	event.Source = a.Source
	a.system.Graph.Discover(event, graph.Whereabouts{Location: a.Location, Details: a.Process})
}

func (a *Application) announce() {
	if a.Silent {
		return
	}
	if a.told == nil || !reflect.DeepEqual(*a.told, a.Data) {
		kind := discovery.ParticipantChanged
		if a.told == nil {
			kind = discovery.ParticipantSeen
			a.Traffic.First = a.system.Now
		}
		a.told = new(a.Data)
		a.tell(discovery.Event{Kind: kind})
	}
	a.system.Graph.SetContact(a.Data.Prefix, graph.Contact{Answered: !a.Deaf, Complete: !a.Deaf})
	if a.Deaf {
		return
	}
	for _, e := range a.endpoints {
		e.announce()
	}
	a.announceNode()
}

func (a *Application) responsive() bool { return !a.gone && !a.Deaf && a.Usage.State == fact.Running }

func (a *Application) work() {
	if a.Usage.State != fact.Running {
		return
	}
	a.Traffic.Last = a.system.Now
	a.Traffic.Announcements++
	for _, e := range a.endpoints {
		if e.Data.Writer && !a.Deaf {
			e.write()
		}
	}
}

func (a *Application) addTraffic(traffic *fact.Traffic) {
	if a.Silent {
		return
	}
	own := a.Traffic
	own.Prefix = a.Data.Prefix
	own.Vendor = a.Data.Vendor
	own.Source = a.Source
	traffic.Participants = append(traffic.Participants, own)
	if a.Stranger {
		traffic.Conversations = append(traffic.Conversations, fact.Conversation{From: a.Data.Prefix, Packets: 1, First: a.Traffic.First, Last: a.Traffic.First})
	}
	for _, other := range a.system.living() {
		if other == a || a.Stranger || other.Stranger || !a.responsive() || other.Data.Domain != a.Data.Domain {
			continue
		}
		traffic.Conversations = append(traffic.Conversations, fact.Conversation{
			From: a.Data.Prefix, To: other.Data.Prefix, Packets: a.Traffic.Announcements,
			First: a.Traffic.First, Last: a.Traffic.Last, Destination: other.Source, Answered: !other.Deaf, Handshake: a.Handshakes[other],
		})
	}
	for _, e := range a.endpoints {
		e.addTraffic(traffic)
	}
}

// Configure gives a local application an environment, of which CYCLONEDDS_URI must be XML.
func (a *Application) Configure(environment map[string]string) {
	a.Process.Environment = environment
	a.Process.Settings = appconfig.Read(environment, []appconfig.Document{{Name: "CYCLONEDDS_URI", Text: environment["CYCLONEDDS_URI"]}}, nil)
}
