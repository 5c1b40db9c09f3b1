package ara

import (
	"bytes"
	"encoding/binary"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A cursor reads the first members of a sample whose type is known but for its extensibility,
// which the protocol leaves to each stack.
type cursor struct {
	data  []byte
	at    int
	order binary.ByteOrder
	// mayDelimit says that the encoding is XCDR2, where an appendable type starts with its size.
	mayDelimit, failed bool
}

func open(payload []byte) cursor {
	const headerSize, firstXCDR2, lastDelimited = 4, 6, 9
	c := cursor{order: binary.BigEndian, failed: true}
	if len(payload) < headerSize || payload[0] != 0 {
		return c
	}
	id := payload[1]
	if id&1 == 1 {
		c.order = binary.LittleEndian
	}
	c.data = payload[headerSize:]
	c.mayDelimit = id >= firstXCDR2
	c.failed = id > 1 && id < firstXCDR2 || id > lastDelimited
	if id >= lastDelimited-1 {
		c.skipSize()
	}
	return c
}

func (c *cursor) take(n, alignment int) []byte {
	start := (c.at + alignment - 1) / alignment * alignment
	c.failed = c.failed || n < 0 || n > len(c.data)-start
	if c.failed {
		return make([]byte, 16)
	}
	c.at = start + n
	return c.data[start:c.at]
}

func (c *cursor) uint32() uint32 { return c.order.Uint32(c.take(4, 4)) }

func (c *cursor) text() string {
	b := c.take(int(int32(c.uint32())), 1)
	c.failed = c.failed || len(b) == 0 || bytes.IndexByte(b, 0) != len(b)-1
	if c.failed {
		return ""
	}
	return string(b[:len(b)-1])
}

// skipSize passes over a number that is the size of all that follows, but for padding.
func (c *cursor) skipSize() {
	ahead := *c
	size := int64(ahead.uint32())
	if rest := int64(len(c.data) - ahead.at); c.mayDelimit && !ahead.failed && size >= 4 && size <= rest && rest-size < 4 {
		*c = ahead
	}
}

func (c *cursor) identity() wire.SampleIdentity {
	guid := wire.GUIDFromBytes([16]byte(c.take(16, 1)))
	high := int64(int32(c.uint32()))
	return wire.SampleIdentity{Writer: guid, Sequence: wire.SequenceNumber(high<<32 | int64(c.uint32()))}
}

// A Call is the start of a request or a reply.
type Call struct {
	ID wire.SampleIdentity
	// Instance is the one that a request is for.
	Instance string
	// Operation is the hash of the name of a request's method, getter or setter.
	Operation int32
	// Failed says that a reply holds an exception or an application error.
	Failed bool
}

// PeekRequest reads the start of a request.
func PeekRequest(payload []byte) (Call, bool) {
	c := open(payload)
	call := Call{ID: c.identity(), Instance: c.text()}
	c.skipSize()
	call.Operation = int32(c.uint32())
	return call, !c.failed
}

// PeekReply reads the start of a reply.
func PeekReply(payload []byte) (Call, bool) {
	c := open(payload)
	call := Call{ID: c.identity(), Failed: c.uint32() != 0}
	if !call.Failed {
		c.skipSize()
		c.uint32() // the operation, which the request has told
		c.skipSize()
		call.Failed = c.uint32() != 0
	}
	return call, !c.failed
}
