package dds

const MaxWaitingEvents = maxWaitingEvents

func (r *Reader[T]) InstanceCount() (count int) {
	r.owner.do(func() { count = len(r.instances) + len(r.aliases) })
	return count
}

func (p *Participant) Paused() (paused bool) {
	p.do(func() { paused = p.events.paused })
	return paused
}

const (
	DefaultWriterBytes, DefaultDurableBytes, DefaultReaderBytes = defaultWriterBytes, defaultDurableBytes, defaultReaderBytes
	DefaultInstances, MaxKeptKey, MaxEntityKey                  = defaultInstances, maxKeptKey, maxEntityKey
	MaxSpareSamples, MaxSpareEncoding                           = maxSpareSamples, maxSpareEncoding
	MaxInheritance, MaxProfiles, MaxSystemEntities              = maxInheritance, maxProfiles, maxSystemEntities
)

func (p *Participant) SetLastKey(key uint32) { p.do(func() { p.lastKey = key }) }

// FillInstances has the reader track so many instances, which no writer knows.
func (r *Reader[T]) FillInstances(count int) {
	r.owner.do(func() {
		other := new(instance[T])
		for i := range count {
			r.instances[[16]byte{0xff, byte(i), byte(i >> 8), byte(i >> 16)}] = other
		}
	})
}

func (r *Reader[T]) Spares() (samples int) {
	r.owner.do(func() { samples = r.queue.spareCount })
	return samples
}

func (w *Writer[T]) SpareBytes() int { return cap(w.drafts.Get().(*draft[T]).buffer) }
