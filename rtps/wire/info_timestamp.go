package wire

const flagInvalidate = 0x02

// InfoTimestamp is INFO_TS: the source time of the submessages after it (RTPS 2.4, 8.3.7.10).
type InfoTimestamp struct {
	Time Time
	// Invalidate says that they have no source time.
	Invalidate bool
}

// Decode fills m from s.
func (m *InfoTimestamp) Decode(s *Submessage) error {
	const size = 8
	m.Time = (Time{})
	m.Invalidate = s.has(flagInvalidate)
	if m.Invalidate {
		return nil
	}
	if len(s.Body) < size {
		return shortage(len(s.Body)+s.Missing, size)
	}
	little := s.has(flagLittleEndian)
	m.Time.Seconds, m.Time.Fraction = uint32Of(s.Body, little), uint32Of(s.Body[4:], little)
	return nil
}

// Append appends the submessage.
func (m InfoTimestamp) Append(dst []byte) []byte {
	dst, body := begin(dst, IDInfoTimestamp, flagIf(m.Invalidate, flagInvalidate))
	if !m.Invalidate {
		dst = m.Time.append(dst)
	}
	return end(dst, body)
}
