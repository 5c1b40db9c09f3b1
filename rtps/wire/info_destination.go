package wire

// InfoDestination is INFO_DST: the participant that the submessages after it are meant for (RTPS 2.4, 8.3.7.7). A zero
// prefix means whoever receives them.
type InfoDestination struct{ Prefix GUIDPrefix }

// Decode fills m from s.
func (m *InfoDestination) Decode(s *Submessage) error {
	r := s.reader()
	m.Prefix = r.prefix()
	return r.err
}

// Append appends the submessage.
func (m InfoDestination) Append(dst []byte) []byte {
	dst, body := begin(dst, IDInfoDestination, 0)
	return end(append(dst, m.Prefix[:]...), body)
}
