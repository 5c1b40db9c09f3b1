package rtps

import (
	"net/netip"
	"time"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Change is one sample of a writer, or one change to the state of an instance.
type Change struct {
	Sequence wire.SequenceNumber
	// Timestamp is the source time, if HasTimestamp.
	Timestamp    wire.Time
	HasTimestamp bool
	// KeyOnly says that Payload holds the key rather than the whole sample.
	KeyOnly bool
	Inline  wire.InlineQoS
	// Payload starts with its encapsulation header.
	Payload []byte
	// Variants holds, for the reliable readers that name one, a payload in place of
	// Payload. The writer keeps it, so it must not change.
	Variants map[Variant][]byte
	// Audience, unless zero, keeps a reliable change from other processes than that
	// of this participant. The participants of one Cyclone DDS process share what
	// they know of a writer, and the first four bytes of their prefixes.
	Audience wire.GUIDPrefix
	// Source is the address from which a received change came.
	Source netip.AddrPort
}

// Variant names a kind of reader that needs a change in a form of its own.
type Variant uint8

func (c *Change) cost() int { return len(c.Payload) + changeOverhead }

func (c *Change) isFor(reader wire.GUID) bool {
	return c.Audience.IsZero() || [4]byte(c.Audience[:]) == [4]byte(reader.Prefix[:])
}

// copyFrom makes c a copy of other, in the buffer that c already has.
func (c *Change) copyFrom(other *Change) {
	buffer := c.Payload[:0]
	*c = *other
	c.Payload = append(buffer, other.Payload...)
}

// counter follows the count of a peer's heartbeats or acknowledgements.
type counter struct {
	last uint32
	at   time.Time
}

// fresh records a count, unless it is a duplicate or was overtaken.
func (c *counter) fresh(count uint32, now time.Time) bool {
	if int32(count-c.last) <= 0 && now.Sub(c.at) < countMemory {
		return false
	}
	c.last = count
	c.at = now
	return true
}
