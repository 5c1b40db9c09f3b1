package wire

import (
	"encoding/binary"
	"encoding/hex"
)

// GUIDPrefix identifies a participant. The zero value means unknown.
type GUIDPrefix [12]byte

// String returns 24 lower-case hex digits.
func (p GUIDPrefix) String() string { return hex.EncodeToString(p[:]) }

// IsZero reports whether the prefix is unknown.
func (p GUIDPrefix) IsZero() bool { return p == GUIDPrefix{} }

// EntityID identifies an entity within a participant: a three-byte key and a
// kind. The zero value means unknown.
type EntityID [4]byte

// Kinds of user-defined entities, the last byte of an [EntityID].
const (
	KindWriterWithKey = 0x02
	KindWriterNoKey   = 0x03
	KindReaderNoKey   = 0x04
	KindReaderWithKey = 0x07
	KindWriterGroup   = 0x08
	KindReaderGroup   = 0x09
)

// The entities that RTPS and XTypes predefine.
var (
	EntityParticipant              = EntityID{0, 0, 1, 0xc1}
	EntitySPDPWriter               = EntityID{0, 1, 0, 0xc2}
	EntitySPDPReader               = EntityID{0, 1, 0, 0xc7}
	EntityPublicationsWriter       = EntityID{0, 0, 3, 0xc2}
	EntityPublicationsReader       = EntityID{0, 0, 3, 0xc7}
	EntitySubscriptionsWriter      = EntityID{0, 0, 4, 0xc2}
	EntitySubscriptionsReader      = EntityID{0, 0, 4, 0xc7}
	EntityParticipantMessageWriter = EntityID{0, 2, 0, 0xc2}
	EntityParticipantMessageReader = EntityID{0, 2, 0, 0xc7}
	EntityTypeLookupRequestWriter  = EntityID{0, 3, 0, 0xc3}
	EntityTypeLookupRequestReader  = EntityID{0, 3, 0, 0xc4}
	EntityTypeLookupReplyWriter    = EntityID{0, 3, 1, 0xc3}
	EntityTypeLookupReplyReader    = EntityID{0, 3, 1, 0xc4}
)

// NewEntityID joins the low 24 bits of key with a kind.
func NewEntityID(key uint32, kind byte) (id EntityID) {
	binary.BigEndian.PutUint32(id[:], key<<8|uint32(kind))
	return id
}

// String returns 8 lower-case hex digits.
func (e EntityID) String() string { return hex.EncodeToString(e[:]) }

// IsZero reports whether the id is unknown.
func (e EntityID) IsZero() bool { return e == EntityID{} }

// Kind returns the entity kind byte.
func (e EntityID) Kind() byte { return e[3] }

// IsBuiltin reports whether the entity is one that an OMG specification
// predefines. Fast DDS gives its Monitor Service writer, an ordinary announced
// endpoint, the kind 0xd2, so the two top bits alone do not decide.
// Connext's own unannounced endpoints, of kinds such as 0x82 and 0x87, count too.
func (e EntityID) IsBuiltin() bool { return e[3]&0xf0 == 0xc0 || e[3]&0xf0 == 0x80 }

// IsKeyed reports whether the kind is that of an endpoint on a keyed topic.
func (e EntityID) IsKeyed() bool {
	kind := e[3] & 0x0f
	return kind == KindWriterWithKey || kind == KindReaderWithKey
}

// GUID identifies an entity in a domain.
type GUID struct {
	Prefix GUIDPrefix
	Entity EntityID
}

// GUIDFromBytes is the inverse of [GUID.Bytes].
func GUIDFromBytes(b [16]byte) GUID {
	return GUID{GUIDPrefix(b[:12]), EntityID(b[12:])}
}

// Bytes returns the GUID as it travels.
func (g GUID) Bytes() (b [16]byte) {
	copy(b[:], g.Prefix[:])
	copy(b[12:], g.Entity[:])
	return b
}

// String returns 32 lower-case hex digits.
func (g GUID) String() string {
	b := g.Bytes()
	return hex.EncodeToString(b[:])
}

// IsZero reports whether the GUID is unknown.
func (g GUID) IsZero() bool { return g == GUID{} }

// SequenceNumber counts a writer's samples, from 1.
type SequenceNumber int64

// SampleIdentity names one sample of one writer. The zero value means none.
type SampleIdentity struct {
	Writer   GUID
	Sequence SequenceNumber
}
