package discovery

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// ErrNoType reports that a type cannot be learned from the network.
var ErrNoType = errors.New("the type is not available")

// typeLookup is the fetching of one type from one participant, or its result.
type typeLookup struct {
	typ *xtypes.Type
	err error
	// objects is nil once there is a result.
	objects *xtypes.ObjectSet
	bytes   int
	waiting []func()
	timer   *rtps.Timer
	delay   time.Duration
}

// LookupType returns the type that a remote endpoint announces, which must not
// be changed. While that is being fetched it returns neither a type nor an
// error, and calls ready when asking again will give one.
func (e *Engine) LookupType(endpoint *EndpointData, ready func()) (*xtypes.Type, error) {
	info, err := xtypes.ParseTypeInformation(endpoint.TypeInformation)
	id := info.Best()
	r := e.remotes[endpoint.GUID.Prefix]
	const service = HasTypeLookupRequestReader | HasTypeLookupReplyWriter
	switch {
	case len(endpoint.TypeInformation) == 0 || err == nil && id.IsZero():
		return nil, fmt.Errorf("%w: the endpoint announces none", ErrNoType)
	case err != nil:
		return nil, fmt.Errorf("%w: %w", ErrNoType, err)
	case len(e.served.Missing(id)) == 0:
		return e.served.Type(id)
	case r == nil:
		return nil, fmt.Errorf("%w: its participant is gone", ErrNoType)
	case r.data.Builtin&service != service:
		return nil, fmt.Errorf("%w: its participant serves no types", ErrNoType)
	case r.types[id] == nil && e.overLimit(len(r.types) >= maxTypesPerParticipant, 0):
		return nil, fmt.Errorf("%w: the limit on fetched types is reached", ErrNoType)
	}
	l := r.types[id]
	if l == nil {
		l = &typeLookup{objects: &xtypes.ObjectSet{}, delay: firstTypeRetry}
		l.timer = e.stack.NewTimer(func() { e.retryLookup(r, id, l) })
		r.types[id] = l
		e.matchDirect(r)
		e.askForType(r, id, l)
	}
	if l.objects != nil {
		l.waiting = append(l.waiting, ready)
	}
	return l.typ, l.err
}

func (e *Engine) askForType(r *remote, id xtypes.TypeID, l *typeLookup) {
	request := typeRequest{
		id: wire.SampleIdentity{
			Writer: wire.GUID{Prefix: e.self.Prefix, Entity: wire.EntityTypeLookupRequestWriter}, Sequence: e.requests.Last() + 1,
		},
		instance: instancePrefix + r.data.GUID().String(), operation: opGetTypes, types: l.objects.Missing(id),
	}
	e.sendTo(r, e.requests, request.encode())
	l.timer.Set(l.delay)
}

// retryLookup asks again, since a peer that has just met us may pass over the
// first request. It also forgets a failure, so that a later call tries anew.
func (e *Engine) retryLookup(r *remote, id xtypes.TypeID, l *typeLookup) {
	l.delay *= 2
	switch {
	case l.objects == nil:
		e.announcedBytes -= l.bytes
		delete(r.types, id)
	case l.delay > lastTypeRetry:
		l.finish(nil, errors.New("its participant does not answer"))
	default:
		e.askForType(r, id, l)
	}
}

func (l *typeLookup) finish(t *xtypes.Type, err error) {
	waiting := l.waiting
	l.timer.Stop()
	l.typ = t
	l.objects = nil
	l.waiting = nil
	if err != nil {
		l.err = fmt.Errorf("%w: %w", ErrNoType, err)
		l.timer.Set(typeFailureMemory)
	}
	for _, ready := range waiting {
		ready()
	}
}

func (e *Engine) onTypeReply(from *remote, c *rtps.Change) rtps.Verdict {
	var reply typeReply
	if len(from.types) == 0 || reply.decode(c.Payload) != nil {
		return rtps.Taken
	}
	offered := map[xtypes.TypeID]xtypes.TypeObject{}
	for _, object := range reply.objects {
		offered[object.ID] = object
	}
	for id, l := range from.types {
		if l.objects != nil {
			e.advanceLookup(from, id, l, offered)
		}
	}
	return rtps.Taken
}

// advanceLookup takes only the objects that the type needs, whoever asked for them.
func (e *Engine) advanceLookup(r *remote, id xtypes.TypeID, l *typeLookup, offered map[xtypes.TypeID]xtypes.TypeObject) {
	for gained := false; ; gained = true {
		missing := l.objects.Missing(id)
		if len(missing) == 0 {
			l.finish(l.objects.Type(id))
			return
		}
		missing = slices.DeleteFunc(missing, func(m xtypes.TypeID) bool { return offered[m].Data == nil })
		if len(missing) == 0 {
			if gained {
				e.askForType(r, id, l)
			}
			return
		}
		for _, m := range missing {
			size := len(offered[m].Data)
			err := errors.New("the limit on fetched types is reached")
			if !e.overLimit(false, size) {
				l.bytes += size
				e.announcedBytes += size
				err = l.objects.Add(offered[m])
			}
			if err != nil {
				l.finish(nil, err)
				return
			}
		}
	}
}

func (e *Engine) dropLookups(r *remote) {
	for _, l := range r.types {
		if l.objects != nil {
			l.finish(nil, errors.New("its participant is gone"))
		}
		l.timer.Stop()
		e.announcedBytes -= l.bytes
	}
}
