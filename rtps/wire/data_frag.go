package wire

const (
	flagFragKey = 0x04

	dataFragFieldsSize = 28
	// DataFragOverhead is the size of a DATA_FRAG with no inline QoS or payload.
	DataFragOverhead = submessageHeaderSize + 4 + dataFragFieldsSize
)

// DataFrag is DATA_FRAG: consecutive fragments of one change (RTPS 2.4, 8.3.7.3).
type DataFrag struct {
	Reader, Writer EntityID
	Sequence       SequenceNumber
	// First is the first fragment carried, and Count how many are.
	First        FragmentNumber
	Count        uint16
	FragmentSize uint16
	// SampleSize is the size of the whole payload.
	SampleSize uint32
	Inline     InlineQoS
	// Payload holds the fragments, without padding.
	Payload []byte
	KeyOnly bool
	// PayloadSize, set by Decode, is the fragments' size on the wire. It is more
	// than len(Payload) when the capture cut the packet.
	PayloadSize int
}

// Offset returns where Payload belongs in the whole sample.
func (m *DataFrag) Offset() int64 { return (int64(m.First) - 1) * int64(m.FragmentSize) }

// Total returns how many fragments the whole sample has.
func (m *DataFrag) Total() FragmentNumber {
	size := max(uint64(m.FragmentSize), 1)
	return FragmentNumber((uint64(m.SampleSize) + size - 1) / size)
}

// Decode fills m from s, and checks that the fragments lie within the sample.
// It treats a cut packet as [Data.Decode] does.
func (m *DataFrag) Decode(s *Submessage) error {
	r := s.reader()
	*m = DataFrag{KeyOnly: s.has(flagFragKey)}
	r.take(2)
	toInline := int(r.uint16())
	m.Reader = r.entity()
	m.Writer = r.entity()
	m.Sequence = r.sequenceFrom(1)
	m.First = FragmentNumber(r.uint32())
	m.Count = r.uint16()
	m.FragmentSize = r.uint16()
	m.SampleSize = r.uint32()
	if r.err != nil {
		m.Sequence = 0
	}
	r.require(m.First >= 1 && m.Count >= 1 && m.FragmentSize >= 1 &&
		uint64(m.First)+uint64(m.Count)-1 <= uint64(m.Total()))
	r.take(toInline - dataFragFieldsSize)
	if s.has(flagInlineQoS) {
		m.Inline.decode(&r)
	}
	size := min(int64(m.Count)*int64(m.FragmentSize), int64(m.SampleSize)-m.Offset())
	r.require(size <= int64(len(r.rest)+r.missing))
	if r.err == nil {
		m.PayloadSize = int(size)
		m.Payload = r.rest[:min(m.PayloadSize, len(r.rest))]
	}
	return r.err
}

// Append appends the submessage, which must be under 64 KiB.
func (m *DataFrag) Append(dst []byte) []byte {
	dst, body := begin(dst, IDDataFrag, flagIf(!m.Inline.isEmpty(), flagInlineQoS)|flagIf(m.KeyOnly, flagFragKey))
	dst = append(dst, 0, 0, dataFragFieldsSize, 0)
	dst = appendSequence(appendEntities(dst, m.Reader, m.Writer), m.Sequence)
	dst = le.AppendUint16(le.AppendUint32(dst, uint32(m.First)), m.Count)
	dst = le.AppendUint32(le.AppendUint16(dst, m.FragmentSize), m.SampleSize)
	return end(append(m.Inline.append(dst), m.Payload...), body)
}
