package fleet

import (
	"context"
	"net/netip"
	"time"

	"golang.org/x/time/rate"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/collector/journal"
	"github.com/ddsmond/ddsmond/rpc"
	"github.com/ddsmond/ddsmond/xtypes"
)

// serveJournal answers joiners. allow, if set, says whether one at an address may read.
func serveJournal(p *dds.Participant, j *journal.Journal, allow func(netip.AddrPort, string) error) (*rpc.Server, error) {
	limiter := rate.NewLimiter(pagePace, pagePace)
	return rpc.NewServer(p, relayService(p.Data().Prefix.String()), func(ctx context.Context, request rpc.Request) (xtypes.Value, error) {
		if request.Writer.GUID.Prefix == p.Data().Prefix {
			return pageValue(journal.Page{}), nil
		}
		if allow != nil && allow(request.Source, request.Subject) != nil {
			return xtypes.Value{}, rpc.Unsupported
		}
		if err := limiter.Wait(ctx); err != nil {
			return xtypes.Value{}, rpc.ErrNoReply
		}
		wanted := coverageOf(request.Body.At(0))
		if len(wanted) == 0 {
			return pageValue(journal.Page{Covered: j.Covered()}), nil
		}
		page, err := j.Read(wanted, time.Unix(0, request.Body.At(1).Int()), pageSize)
		return pageValue(page), err
	})
}

// A holder is a relay, or a journal on this machine.
type holder struct {
	covered journal.Coverage
	read    func(ctx context.Context, wanted journal.Coverage, since time.Time) (journal.Page, error)
}

func localHolder(j *journal.Journal) *holder {
	return &holder{j.Covered(), func(_ context.Context, wanted journal.Coverage, since time.Time) (journal.Page, error) {
		return j.Read(wanted, since, pageSize)
	}}
}

// join returns the relays that answer, each with what it has.
func join(ctx context.Context, relays *rpc.Client) (holders []*holder) {
	expected := min(relays.Servers(), maxRelays)
	if expected == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, joinTimeout)
	defer cancel()
	for reply, err := range relays.Gather(ctx, askValue(nil, time.Time{})) {
		if err != nil {
			break
		}
		if reply.Exception != rpc.OK {
			expected--
			if len(holders) == expected {
				break
			}
			continue
		}
		relay := relays.At(reply.Writer.GUID.Prefix.String())
		holders = append(holders, &holder{coverageOf(reply.Body.At(0)), func(ctx context.Context, wanted journal.Coverage, since time.Time) (journal.Page, error) {
			ctx, cancel := context.WithTimeout(ctx, pageTimeout)
			defer cancel()
			answer, err := relay.Call(ctx, askValue(wanted, since))
			return pageOf(answer, wanted), err
		}})
		if len(holders) == expected {
			break
		}
	}
	return holders
}

// fillHoles fetches from the other relays what this one lacks, as after it was down, until ctx ends.
func (r *recorder) fillHoles(ctx context.Context, relays *rpc.Client) {
	// settled is what need not be asked for again: it was too old to keep.
	settled := journal.Coverage{}
	for ticks := time.Tick(fillPause); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		if relays.Servers() < 2 || r.failure() != nil {
			continue
		}
		offered := journal.Coverage{}
		for _, h := range join(ctx, relays) {
			offered.AddAll(h.covered)
			r.fillFrom(ctx, h, settled)
		}
		settled = settled.Without(settled.Without(offered))
	}
}

func (r *recorder) fillFrom(ctx context.Context, h *holder, settled journal.Coverage) {
	for fetched := 0; ; {
		wanted := h.covered.Without(r.journal.Covered()).Without(settled)
		if len(wanted) == 0 {
			// A few are only those that the other committed a moment sooner.
			if fetched >= 100 {
				r.log.Info().Int("samples", fetched).Msg("caught up with another relay")
			}
			return
		}
		page, err := h.read(ctx, wanted, r.journal.Horizon(time.Now()))
		if err != nil || page.Covered.Size() == 0 || !r.commit(page.Entries, page.Covered.Without(page.Skipped)) {
			return
		}
		settled.AddAll(page.Covered)
		fetched += len(page.Entries)
	}
}
