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
