package wire

// HeartbeatFrag is HEARTBEAT_FRAG: how much of one change a writer has sent (RTPS 2.4, 8.3.7.6).
type HeartbeatFrag struct {
	Reader, Writer EntityID
	Sequence       SequenceNumber
	Last           FragmentNumber
	Count          uint32
}

// Decode fills m from s.
func (m *HeartbeatFrag) Decode(s *Submessage) error {
	r := s.reader()
	*m = HeartbeatFrag{r.entity(), r.entity(), r.sequenceFrom(1), FragmentNumber(r.uint32()), r.uint32()}
	r.require(m.Last >= 1)
	return r.err
}

// Append appends the submessage.
func (m *HeartbeatFrag) Append(dst []byte) []byte {
	dst, body := begin(dst, IDHeartbeatFrag, 0)
	dst = appendSequence(appendEntities(dst, m.Reader, m.Writer), m.Sequence)
	return end(le.AppendUint32(le.AppendUint32(dst, uint32(m.Last)), m.Count), body)
}
