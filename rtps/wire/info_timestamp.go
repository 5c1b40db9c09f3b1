package wire

const flagInvalidate = 0x02

// InfoTimestamp is INFO_TS: the source time of the submessages after it.
type InfoTimestamp struct {
	Time Time
	// Invalidate says that they have no source time.
	Invalidate bool
}

// Decode fills m from s.
func (m *InfoTimestamp) Decode(s *Submessage) error {
	r := s.reader()
	*m = InfoTimestamp{Invalidate: s.has(flagInvalidate)}
	if !m.Invalidate {
		m.Time = r.time()
	}
	return r.err
}

// Append appends the submessage.
func (m InfoTimestamp) Append(dst []byte) []byte {
	dst, body := begin(dst, IDInfoTimestamp, flagIf(m.Invalidate, flagInvalidate))
	if !m.Invalidate {
		dst = m.Time.append(dst)
	}
	return end(dst, body)
}
