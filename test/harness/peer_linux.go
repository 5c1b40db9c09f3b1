package harness

import (
	"fmt"
	"hash/fnv"
	"syscall"
)

// Vendor names the DDS implementation that a peer runs on.
type Vendor string

// The vendors that have a peer: the machine's own Cyclone DDS and Fast DDS 2, and those of Debian 13.
const (
	Cyclone     Vendor = "cyclone"
	FastDDS     Vendor = "fastdds"
	Cyclone0105 Vendor = "cyclone0105"
	FastDDS3    Vendor = "fastdds3"
)

// Lists of vendors, for tests that run against each.
var (
	Vendors         = []Vendor{Cyclone, FastDDS}
	Debian13Vendors = []Vendor{Cyclone0105, FastDDS3}
	AllVendors      = []Vendor{Cyclone, FastDDS, Cyclone0105, FastDDS3}
)

// IsCyclone reports whether the vendor is Cyclone DDS, of any version.
func (v Vendor) IsCyclone() bool { return v == Cyclone || v == Cyclone0105 }

// IsFastDDS reports whether the vendor is Fast DDS, of any version.
func (v Vendor) IsFastDDS() bool { return v == FastDDS || v == FastDDS3 }

// Event is one line of a peer's account. test/peers/README.md says which event has which fields.
type Event struct {
	Event    string `json:"event"`
	Endpoint int    `json:"endpoint"`
	GUID     string `json:"guid"`
	Prefix   string `json:"prefix"`
	Pid      int    `json:"pid"`
	Current  int    `json:"current"`
	Total    int    `json:"total"`
	Policy   int    `json:"policy"`
	Alive    int    `json:"alive"`
	NotAlive int    `json:"not_alive"`
	ID       uint32 `json:"id"`
	Seq      uint32 `json:"seq"`
	Size     int    `json:"size"`
	Count    int    `json:"count"`
	Checksum uint32 `json:"checksum"`
	Corrupt  int    `json:"corrupt"`
}

// Peer is a running program of test/peers whose entities all exist.
type Peer struct {
	*Process
	// Prefix is its participant's GUID prefix, and GUIDs are its endpoints' in the order of the flags, all in hex.
	Prefix string
	GUIDs  []string
	// OwnPid is its number on its own host.
	OwnPid int
}

// Peer starts a peer and waits until it is ready. Its executable is named after its vendor, as "cyclone-peer".
func (h *Host) Peer(vendor Vendor, args ...string) *Peer {
	h.t.Helper()
	return h.PeerCommand(vendor, args...).StartPeer()
}

// PeerCommand prepares a peer, for a test that has options to apply before StartPeer.
func (h *Host) PeerCommand(vendor Vendor, args ...string) *Command {
	h.t.Helper()
	return h.Command(PeerBinary(h.t, vendor), args...)
}

// StartPeer starts a command made by [Host.PeerCommand] and waits until it is ready.
func (c *Command) StartPeer() *Peer {
	c.host.t.Helper()
	p := &Peer{Process: c.Start()}
	ready := p.Await("ready", nil)
	p.Prefix, p.OwnPid = ready.Prefix, ready.Pid
	for _, e := range JSONLines[Event](p.Process) {
		if e.Event == "writer" || e.Event == "reader" {
			p.GUIDs = append(p.GUIDs, e.GUID)
		}
	}
	return p
}

// Await returns the first event of that name, from the start, that satisfies match. A nil match takes any.
func (p *Peer) Await(event string, match func(Event) bool) Event {
	p.t.Helper()
	return WaitJSON(p.Process, fmt.Sprintf("event %q", event), func(e Event) bool {
		return e.Event == event && (match == nil || match(e))
	})
}

// AwaitOn returns the first event of that name about one endpoint.
func (p *Peer) AwaitOn(endpoint int, event string) Event {
	p.t.Helper()
	return p.Await(event, func(e Event) bool { return e.Endpoint == endpoint })
}

// AwaitMatches waits until an endpoint has had at least n matches at once.
func (p *Peer) AwaitMatches(endpoint, n int) {
	p.t.Helper()
	p.Await("matched", func(e Event) bool { return e.Endpoint == endpoint && e.Current >= n })
}

// Events returns the events of that name so far.
func (p *Peer) Events(event string) []Event {
	var events []Event
	for _, e := range JSONLines[Event](p.Process) {
		if e.Event == event {
			events = append(events, e)
		}
	}
	return events
}

// Release lets the writers with hold=1 begin.
func (p *Peer) Release() {
	p.t.Helper()
	p.Signal(syscall.SIGUSR2)
}

// Progress returns an endpoint's count and checksum as of now.
func (p *Peer) Progress(endpoint int) Event {
	p.t.Helper()
	before := len(p.Events("progress"))
	p.Signal(syscall.SIGUSR1)
	p.await("progress", func() bool { return len(p.Events("progress")) >= before+len(p.GUIDs) })
	return p.Events("progress")[before+endpoint]
}

// Payload returns the payload that a peer writes, and expects, in the sample with this number.
func Payload(seq uint32, size int) []byte {
	payload := make([]byte, size)
	for i := range payload {
		payload[i] = byte((seq + uint32(i)) % 251)
	}
	return payload
}

// Checksum returns what one sample adds to a peer's checksum.
func Checksum(seq uint32, payload []byte) uint32 {
	hash := fnv.New32a()
	hash.Write(payload)
	return seq + hash.Sum32()
}
