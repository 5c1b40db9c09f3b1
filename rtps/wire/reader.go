package wire

import "encoding/binary"

var le = binary.LittleEndian

// reader takes fields from a submessage body. After the first failure it
// yields zeros and keeps the error.
type reader struct {
	rest    []byte
	missing int
	little  bool
	err     error
}

func (r *reader) take(n int) []byte {
	if r.err == nil && n >= 0 && n <= len(r.rest) {
		b := r.rest[:n:n]
		r.rest = r.rest[n:]
		return b
	}
	r.require(n >= 0 && n <= len(r.rest)+r.missing)
	if r.err == nil {
		r.err = ErrCut
	}
	return nil
}

func (r *reader) require(valid bool) {
	if !valid && r.err == nil {
		r.err = ErrMalformed
	}
}

// shortage returns the error for a field that the captured bytes lack.
func shortage(onWire, needed int) error {
	if onWire < needed {
		return ErrMalformed
	}
	return ErrCut
}

func uint16Of(b []byte, little bool) uint16 {
	if little {
		return le.Uint16(b)
	}
	return binary.BigEndian.Uint16(b)
}

func uint32Of(b []byte, little bool) uint32 {
	if little {
		return le.Uint32(b)
	}
	return binary.BigEndian.Uint32(b)
}

func (r *reader) uint16() uint16 {
	if b := r.take(2); b != nil {
		return uint16Of(b, r.little)
	}
	return 0
}

func (r *reader) uint32() uint32 {
	if b := r.take(4); b != nil {
		return uint32Of(b, r.little)
	}
	return 0
}

func (r *reader) entity() (id EntityID) {
	copy(id[:], r.take(4))
	return id
}

func (r *reader) prefix() (p GUIDPrefix) {
	copy(p[:], r.take(12))
	return p
}

func (r *reader) sequence() SequenceNumber {
	if b := r.take(8); b != nil {
		return sequenceOf(b, r.little)
	}
	return 0
}

func sequenceOf(b []byte, little bool) SequenceNumber {
	return SequenceNumber(int32(uint32Of(b, little)))<<32 | SequenceNumber(uint32Of(b[4:], little))
}

// sequenceFrom reads a sequence number that must be at least lowest.
func (r *reader) sequenceFrom(lowest SequenceNumber) SequenceNumber {
	n := r.sequence()
	r.require(n >= lowest && n <= maxSequenceNumber)
	return n
}

func appendSequence(dst []byte, n SequenceNumber) []byte {
	return le.AppendUint32(le.AppendUint32(dst, uint32(n>>32)), uint32(n))
}

func appendEntities(dst []byte, reader, writer EntityID) []byte {
	return append(append(dst, reader[:]...), writer[:]...)
}
