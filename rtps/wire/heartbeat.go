package wire

const (
	flagFinal      = 0x02
	flagLiveliness = 0x04

	// HeartbeatSize is the size of a HEARTBEAT submessage.
	HeartbeatSize = 32
)

// Heartbeat is HEARTBEAT: the range of changes that a writer has (RTPS 2.4, 8.3.7.5). It has none when Last is
// First-1.
type Heartbeat struct {
	Reader, Writer EntityID
	First, Last    SequenceNumber
	Count          uint32
	// Final says that a reader which misses nothing need not answer.
	Final bool
	// Liveliness says that the application asserted the writer's liveliness.
	Liveliness bool
}

// Decode fills m from s. It accepts a First of 0, which older stacks send.
func (m *Heartbeat) Decode(s *Submessage) error {
	r := s.reader()
	*m = Heartbeat{
		Reader: r.entity(), Writer: r.entity(),
		First: r.sequenceFrom(0), Last: r.sequenceFrom(0), Count: r.uint32(),
		Final: s.has(flagFinal), Liveliness: s.has(flagLiveliness),
	}
	r.require(m.Last >= m.First-1)
	return r.err
}

// Append appends the submessage.
func (m *Heartbeat) Append(dst []byte) []byte {
	dst, body := begin(dst, IDHeartbeat, flagIf(m.Final, flagFinal)|flagIf(m.Liveliness, flagLiveliness))
	dst = appendSequence(appendEntities(dst, m.Reader, m.Writer), m.First)
	return end(le.AppendUint32(appendSequence(dst, m.Last), m.Count), body)
}
