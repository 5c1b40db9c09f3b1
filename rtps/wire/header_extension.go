package wire

import (
	"bytes"
	"crypto/md5"
	"encoding/binary"
	"hash/crc32"
	"hash/crc64"
)

// ChecksumKind selects the checksum of a [HeaderExtension].
type ChecksumKind uint8

// The checksums of RTPS 2.5.
const (
	ChecksumNone ChecksumKind = iota
	ChecksumCRC32
	ChecksumCRC64
	ChecksumMD5
)

const (
	flagLength     = 0x02
	flagTimestamp  = 0x04
	flagExtension4 = 0x08
	flagExtension8 = 0x10
	checksumShift  = 5

	extensionBody = HeaderSize + submessageHeaderSize
)

func (k ChecksumKind) size() int { return [...]int{0, 4, 8, 16}[k&3] }

var blankChecksum [md5.Size]byte

// sum returns the checksum of message, with the field at offset read as zeros,
// in its first k.size() bytes. It does not allocate.
func (k ChecksumKind) sum(message []byte, offset int) (sum [md5.Size]byte) {
	before := message[:offset]
	blank := blankChecksum[:k.size()]
	after := message[offset+k.size():]
	switch k {
	case ChecksumCRC32:
		t := crc32.MakeTable(crc32.Castagnoli)
		binary.BigEndian.PutUint32(sum[:], crc32.Update(crc32.Update(crc32.Checksum(before, t), t, blank), t, after))
	case ChecksumCRC64:
		t := crc64.MakeTable(crc64.ECMA)
		binary.BigEndian.PutUint64(sum[:], crc64.Update(crc64.Update(crc64.Checksum(before, t), t, blank), t, after))
	default:
		h := md5.New()
		h.Write(before)
		h.Write(blank)
		h.Write(after)
		h.Sum(sum[:0])
	}
	return sum
}

// HeaderExtension protects a whole message. It comes straight after the header.
type HeaderExtension struct {
	// Length is the size of the message, if HasLength.
	Length    uint32
	HasLength bool
	// Timestamp is when the message was sent, if HasTimestamp.
	Timestamp    Time
	HasTimestamp bool
	Checksum     ChecksumKind

	checksumAt int
}

// Decode fills m from s.
func (m *HeaderExtension) Decode(s *Submessage) error {
	r := s.reader()
	*m = HeaderExtension{
		HasLength: s.has(flagLength), HasTimestamp: s.has(flagTimestamp),
		Checksum: ChecksumKind(s.Flags >> checksumShift & 3),
	}
	if m.HasLength {
		m.Length = r.uint32()
	}
	if m.HasTimestamp {
		m.Timestamp = r.time()
	}
	if s.has(flagExtension4) {
		r.take(4)
	}
	if s.has(flagExtension8) {
		r.take(8)
	}
	m.checksumAt = extensionBody + len(s.Body) - len(r.rest)
	r.take(m.Checksum.size())
	return r.err
}

// Verify reports whether message, from whose first submessage m was decoded,
// has the length and checksum that m states.
func (m *HeaderExtension) Verify(message []byte) bool {
	stop := m.checksumAt + m.Checksum.size()
	if m.HasLength && int64(m.Length) != int64(len(message)) || stop > len(message) {
		return false
	}
	if m.Checksum == ChecksumNone {
		return true
	}
	sum := m.Checksum.sum(message, m.checksumAt)
	return bytes.Equal(sum[:m.Checksum.size()], message[m.checksumAt:stop])
}

// Append appends the submessage with its length and checksum blank. Call [Seal]
// once the message is whole.
func (m *HeaderExtension) Append(dst []byte) []byte {
	flags := flagIf(m.HasLength, flagLength) | flagIf(m.HasTimestamp, flagTimestamp) | uint8(m.Checksum&3)<<checksumShift
	dst, body := begin(dst, IDHeaderExtension, flags)
	if m.HasLength {
		dst = le.AppendUint32(dst, 0)
	}
	if m.HasTimestamp {
		dst = m.Timestamp.append(dst)
	}
	return end(append(dst, make([]byte, m.Checksum.size())...), body)
}

// Seal fills in the length and checksum of a message's [HeaderExtension]. It
// leaves a message without one as it is.
func Seal(message []byte) {
	var p Parser
	var m HeaderExtension
	if err := p.Reset(message); err != nil {
		return
	}
	hasSubmessage := p.Next()
	if !hasSubmessage || p.Submessage.ID != IDHeaderExtension {
		return
	}
	if err := m.Decode(&p.Submessage); err != nil {
		return
	}
	if m.HasLength {
		var order binary.ByteOrder = binary.BigEndian
		if p.Submessage.has(flagLittleEndian) {
			order = le
		}
		order.PutUint32(message[extensionBody:], uint32(len(message)))
	}
	if m.Checksum != ChecksumNone {
		sum := m.Checksum.sum(message, m.checksumAt)
		copy(message[m.checksumAt:], sum[:m.Checksum.size()])
	}
}
