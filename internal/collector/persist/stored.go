package persist

import (
	"encoding/binary"
	"errors"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/collector/journal"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// The keys of the store, in format 1. Values are XCDR2, little-endian, in the order written below.
// Origins sort before samples, so they are loaded first. What the first release did not write comes last in a
// value, so each release reads the other's.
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
	e.Int64(o.last())
	putTime(&e, o.gone)
	e.Octets(o.announcement)
	e.Uint32(uint32(len(o.served)))
	for reader := range o.served {
		putGUID(&e, reader)
	}
	e.Uint32(uint32(len(o.covered)))
	for _, span := range o.covered {
		e.Int64(span.First)
		e.Int64(span.Last)
	}
	e.Uint8(uint8(o.dialect))
	e.Octets(o.stream.typeObjects)
	return e.Bytes()
}

func decodeOrigin(value []byte) (o *origin, domain int, err error) {
	d := cdr.NewDecoder(value, cdr.XCDR2)
	o = &origin{served: map[wire.GUID]bool{}}
	domain = int(d.Int32())
	last := d.Int64()
	o.gone = getTime(&d)
	o.data, err = discovery.DecodeEndpoint(d.Octets(), true, wire.VendorDDSMond)
	for range d.Length(16) {
		o.served[wire.GUIDFromBytes(get16(&d))] = true
	}
	if err != nil || d.Err() != nil {
		return nil, domain, errors.Join(err, d.Err())
	}
	if d.Remaining() == 0 {
		o.cover(journal.Span{First: 1, Last: last})
		return o, domain, nil
	}
	for range d.Length(16) {
		o.cover(journal.Span{First: d.Int64(), Last: d.Int64()})
	}
	o.dialect = min(xtypes.Dialect(d.Uint8()), xtypes.FastCDR1)
	if objects := d.Octets(); len(objects) > 0 && len(objects) <= maxTypeBytes {
		o.typeObjects = slices.Clone(objects)
	}
	return o, domain, d.Err()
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
	e.Bool(s.late)
	return e.Bytes()
}

func decodeSample(value []byte) (s *sample, writer wire.GUID, err error) {
	d := cdr.NewDecoder(value, cdr.XCDR2)
	writer = wire.GUIDFromBytes(get16(&d))
	s = &sample{
		key: get16(&d), sequence: wire.SequenceNumber(d.Int64()), time: getTime(&d),
		status: wire.StatusInfo(d.Uint8()), hasKey: d.Bool(), keyOnly: d.Bool(), payload: d.Octets(),
	}
	s.late = d.Remaining() > 0 && d.Bool()
	return s, writer, d.Err()
}

// encodeType returns the identifier of a type and the complete objects behind it, or nil if it has none that fit.
func encodeType(t *xtypes.Type) []byte {
	description, err := xtypes.Describe(t, xtypes.Standard)
	if err != nil {
		return nil
	}
	e := cdr.NewEncoder(nil, cdr.XCDR2)
	description.Information.Complete.ID.Encode(&e)
	for _, object := range description.Objects {
		if object.ID.Complete {
			object.ID.Encode(&e)
			e.Octets(object.Data)
		}
	}
	if len(e.Bytes()) > maxTypeBytes {
		return nil
	}
	return e.Bytes()
}

// decodeType returns nil for what is no type.
func decodeType(stored []byte) *xtypes.Type {
	d := cdr.NewDecoder(stored, cdr.XCDR2)
	id := xtypes.DecodeTypeID(&d)
	var set xtypes.ObjectSet
	for d.Err() == nil && d.Remaining() > 0 {
		if set.Add(xtypes.TypeObject{ID: xtypes.DecodeTypeID(&d), Data: d.Octets()}) != nil {
			return nil
		}
	}
	t, err := set.Type(id)
	if err != nil {
		return nil
	}
	return t
}
