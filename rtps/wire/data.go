package wire

const (
	flagInlineQoS = 0x02
	flagData      = 0x04
	flagKey       = 0x08

	// dataFieldsSize is octetsToInlineQos of a DATA with no later extensions.
	dataFieldsSize = 16
	// DataOverhead is the size of a DATA submessage with no inline QoS or payload.
	DataOverhead = submessageHeaderSize + 4 + dataFieldsSize
)

// Data is DATA: one change to an instance (RTPS 2.4, 8.3.7.2).
type Data struct {
	Reader, Writer EntityID
	Sequence       SequenceNumber
	Inline         InlineQoS
	// Payload starts with its encapsulation header. It is empty in a change
	// that has only a key hash and a status.
	Payload []byte
	// KeyOnly says that Payload holds the key rather than the whole sample.
	KeyOnly bool
	// PayloadSize, set by Decode, is the payload's size on the wire. It is more
	// than len(Payload) when the capture cut the packet.
	PayloadSize int
}

// Decode fills m from s. A cut payload is no error. When the cut falls in the
// inline QoS it returns [ErrCut] with the ids and Sequence set; Sequence is 0
// when it falls earlier.
func (m *Data) Decode(s *Submessage) error {
	const fixed = 4 + dataFieldsSize
	*m = Data{}
	m.KeyOnly = s.has(flagKey)
	b := s.Body
	little := s.has(flagLittleEndian)
	if len(b) < fixed {
		return shortage(len(b)+s.Missing, fixed)
	}
	toInline := int(uint16Of(b[2:], little))
	sequence := sequenceOf(b[12:], little)
	if sequence < 1 || sequence > maxSequenceNumber {
		return ErrMalformed
	}
	m.Reader = EntityID(b[4:])
	m.Writer = EntityID(b[8:])
	m.Sequence = sequence
	var r reader
	r.rest = b[fixed:]
	r.missing = s.Missing
	r.little = little
	r.require(!s.has(flagData) || !m.KeyOnly)
	r.take(toInline - dataFieldsSize)
	if s.has(flagInlineQoS) {
		m.Inline.decode(&r)
	}
	if r.err == nil && s.has(flagData|flagKey) {
		m.Payload = r.rest
		m.PayloadSize = len(r.rest) + r.missing
	}
	return r.err
}

// Append appends the submessage, which must be under 64 KiB.
func (m *Data) Append(dst []byte) []byte {
	flags := flagIf(!m.Inline.isEmpty(), flagInlineQoS)
	if len(m.Payload) > 0 {
		flags |= flagIf(m.KeyOnly, flagKey) | flagIf(!m.KeyOnly, flagData)
	}
	dst, body := begin(dst, IDData, flags)
	dst = append(dst, 0, 0, dataFieldsSize, 0)
	dst = appendSequence(appendEntities(dst, m.Reader, m.Writer), m.Sequence)
	return end(append(m.Inline.append(dst), m.Payload...), body)
}
