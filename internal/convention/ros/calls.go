package ros

import (
	"encoding/binary"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// rmw_cyclonedds puts the client's id and the number of the call, 8 bytes each, before the fields of a request and of its reply.
// Other RMWs name the call in the inline QoS.
const (
	encapsulationSize = 4
	callHeaderSize    = 16
)

// HasCallHeader reports whether the payloads of a writer begin with the header of rmw_cyclonedds.
func HasCallHeader(vendor wire.VendorID, topic, typeName string) bool {
	_, isROS := TypeName(typeName)
	return vendor == wire.VendorCyclone && isROS && IsCall(topic, typeName)
}

// CallHeader returns that header, or false if the payload is too short.
func CallHeader(payload []byte) (header [callHeaderSize]byte, ok bool) {
	if len(payload) < encapsulationSize+callHeaderSize {
		return header, false
	}
	return [callHeaderSize]byte(payload[encapsulationSize:]), true
}

// WithoutCallHeader returns a payload that has only the fields. The header's size keeps their alignment.
func WithoutCallHeader(payload []byte) []byte {
	if _, ok := CallHeader(payload); !ok {
		return payload
	}
	return append(payload[:encapsulationSize:encapsulationSize], payload[encapsulationSize+callHeaderSize:]...)
}

// WithCallHeader puts the header into a little-endian payload.
func WithCallHeader(payload []byte, client, number uint64) []byte {
	framed := append([]byte(nil), payload[:encapsulationSize]...)
	framed = binary.LittleEndian.AppendUint64(framed, client)
	framed = binary.LittleEndian.AppendUint64(framed, number)
	return append(framed, payload[encapsulationSize:]...)
}
