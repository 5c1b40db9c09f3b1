package wire

// AckNack is ACKNACK: a reader has every change before Missing.Base, and asks for those in Missing
// (RTPS 2.4, 8.3.7.1).
type AckNack struct {
	Reader, Writer EntityID
	Missing        SequenceNumberSet
	Count          uint32
	// Final says that the writer need not answer with a heartbeat.
	Final bool
}

// Decode fills m from s. It accepts a base of 0, which Fast DDS and Connext
// send before they have heard a heartbeat.
func (m *AckNack) Decode(s *Submessage) error {
	r := s.reader()
	m.Reader = r.entity()
	m.Writer = r.entity()
	m.Missing.Base = r.sequenceFrom(0)
	m.Missing.decodeBits(&r)
	m.Count = r.uint32()
	m.Final = s.has(flagFinal)
	return r.err
}

// Append appends the submessage.
func (m *AckNack) Append(dst []byte) []byte {
	dst, body := begin(dst, IDAckNack, flagIf(m.Final, flagFinal))
	dst = appendSequence(appendEntities(dst, m.Reader, m.Writer), m.Missing.Base)
	return end(le.AppendUint32(m.Missing.appendBits(dst), m.Count), body)
}
