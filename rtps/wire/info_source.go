package wire

// InfoSource is INFO_SRC: the author of the submessages after it (RTPS 2.4, 8.3.7.9).
type InfoSource struct{ Source Header }

// Decode fills m from s.
func (m *InfoSource) Decode(s *Submessage) error {
	r := s.reader()
	if b := r.take(HeaderSize); b != nil {
		m.Source.decode(b[4:])
	}
	return r.err
}

// Append appends the submessage.
func (m InfoSource) Append(dst []byte) []byte {
	dst, body := begin(dst, IDInfoSource, 0)
	return end(m.Source.appendFields(le.AppendUint32(dst, 0)), body)
}
