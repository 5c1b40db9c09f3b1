package guard

import (
	"encoding/binary"

	"github.com/ddsmond/ddsmond/internal/security/seal"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

const submessageHeaderSize = 4

// endsOf returns the endpoint that sent a submessage and the one that it is for. It reports false for one that has none.
func endsOf(submessage []byte) (from, to wire.EntityID, ok bool) {
	ids := submessage[submessageHeaderSize:]
	fromReader := false
	switch wire.SubmessageID(submessage[0]) {
	case wire.IDData, wire.IDDataFrag:
		ids = ids[min(len(ids), 4):]
	case wire.IDHeartbeat, wire.IDHeartbeatFrag, wire.IDGap:
	case wire.IDAckNack, wire.IDNackFrag:
		fromReader = true
	default:
		return from, to, false
	}
	switch {
	case len(ids) < 8:
		return from, to, false
	case fromReader:
		return wire.EntityID(ids), wire.EntityID(ids[4:]), true
	}
	return wire.EntityID(ids[4:]), wire.EntityID(ids), true
}

// payloadOffset returns where the payload starts in a submessage that has ends. That is its length if it has no payload, and -1 if it is malformed.
func payloadOffset(submessage []byte) int {
	const (
		inlineQoS, dataOrKey = 0x02, 0x0c
		sentinel             = 1
	)
	flags := submessage[1]
	if id := wire.SubmessageID(submessage[0]); id != wire.IDDataFrag && (id != wire.IDData || flags&dataOrKey == 0) {
		return len(submessage)
	}
	offset := 8 + seal.Uint16(submessage, 6)
	for more := flags&inlineQoS != 0; more; {
		if offset+4 > len(submessage) {
			return -1
		}
		more = seal.Uint16(submessage, offset) != sentinel
		if more {
			offset += seal.Uint16(submessage, offset+2)
		}
		offset += 4
	}
	if offset > len(submessage) {
		return -1
	}
	return offset
}

// setLength makes the header of a submessage say its size.
func setLength(submessage []byte) {
	size := uint16(len(submessage) - submessageHeaderSize)
	if submessage[1]&1 != 0 {
		binary.LittleEndian.PutUint16(submessage[2:], size)
	} else {
		binary.BigEndian.PutUint16(submessage[2:], size)
	}
}

func isBootstrap(id wire.EntityID) bool {
	return id == HandshakeWriter || id == KeyWriter || id == KeyReader
}
