package seal

import (
	"crypto/rand"
	"encoding/binary"
	"slices"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

var (
	be = binary.BigEndian
	le = binary.LittleEndian
)

// The sizes of the parts of a frame.
const (
	submessageHeaderSize = 4
	nonceSize            = 12
	headerSize           = 8 + nonceSize
	lengthSize           = 4
	tagSize              = 16
	originTagSize        = 4 + tagSize

	// PayloadGrowth is the most that protection adds to a payload, and FrameGrowth to a submessage or a message.
	PayloadGrowth = headerSize + lengthSize + tagSize + lengthSize
	FrameGrowth   = PayloadGrowth + 3*submessageHeaderSize + originTagSize
)

// Sender protects with one key.
type Sender struct {
	Key
	// nonce is the id of the session and a counter of frames. The counter runs on through all sessions, so no nonce comes twice.
	nonce        [nonceSize]byte
	firstCount   uint64
	session      session
	sessionBytes int
	tag          [tagSize]byte
}

// NewSender starts at a random nonce, since both ends of a key exchange send under one key.
func NewSender(key Key) *Sender {
	s := &Sender{Key: key}
	rand.Read(s.nonce[:])
	s.firstCount = be.Uint64(s.nonce[4:])
	return s
}

// Made reports whether a frame has a nonce that this sender has used.
func (s *Sender) Made(f *Frame) bool {
	return be.Uint64(f.nonce()[4:])-s.firstCount <= be.Uint64(s.nonce[4:])-s.firstCount
}

// advance moves to the nonce for so many bytes, and writes the header that names it.
func (s *Sender) advance(header []byte, size int) {
	const least = 1 << 10
	s.sessionBytes += max(size, least)
	if s.sessionBytes > maxSessionBytes {
		s.sessionBytes = max(size, least)
		be.PutUint32(s.nonce[:], be.Uint32(s.nonce[:])+1)
	}
	be.PutUint64(s.nonce[4:], be.Uint64(s.nonce[4:])+1)
	s.session = s.sessionOf(s.session, s.nonce[:])
	be.PutUint32(header, s.kind)
	copy(header[4:], s.ID[:])
	copy(header[8:], s.nonce[:])
}

// AppendPayload appends a protected payload.
func (s *Sender) AppendPayload(dst, plain []byte) []byte {
	dst = append(slices.Grow(dst, len(plain)+PayloadGrowth), make([]byte, headerSize)...)
	s.advance(dst[len(dst)-headerSize:], len(plain))
	if s.Encrypts() {
		dst = s.session.aead.Seal(be.AppendUint32(dst, uint32(len(plain))), s.nonce[:], plain, nil)
	} else {
		dst = s.session.aead.Seal(append(dst, plain...), s.nonce[:], nil, plain)
	}
	return be.AppendUint32(dst, 0)
}

func appendSubmessageHeader(dst []byte, id wire.SubmessageID, size int) []byte {
	const littleEndian = 1
	return le.AppendUint16(append(dst, byte(id), littleEndian), uint16(size))
}

// Begin starts a frame with [wire.IDSecurePrefix] or [wire.IDSecureRTPSStart]. The caller appends whole submessages, and
// then gives End the length that dst had before Begin.
func (s *Sender) Begin(dst []byte, prefix wire.SubmessageID) []byte {
	dst = append(appendSubmessageHeader(dst, prefix, headerSize), make([]byte, headerSize)...)
	if s.Encrypts() {
		dst = be.AppendUint32(appendSubmessageHeader(dst, wire.IDSecureBody, 0), 0)
	}
	return dst
}

// End protects, in place, what was appended since Begin. The origin key may be nil.
func (s *Sender) End(dst []byte, start int, origin *OriginKey) []byte {
	dst = slices.Grow(dst, FrameGrowth)
	header := dst[start+submessageHeaderSize:]
	body := header[headerSize:]
	s.advance(header, len(body))
	if s.Encrypts() {
		plain := body[submessageHeaderSize+lengthSize:]
		le.PutUint16(body[2:], uint16(lengthSize+len(plain)))
		be.PutUint32(body[submessageHeaderSize:], uint32(len(plain)))
		copy(s.tag[:], s.session.aead.Seal(plain[:0], s.nonce[:], plain, nil)[len(plain):])
	} else {
		s.session.aead.Seal(s.tag[:0], s.nonce[:], nil, body)
	}
	postfix := wire.SubmessageID(dst[start]) + 1
	if origin == nil {
		dst = appendSubmessageHeader(dst, postfix, tagSize+lengthSize)
		return be.AppendUint32(append(dst, s.tag[:]...), 0)
	}
	dst = appendSubmessageHeader(dst, postfix, tagSize+lengthSize+originTagSize)
	dst = append(be.AppendUint32(append(dst, s.tag[:]...), 1), origin.id[:]...)
	return origin.cipherOf(&s.Key, s.nonce[:]).Seal(dst, s.nonce[:], nil, s.tag[:])
}
