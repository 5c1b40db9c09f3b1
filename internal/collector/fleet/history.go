package fleet

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/collector/journal"
	"github.com/ddsmond/ddsmond/internal/convention/own"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/rpc"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A Query says what to replay, and from where.
type Query struct {
	// Folder has a journal to read. With none, or after it with Follow, the relays are asked.
	Folder      string
	Participant dds.Config
	// Since and Until bound the records' times, unless zero.
	Since, Until time.Time
	Filter       report.Filter
	// Follow goes on with what comes next, until the context ends.
	Follow bool
	// RelayTimeout is how long to wait for a relay. A follower waits on, and tells Warn, if that is set.
	RelayTimeout time.Duration
	Warn         func(error)
}

// moreRelaysWait is how long more relays may take to be discovered after the first.
const moreRelaysWait = 600 * time.Millisecond

// A joiner gives out each writer's records in order and once, whichever holder they come from.
type joiner struct {
	Query
	emit func(*report.Record) error
	// last has the number up to which each writer's samples have been given out.
	last map[wire.GUID]int64
	// holes has the number of a writer's samples that nobody has, just before its next.
	holes map[wire.GUID]int64
}

// Replay gives emit the records that a query asks for.
func Replay(ctx context.Context, query Query, emit func(*report.Record) error) error {
	j := &joiner{query, emit, map[wire.GUID]int64{}, map[wire.GUID]int64{}}
	if query.Folder != "" {
		if err := j.replayFolder(ctx); err != nil || !query.Follow {
			return err
		}
	}
	p, err := dds.NewParticipant(query.Participant)
	if err != nil {
		return own.ExplainJoin(query.Participant.Domain, err)
	}
	defer p.Close()
	relays, err := rpc.NewClient(p, relayService(""))
	if err != nil {
		return err
	}
	defer relays.Close()
	return j.replayRelays(ctx, p, relays)
}

func (j *joiner) replayFolder(ctx context.Context) error {
	held, err := journal.OpenToRead(j.Folder)
	if err != nil {
		return err
	}
	defer held.Close()
	return j.catchUp(ctx, []*holder{localHolder(held)})
}

func (j *joiner) replayRelays(ctx context.Context, p *dds.Participant, relays *rpc.Client) error {
	heard := time.Now()
	everHeard := false
	warned := false
	failures := 0
	for ; ctx.Err() == nil; pause(ctx, followPause) {
		if !everHeard && relays.Servers() > 0 {
			pause(ctx, moreRelaysWait)
		}
		holders := join(ctx, relays)
		if len(holders) == 0 {
			switch {
			case time.Since(heard) <= j.RelayTimeout:
			case !j.Follow:
				return j.noRelay(p, everHeard, j.RelayTimeout)
			case !warned && j.Warn != nil:
				j.Warn(j.noRelay(p, everHeard, j.RelayTimeout))
				warned = true
			}
			continue
		}
		err := j.catchUp(ctx, holders)
		heard = time.Now()
		everHeard = true
		warned = false
		if _, ok := errors.AsType[*holderError](err); ok && (j.Follow || failures < maxFailures) {
			failures++
			continue // another relay goes on where that one stopped
		}
		if !j.Follow || err != nil && ctx.Err() == nil {
			return err
		}
	}
	switch {
	case !j.Follow:
		return ctx.Err()
	case !everHeard && j.Folder == "":
		return j.noRelay(p, false, time.Since(heard).Round(100*time.Millisecond))
	}
	return nil
}

func (j *joiner) noRelay(p *dds.Participant, everHeard bool, waited time.Duration) error {
	if everHeard {
		return errors.New("every relay has gone, so the history is not whole")
	}
	return fmt.Errorf("no relay that lets this host read was heard on domain %d in %s: "+
		"start `ddsmond collect --data-dir DIR`, name its host with --peer, or read its folder with --data-dir%s",
		j.Participant.Domain, waited, own.ExplainSilence("monitoring.security", p))
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}

// A holderError is a failure of one holder, which another may make up for.
type holderError struct{ error }

// catchUp gives out all that the holders had when they answered.
func (j *joiner) catchUp(ctx context.Context, holders []*holder) error {
	for ctx.Err() == nil {
		best, wanted := j.choose(holders)
		if best == nil {
			return nil
		}
		page, err := best.read(ctx, wanted, j.Since)
		if err != nil {
			return &holderError{err}
		}
		if page.Covered.Size() == 0 {
			// Retention has taken it since the join.
			best.covered = best.covered.Without(wanted)
		}
		if err := j.giveOut(page, wanted); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// choose returns the holder that can go on furthest without passing a sample that another has.
func (j *joiner) choose(holders []*holder) (best *holder, bestWanted journal.Coverage) {
	all := journal.Coverage{}
	done := journal.Coverage{}
	for writer, last := range j.last {
		done.Add(writer, journal.Span{First: 1, Last: last})
	}
	for _, h := range holders {
		all.AddAll(h.covered.Without(done))
	}
	for _, h := range holders {
		wanted := journal.Coverage{}
		for writer, spans := range all {
			if lacking := spans.Without(h.covered[writer]); len(lacking) > 0 {
				spans = spans.Without(journal.Spans{{First: lacking[0].First, Last: math.MaxInt64 - 1}})
			}
			wanted.AddAll(journal.Coverage{writer: spans})
		}
		if wanted.Size() > bestWanted.Size() {
			best = h
			bestWanted = wanted
		}
	}
	return best, bestWanted
}

func (j *joiner) giveOut(page journal.Page, wanted journal.Coverage) error {
	// pass moves a writer on to a number, and counts the samples before it that nobody has.
	pass := func(writer wire.GUID, number int64) {
		if last := j.last[writer]; number > last {
			if last > 0 {
				j.holes[writer] += int64(journal.Coverage{writer: journal.Spans{{First: last + 1, Last: number}}.Without(wanted[writer])}.Size())
			}
			j.last[writer] = number
		}
	}
	for writer, spans := range page.Skipped {
		if len(spans) > 0 && !slices.ContainsFunc(page.Entries, func(e journal.Entry) bool { return e.Writer == writer && e.Number < spans[len(spans)-1].Last }) {
			pass(writer, spans[len(spans)-1].Last)
			delete(j.holes, writer) // they lie before the time that was asked for
		}
	}
	for _, e := range page.Entries {
		if e.Number <= j.last[e.Writer] {
			continue
		}
		pass(e.Writer, e.Number)
		records := recordsIn(e)
		if missing := j.holes[e.Writer]; missing > 0 {
			gap := gapRecord(e.Time, "", fmt.Sprintf("no relay has %s that this writer sent before its next record", text.Count(missing, "sample")))
			gap.Server = e.Writer.Prefix.String()
			gap.Writer = e.Writer.String()
			records = slices.Insert(records, 0, gap)
			delete(j.holes, e.Writer)
		}
		for i := range records {
			if r := &records[i]; j.Filter.Keeps(r) && !r.Time.Before(j.Since) && (j.Until.IsZero() || !r.Time.After(j.Until)) {
				if err := j.emit(r); err != nil {
					return err
				}
			}
		}
	}
	for writer, spans := range page.Covered {
		if len(spans) > 0 {
			pass(writer, spans[len(spans)-1].Last)
		}
	}
	return nil
}
