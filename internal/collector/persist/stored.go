package persist

import (
	"encoding/binary"
	"errors"
	"time"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// The keys of the store, in format 1. Values are XCDR2, little-endian, in the order written below.
// Origins sort before samples, so they are loaded first.
const (
	originPrefix = 'o' // then the writer's GUID
	samplePrefix = 's' // then the sample's number, big-endian
)

func originKey(guid wire.GUID) string {
	bytes := guid.Bytes()
	return string(originPrefix) + string(bytes[:])
}

func sampleKey(s *sample) string {
	return string(binary.BigEndian.AppendUint64([]byte{samplePrefix}, s.number))
}

func putGUID(e *cdr.Encoder, guid wire.GUID) {
	bytes := guid.Bytes()
	e.Raw(bytes[:])
}

func get16(d *cdr.Decoder) (bytes [16]byte) {
	copy(bytes[:], d.Raw(16))
	return bytes
}

func putTime(e *cdr.Encoder, t time.Time) {
	if t.IsZero() {
		t = time.Unix(0, 0)
	}
	e.Int64(t.UnixNano())
}

func getTime(d *cdr.Decoder) time.Time {
	if nanoseconds := d.Int64(); nanoseconds != 0 {
		return time.Unix(0, nanoseconds)
	}
	return time.Time{}
}

func (o *origin) encode() []byte {
	e := cdr.NewEncoder(nil, cdr.XCDR2)
	e.Int32(int32(o.stream.domain.id))
	e.Int64(int64(o.last))
	putTime(&e, o.gone)
	e.Octets(o.announcement)
	e.Uint32(uint32(len(o.served)))
	for reader := range o.served {
		putGUID(&e, reader)
	}
	return e.Bytes()
}

func decodeOrigin(value []byte) (o *origin, domain int, err error) {
	d := cdr.NewDecoder(value, cdr.XCDR2)
	o = &origin{served: map[wire.GUID]bool{}}
	domain = int(d.Int32())
	o.last = wire.SequenceNumber(d.Int64())
	o.gone = getTime(&d)
	o.data, err = discovery.DecodeEndpoint(d.Octets(), true, wire.VendorDDSMond)
	for range d.Length(16) {
		o.served[wire.GUIDFromBytes(get16(&d))] = true
	}
	return o, domain, errors.Join(err, d.Err())
}

func (s *sample) encode() []byte {
	e := cdr.NewEncoder(nil, cdr.XCDR2)
	putGUID(&e, s.origin.data.GUID)
	e.Raw(s.key[:])
	e.Int64(int64(s.sequence))
	putTime(&e, s.time)
	e.Uint8(uint8(s.status))
	e.Bool(s.hasKey)
	e.Bool(s.keyOnly)
	e.Octets(s.payload)
	return e.Bytes()
}

func decodeSample(key, value []byte) (s *sample, writer wire.GUID, err error) {
	if len(key) != 9 {
		return nil, writer, errors.New("a sample has no number")
	}
	d := cdr.NewDecoder(value, cdr.XCDR2)
	writer = wire.GUIDFromBytes(get16(&d))
	s = &sample{
		number: binary.BigEndian.Uint64(key[1:]), key: get16(&d), sequence: wire.SequenceNumber(d.Int64()), time: getTime(&d),
		status: wire.StatusInfo(d.Uint8()), hasKey: d.Bool(), keyOnly: d.Bool(), payload: d.Octets(),
	}
	return s, writer, d.Err()
}
