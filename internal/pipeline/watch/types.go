package watch

import (
	"context"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/xtypes"
)

// lookUp fetches a type for the graph, without holding the loop up.
func (w *Watcher) lookUp(request graph.TypeRequest) {
	d := w.domains[request.Domain]
	if d == nil || d.participant == nil || w.lookingUp >= maxLookups || w.ctx == nil {
		w.graph.SetType(request.Endpoint, nil)
		return
	}
	w.lookingUp++
	w.lookups.Go(func() {
		t := fetchType(w.ctx, d.participant, request.Endpoint)
		w.inbox.insist(func() {
			w.lookingUp--
			w.graph.SetType(request.Endpoint, t)
		})
	})
}

// fetchType returns nil for a type that its peer does not serve, as many do not.
func fetchType(ctx context.Context, p *dds.Participant, endpoint *discovery.EndpointData) *xtypes.Type {
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	t, err := p.LookupType(ctx, endpoint)
	if err != nil {
		return nil
	}
	return t
}

// FindType returns the objects of an application's type, with those of all that it uses.
func (w *Watcher) FindType(ctx context.Context, id xtypes.TypeID) []xtypes.TypeObject {
	type holder struct {
		participant *dds.Participant
		endpoint    *discovery.EndpointData
	}
	found := make(chan holder, 1)
	w.inbox.post(func() {
		defer close(found)
		if e := w.graph.EndpointWithType(id); e != nil && w.domains[e.Participant.Data.Domain] != nil {
			found <- holder{w.domains[e.Participant.Data.Domain].participant, e.Data}
		}
	})
	select {
	case <-ctx.Done():
		return nil
	case h := <-found:
		if h.participant == nil {
			return nil
		}
		return objectsOf(fetchType(ctx, h.participant, h.endpoint), id)
	}
}

// objectsOf describes a type in the dialect in which it has the identifier.
func objectsOf(t *xtypes.Type, id xtypes.TypeID) []xtypes.TypeObject {
	if t == nil {
		return nil
	}
	for _, dialect := range []xtypes.Dialect{xtypes.Cyclone010, xtypes.FastDDS, 0} {
		if description, err := xtypes.Describe(t, dialect); err == nil && description.Information.Complete.ID == id {
			return description.Objects
		}
	}
	return nil
}
