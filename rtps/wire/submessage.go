package wire

// SubmessageID is the kind of a submessage.
type SubmessageID uint8

// The submessages of RTPS 2.5, and those that DDS Security adds.
const (
	IDHeaderExtension SubmessageID = 0x00
	IDPad             SubmessageID = 0x01
	IDAckNack         SubmessageID = 0x06
	IDHeartbeat       SubmessageID = 0x07
	IDGap             SubmessageID = 0x08
	IDInfoTimestamp   SubmessageID = 0x09
	IDInfoSource      SubmessageID = 0x0c
	IDInfoReplyIP4    SubmessageID = 0x0d
	IDInfoDestination SubmessageID = 0x0e
	IDInfoReply       SubmessageID = 0x0f
	IDNackFrag        SubmessageID = 0x12
	IDHeartbeatFrag   SubmessageID = 0x13
	IDData            SubmessageID = 0x15
	IDDataFrag        SubmessageID = 0x16
	IDSecureBody      SubmessageID = 0x30
	IDSecurePrefix    SubmessageID = 0x31
	IDSecurePostfix   SubmessageID = 0x32
	IDSecureRTPSStart SubmessageID = 0x33
	IDSecureRTPSEnd   SubmessageID = 0x34
)

// IsSecure reports whether the submessage belongs to DDS Security.
func (id SubmessageID) IsSecure() bool { return id >= IDSecureBody && id <= IDSecureRTPSEnd }

const (
	submessageHeaderSize = 4
	flagLittleEndian     = 0x01
)

// Submessage is one submessage, not yet decoded.
type Submessage struct {
	ID    SubmessageID
	Flags uint8
	// Body is what follows the four-byte submessage header.
	Body []byte
	// Missing counts the bytes of the body that the capture cut off.
	Missing int
}

// Size returns the bytes that the submessage took on the wire.
func (s *Submessage) Size() int { return submessageHeaderSize + len(s.Body) + s.Missing }

func (s *Submessage) has(flag uint8) bool { return s.Flags&flag != 0 }

func (s *Submessage) reader() reader {
	return reader{rest: s.Body, missing: s.Missing, little: s.has(flagLittleEndian)}
}

// begin appends a submessage header, and returns where the body starts.
func begin(dst []byte, id SubmessageID, flags uint8) ([]byte, int) {
	dst = append(dst, byte(id), flags|flagLittleEndian, 0, 0)
	return dst, len(dst)
}

// end pads the body to four bytes and fills in its length.
func end(dst []byte, body int) []byte {
	for (len(dst)-body)%4 != 0 {
		dst = append(dst, 0)
	}
	le.PutUint16(dst[body-2:], uint16(len(dst)-body))
	return dst
}

func flagIf(set bool, flag uint8) uint8 {
	if set {
		return flag
	}
	return 0
}
