package wire

// Gap is GAP: changes that a reader will never get (RTPS 2.4, 8.3.7.4). They are those from Start up to, but not
// including, List.Base, and those in List.
type Gap struct {
	Reader, Writer EntityID
	Start          SequenceNumber
	List           SequenceNumberSet
}

// Decode fills m from s. It reads a Start of 0, which Connext 4 sends, as 1.
func (m *Gap) Decode(s *Submessage) error {
	r := s.reader()
	m.Reader = r.entity()
	m.Writer = r.entity()
	m.Start = r.sequenceFrom(0)
	m.List.Base = r.sequenceFrom(1)
	m.Start = max(m.Start, 1)
	m.List.decodeBits(&r)
	return r.err
}

// Append appends the submessage.
func (m *Gap) Append(dst []byte) []byte {
	dst, body := begin(dst, IDGap, 0)
	dst = appendSequence(appendEntities(dst, m.Reader, m.Writer), m.Start)
	return end(m.List.appendBits(appendSequence(dst, m.List.Base)), body)
}
