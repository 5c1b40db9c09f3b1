package fact

import (
	"net/netip"
	"time"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A Stage is one step of the way from a writer to a reader.
type Stage uint8

// The stages, in their order.
const (
	Compatible Stage = iota
	Discovered
	Matched
	Written
	Sent
	Arrived
	Taken
)

// Passage is what capture saw a writer send to one address since the previous Traffic.
type Passage struct {
	Writer      wire.GUID
	Destination netip.AddrPort
	// To has the participant that the messages name, or else those that receive at a unicast
	// Destination. It is empty for multicast that names nobody, and for an address that nobody announced.
	To []wire.GUIDPrefix
	// Reader is zero for messages to every reader there.
	Reader wire.EntityID
	// Packets counts those that held a sample or a part of one, and Fragmented those of them that were whole in IPv4 fragments.
	Packets, Fragmented       uint64
	LastSample, LastHeartbeat time.Time
	// Asks counts the heartbeats that named samples and wanted an answer, the last at LastAsk.
	Asks    uint64
	LastAsk time.Time
}

// Sighting is what a source other than capture shows of one stage of a link.
type Sighting struct {
	// Reader has a zero entity for every reader of that participant.
	Writer, Reader wire.GUID
	Stage          Stage
	// Failed says that the stage does not hold. A source repeats that every second.
	Failed bool
	Time   time.Time
	// Evidence is a clause for people, with no figure that changes: "its reader acknowledges samples in shared memory".
	Evidence string
}
