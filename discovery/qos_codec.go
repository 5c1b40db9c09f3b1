package discovery

import (
	"time"

	"github.com/ddsmond/ddsmond/cdr"
)

// wireReliable is RELIABLE in an announcement, where the kinds count from 1.
const wireReliable = 2

func (q *QoS) decodeParameter(id uint16, d *cdr.Decoder) {
	switch id {
	case pidReliability:
		q.Reliability = BestEffort
		if d.Int32() >= wireReliable {
			q.Reliability = Reliable
		}
		if d.Remaining() > 0 {
			q.MaxBlockingTime = readDuration(d)
		}
	case pidDurability:
		q.Durability = DurabilityKind(d.Int32())
	case pidDurabilityService:
		q.DurabilityService = DurabilityService{readDuration(d), readHistory(d), readLimits(d)}
	case pidHistory:
		q.History = readHistory(d)
		q.HistoryAnnounced = true
	case pidResourceLimits:
		q.ResourceLimits = readLimits(d)
	case pidDeadline:
		q.Deadline = readDuration(d)
	case pidLatencyBudget:
		q.LatencyBudget = readDuration(d)
	case pidLifespan:
		q.Lifespan = readDuration(d)
	case pidTimeBasedFilter:
		q.TimeBasedFilter = readDuration(d)
	case pidLiveliness:
		q.Liveliness = LivelinessKind(d.Int32())
		q.LivelinessLease = readDuration(d)
	case pidOwnership:
		q.Ownership = OwnershipKind(d.Int32())
	case pidOwnershipStrength:
		q.OwnershipStrength = d.Int32()
	case pidDestinationOrder:
		q.DestinationOrder = DestinationOrderKind(d.Int32())
	case pidTransportPriority:
		q.TransportPriority = d.Int32()
	case pidPresentation:
		q.Presentation = Presentation{AccessScope(d.Int32()), d.Bool(), d.Bool()}
	case pidPartition:
		q.Partitions = readStrings(d)
	case pidUserData:
		q.UserData = readOctets(d)
	case pidTopicData:
		q.TopicData = readOctets(d)
	case pidGroupData:
		q.GroupData = readOctets(d)
	case pidRepresentation:
		q.Representations = nil
		for range d.Length(2) {
			q.Representations = append(q.Representations, Representation(d.Int16()))
		}
	case pidTypeConsistency:
		q.TypeConsistency.decode(d)
	}
}

func (c *TypeConsistency) flags() []*bool {
	return []*bool{
		&c.IgnoreSequenceBounds, &c.IgnoreStringBounds, &c.IgnoreMemberNames,
		&c.PreventTypeWidening, &c.ForceTypeValidation,
	}
}

func (c *TypeConsistency) decode(d *cdr.Decoder) {
	c.DisallowCoercion = d.Uint16() == 0
	if flags := c.flags(); d.Remaining() >= len(flags) { // XTypes 1.1 has only the kind
		for _, flag := range flags {
			*flag = d.Bool()
		}
	}
}

func readHistory(d *cdr.Decoder) History { return History{HistoryKind(d.Int32()), d.Int32()} }

func readLimits(d *cdr.Decoder) ResourceLimits {
	return ResourceLimits{d.Int32(), d.Int32(), d.Int32()}
}

// encode writes reliability, history and representation, on whose defaults
// peers disagree, and the other policies where they differ from the default.
func (q *QoS) encode(l *parameterList) {
	std := DefaultReaderQoS()
	number := func(id uint16, v int32) { l.putIf(v != 0, id, func() { l.Int32(v) }) }
	duration := func(id uint16, v, std time.Duration) { l.putIf(v != std, id, func() { l.duration(v) }) }

	l.put(pidReliability, func() { l.Int32(int32(q.Reliability) + 1); l.duration(q.MaxBlockingTime) })
	l.put(pidHistory, func() { l.history(q.History) })
	l.put(pidRepresentation, func() {
		list := q.representations()
		l.Uint32(uint32(len(list)))
		for _, r := range list {
			l.Int16(int16(r))
		}
	})
	// Fast DDS takes a writer with no durability to be transient-local.
	l.put(pidDurability, func() { l.Int32(int32(q.Durability)) })
	number(pidOwnership, int32(q.Ownership))
	number(pidOwnershipStrength, q.OwnershipStrength)
	number(pidDestinationOrder, int32(q.DestinationOrder))
	number(pidTransportPriority, q.TransportPriority)
	duration(pidDeadline, q.Deadline, std.Deadline)
	duration(pidLatencyBudget, q.LatencyBudget, std.LatencyBudget)
	duration(pidLifespan, q.Lifespan, std.Lifespan)
	duration(pidTimeBasedFilter, q.TimeBasedFilter, std.TimeBasedFilter)
	l.putIf(q.DurabilityService != std.DurabilityService, pidDurabilityService, func() {
		l.duration(q.DurabilityService.CleanupDelay)
		l.history(q.DurabilityService.History)
		l.limits(q.DurabilityService.ResourceLimits)
	})
	l.putIf(q.ResourceLimits != std.ResourceLimits, pidResourceLimits, func() { l.limits(q.ResourceLimits) })
	l.putIf(q.Liveliness != Automatic || q.LivelinessLease != Infinite, pidLiveliness, func() {
		l.Int32(int32(q.Liveliness))
		l.duration(q.LivelinessLease)
	})
	l.putIf(q.Presentation != std.Presentation, pidPresentation, func() {
		l.Int32(int32(q.Presentation.Scope))
		l.Bool(q.Presentation.Coherent)
		l.Bool(q.Presentation.Ordered)
	})
	l.putIf(q.TypeConsistency != std.TypeConsistency, pidTypeConsistency, func() {
		l.Bool(!q.TypeConsistency.DisallowCoercion) // the low byte of a 16-bit kind
		l.Uint8(0)
		for _, flag := range q.TypeConsistency.flags() {
			l.Bool(*flag)
		}
	})
	l.putIf(len(q.Partitions) > 0, pidPartition, func() { l.strings(q.Partitions) })
	l.putOctets(pidUserData, q.UserData)
	l.putOctets(pidTopicData, q.TopicData)
	l.putOctets(pidGroupData, q.GroupData)
}

func (l *parameterList) history(h History) {
	l.Int32(int32(h.Kind))
	l.Int32(h.Depth)
}

func (l *parameterList) limits(r ResourceLimits) {
	l.Int32(r.MaxSamples)
	l.Int32(r.MaxInstances)
	l.Int32(r.MaxSamplesPerInstance)
}
