package persist

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/ddsmond/ddsmond/internal/collector/journal"
	"github.com/ddsmond/ddsmond/rpc"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// meetOthers adds the endpoints by which the relays of a domain talk.
func (r *Relay) meetOthers(d *domain) (err error) {
	d.others, err = rpc.NewClient(d.participant, service(""))
	if err != nil {
		return err
	}
	d.server, err = rpc.NewServer(d.participant, service(d.participant.Data().Prefix.String()), func(_ context.Context, request rpc.Request) (xtypes.Value, error) {
		var a answer
		if !r.call(func() { a = r.answer(d, request.Writer.GUID.Prefix, askOf(request.Body)) }) {
			return xtypes.Value{}, rpc.ErrNoReply
		}
		return a.value(), nil
	})
	return err
}

func (r *Relay) answer(d *domain, from wire.GUIDPrefix, asked ask) answer {
	if len(asked.wanted) > 0 {
		return r.page(d, asked)
	}
	a := r.listWriters(d, asked.since)
	if r.leaving {
		d.farewells[from]++
		return a
	}
	a.served = slices.Sorted(maps.Keys(d.serves))
	for _, t := range r.topics {
		if t.Domain == d.id {
			a.kept = append(a.kept, t.Name)
		}
	}
	return a
}

func (r *Relay) listWriters(d *domain, since uint64) answer {
	a := answer{stamp: r.stamp}
	if since == r.stamp {
		return a
	}
	var changed []*origin
	for _, o := range r.origins {
		if o.stream.domain == d && o.stamp > since {
			changed = append(changed, o)
		}
	}
	slices.SortFunc(changed, func(a, b *origin) int { return cmp.Compare(a.stamp, b.stamp) })
	size := 0
	for i, o := range changed {
		if size >= pageSize {
			a.stamp = changed[i-1].stamp
			a.more = true
			break
		}
		stored := o.encode()
		size += len(stored)
		a.writers = append(a.writers, holding{stored, o.samples > 0 || o.fetching})
	}
	return a
}

// page returns the first of the wanted samples of one writer.
func (r *Relay) page(d *domain, asked ask) answer {
	a := answer{covered: asked.wanted}
	o := r.origins[asked.writer]
	if o == nil || o.stream.domain != d {
		return a // they have been given up
	}
	var found []*sample
	for e := o.stream.history.samples.Front(); e != nil; e = e.Next() {
		if kept := e.Value.(*sample); kept.origin == o && asked.wanted.Has(int64(kept.sequence)) {
			found = append(found, kept)
		}
	}
	slices.SortFunc(found, func(a, b *sample) int { return cmp.Compare(a.sequence, b.sequence) })
	size := 0
	for _, kept := range found {
		if size >= pageSize {
			a.covered = asked.wanted.Without(journal.Spans{{First: int64(kept.sequence), Last: math.MaxInt64 - 1}})
			break
		}
		a.samples = append(a.samples, kept.encode())
		size += len(kept.payload) + sampleOverhead
	}
	return a
}
