package persist

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/collector/journal"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A peer is another relay of a domain.
type peer struct {
	prefix wire.GUIDPrefix
	// answered says that kept and served are known.
	answered     bool
	kept, served []string
	stamp        uint64
	// told says that the log has told of samples from it.
	told bool
	// offers has its writers of which this relay may yet need something.
	offers map[wire.GUID]*offer
}

// An offer is a writer as another relay has it.
type offer struct {
	*origin
	hasSamples bool
	// settled is its latest sample as of the round before. A later one may still come from the writer itself.
	settled int64
}

// catchUp keeps a domain level with the other relays, and settles who serves what, until the relay stops.
func (r *Relay) catchUp(d *domain) {
	peers := map[wire.GUIDPrefix]*peer{}
	for ticks := time.Tick(joinInterval); ; {
		select {
		case <-r.ctx.Done():
			return
		case <-ticks:
		}
		present := d.otherRelays()
		maps.DeleteFunc(peers, func(prefix wire.GUIDPrefix, _ *peer) bool { return !slices.Contains(present, prefix) })
		for _, prefix := range present {
			if peers[prefix] == nil {
				peers[prefix] = &peer{prefix: prefix, offers: map[wire.GUID]*offer{}}
			}
			if r.join(d, peers[prefix]) {
				r.fetchOffers(d, peers[prefix])
			}
		}
		r.call(func() {
			r.releaseFetched(d, peers)
			r.elect(d, peers)
		})
	}
}

func (d *domain) otherRelays() (prefixes []wire.GUIDPrefix) {
	if d.others == nil {
		return nil
	}
	for _, e := range d.participant.Endpoints(replyTopic) {
		if e.Writer {
			prefixes = append(prefixes, e.GUID.Prefix)
		}
	}
	return slices.Compact(prefixes)
}

// ask gives a page, which may hold one large sample, longer than a join.
func (r *Relay) ask(d *domain, p *peer, question ask) (answer, error) {
	timeout := joinTimeout
	if len(question.wanted) > 0 {
		timeout *= 5
	}
	ctx, cancel := context.WithTimeout(r.ctx, timeout)
	defer cancel()
	if err := d.others.WaitForServerIn(ctx, p.prefix); err != nil {
		return answer{}, err
	}
	body, err := d.others.At(p.prefix.String()).Call(ctx, question.value())
	return answerOf(body), err
}

// join learns what has changed at a peer, and reports whether it has told all.
func (r *Relay) join(d *domain, p *peer) bool {
	for {
		a, err := r.ask(d, p, ask{since: p.stamp})
		if err != nil || a.more && a.stamp <= p.stamp {
			return false
		}
		p.stamp = a.stamp
		for _, held := range a.writers {
			r.noteOffer(d, p, held)
		}
		if !a.more {
			p.answered = true
			p.kept = a.kept
			p.served = a.served
			return true
		}
	}
}

func (r *Relay) noteOffer(d *domain, p *peer, held holding) {
	o, _, err := decodeOrigin(held.stored)
	if err != nil {
		r.drops.Add(1)
		return
	}
	if !r.names(d.id, o.data.Topic) || ros.IsCall(o.data.Topic, o.data.TypeName) {
		return
	}
	news := &offer{origin: o, hasSamples: held.hasSamples}
	if before := p.offers[o.data.GUID]; before != nil {
		news.settled = before.settled
	} else if len(p.offers) >= maxOrigins {
		r.drops.Add(1)
		return
	}
	p.offers[o.data.GUID] = news
}

// fetchOffers takes the writers in the order in which they went, so that a limit gives up the same samples here as there.
func (r *Relay) fetchOffers(d *domain, p *peer) {
	offers := slices.SortedFunc(maps.Values(p.offers), func(a, b *offer) int { return a.gone.Compare(b.gone) })
	wanted := make([]journal.Spans, len(offers))
	r.call(func() {
		for i, offered := range offers {
			wanted[i] = r.consider(d, p, offered)
		}
	})
	fetched := 0
	for i, offered := range offers {
		guid := offered.data.GUID
		for len(wanted[i]) > 0 {
			a, err := r.ask(d, p, ask{writer: guid, wanted: wanted[i]})
			rest := wanted[i].Without(a.covered)
			if err != nil || slices.Equal(rest, wanted[i]) || !r.call(func() { r.takePage(guid, wanted[i].Without(rest), a.samples) }) {
				return
			}
			wanted[i] = rest
			fetched += len(a.samples)
		}
	}
	if fetched > 0 && !p.told {
		p.told = true
		r.log.Info().Int("samples", fetched).Stringer("relay", p.prefix).Msg("this relay has kept samples from another relay")
	}
}

// consider takes in all of an offer but its samples, and returns those to ask for.
func (r *Relay) consider(d *domain, p *peer, offered *offer) journal.Spans {
	guid := offered.data.GUID
	o := r.origins[guid]
	if o == nil && offered.gone.IsZero() {
		return nil // it lives, so it will be discovered here too
	}
	if o == nil && offered.hasSamples {
		o = &origin{data: offered.data, dialect: offered.dialect, gone: time.Now(), served: map[wire.GUID]bool{}}
		if !r.adopt(d, o) {
			o = nil
		}
	}
	if o == nil || o.stream.domain != d {
		delete(p.offers, guid)
		return nil
	}
	r.keepType(o.stream, offered.typeObjects)
	r.mergeServed(o, offered.served)
	wanted := offered.covered.Without(o.covered)
	if len(wanted) == 0 {
		delete(p.offers, guid)
	} else if o.present {
		wanted = wanted.Without(journal.Spans{{First: offered.settled + 1, Last: offered.last()}})
		offered.settled = offered.last()
	}
	// A reader that is served counts as having had all of a writer, so nothing is served until all is here.
	o.fetching = o.fetching || len(wanted) > 0 && o.samples == 0
	return wanted
}

func (r *Relay) mergeServed(o *origin, readers map[wire.GUID]bool) {
	absent := o.absentServed()
	for guid := range readers {
		isHere := o.stream.domain.readers[guid] != nil
		if o.served[guid] || !isHere && absent >= maxAbsentServed {
			continue
		}
		if !isHere {
			absent++
		}
		o.served[guid] = true
		r.save(o)
	}
}

func (r *Relay) takePage(writer wire.GUID, covered journal.Spans, samples [][]byte) {
	o := r.origins[writer]
	if o == nil {
		return
	}
	for _, stored := range samples {
		s, _, err := decodeSample(stored)
		if err != nil {
			r.drops.Add(1)
		} else if number := int64(s.sequence); covered.Has(number) && !o.covered.Has(number) {
			s.origin = o
			s.late = true
			r.keep(s)
		}
	}
	for _, span := range covered {
		o.cover(span)
	}
	r.save(o)
}

// releaseFetched lets the writers be served of which no peer has more.
func (r *Relay) releaseFetched(d *domain, peers map[wire.GUIDPrefix]*peer) {
	for guid, o := range r.origins {
		if !o.fetching || o.stream.domain != d {
			continue
		}
		o.fetching = false
		for _, p := range peers {
			if offered := p.offers[guid]; offered != nil && len(offered.covered.Without(o.covered)) > 0 {
				o.fetching = true
			}
		}
		o.stream.outdated = o.stream.outdated || !o.fetching
	}
}
