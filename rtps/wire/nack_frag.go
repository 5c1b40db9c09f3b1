package wire

// NackFrag is NACK_FRAG: a reader asks for fragments of one change (RTPS 2.4, 8.3.7.11).
type NackFrag struct {
	Reader, Writer EntityID
	Sequence       SequenceNumber
	Missing        FragmentNumberSet
	Count          uint32
}

// Decode fills m from s.
func (m *NackFrag) Decode(s *Submessage) error {
	r := s.reader()
	m.Reader = r.entity()
	m.Writer = r.entity()
	m.Sequence = r.sequenceFrom(1)
	m.Missing.Base = FragmentNumber(r.uint32())
	m.Missing.decodeBits(&r)
	m.Count = r.uint32()
	r.require(m.Missing.Base >= 1)
	return r.err
}

// Append appends the submessage.
func (m *NackFrag) Append(dst []byte) []byte {
	dst, body := begin(dst, IDNackFrag, 0)
	dst = appendSequence(appendEntities(dst, m.Reader, m.Writer), m.Sequence)
	dst = m.Missing.appendBits(le.AppendUint32(dst, uint32(m.Missing.Base)))
	return end(le.AppendUint32(dst, m.Count), body)
}
