package wire

// KeyHash identifies an instance. All zeros is a valid hash.
type KeyHash = [16]byte

// StatusInfo says what happened to an instance. Zero means that it is alive.
type StatusInfo uint8

// The bits of a [StatusInfo].
const (
	StatusDisposed     StatusInfo = 1
	StatusUnregistered StatusInfo = 2
	StatusFiltered     StatusInfo = 4
)

const (
	pidSentinel            = 0x0001
	pidOriginalWriterInfo  = 0x0061
	pidKeyHash             = 0x0070
	pidStatusInfo          = 0x0071
	pidRelatedSample       = 0x0083
	pidRelatedSampleLegacy = 0x800f

	identitySize = 24
)

// InlineQoS holds the parameters that travel with a sample (RTPS 2.4, 9.6.3).
type InlineQoS struct {
	KeyHash    KeyHash
	HasKeyHash bool
	Status     StatusInfo
	// Related is the request that the sample answers.
	Related SampleIdentity
	// Original is the identity that a relayed sample had at first.
	Original SampleIdentity
}

func (q *InlineQoS) decode(r *reader) {
	for r.err == nil {
		id := r.uint16()
		size := r.uint16()
		if id == pidSentinel {
			return
		}
		value := reader{rest: r.take(int(size)), little: r.little}
		switch {
		case r.err != nil:
		case id == pidKeyHash:
			q.HasKeyHash = copy(q.KeyHash[:], value.take(16)) > 0
		case id == pidStatusInfo:
			value.little = false // four octets, whatever the byte order
			q.Status = StatusInfo(value.uint32())
		case id == pidRelatedSample, id == pidRelatedSampleLegacy && size == identitySize:
			q.Related = value.identity()
		case id == pidOriginalWriterInfo:
			q.Original = value.identity()
		}
		r.require(value.err == nil)
	}
}

func (r *reader) identity() SampleIdentity {
	return SampleIdentity{GUID{r.prefix(), r.entity()}, r.sequence()}
}

// Size returns the bytes that the parameters take in a submessage.
func (q *InlineQoS) Size() int {
	var scratch [128]byte
	return len(q.append(scratch[:0]))
}

func (q *InlineQoS) isEmpty() bool {
	return !q.HasKeyHash && q.Status == 0 && q.Related.Writer.IsZero() && q.Original.Writer.IsZero()
}

func (q *InlineQoS) append(dst []byte) []byte {
	if q.isEmpty() {
		return dst
	}
	if q.HasKeyHash {
		dst = append(appendParameter(dst, pidKeyHash, 16), q.KeyHash[:]...)
	}
	if q.Status != 0 {
		dst = append(appendParameter(dst, pidStatusInfo, 4), 0, 0, 0, byte(q.Status))
	}
	if !q.Related.Writer.IsZero() {
		// Fast DDS 2 knows only the older id.
		dst = q.Related.append(appendParameter(dst, pidRelatedSample, identitySize))
		dst = q.Related.append(appendParameter(dst, pidRelatedSampleLegacy, identitySize))
	}
	if !q.Original.Writer.IsZero() {
		dst = q.Original.append(appendParameter(dst, pidOriginalWriterInfo, identitySize+4))
		dst = appendParameter(dst, pidSentinel, 0) // the original writer's QoS: an empty list
	}
	return appendParameter(dst, pidSentinel, 0)
}

func (id SampleIdentity) append(dst []byte) []byte {
	guid := id.Writer.Bytes()
	return appendSequence(append(dst, guid[:]...), id.Sequence)
}

func appendParameter(dst []byte, id, size uint16) []byte {
	return le.AppendUint16(le.AppendUint16(dst, id), size)
}
