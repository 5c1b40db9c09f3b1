package fleet

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/collector/journal"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A recorder writes samples to the journal, many to a commit, and only then acknowledges them.
type recorder struct {
	journal *journal.Journal
	tell    func(record report.Record, isNew bool)
	log     zerolog.Logger
	host    string
	waiting chan waiting
	// commitSize keeps one commit a small part of the journal.
	commitSize int
	// flushed is when the last batch, which may be empty, was done with.
	flushed atomic.Pointer[time.Time]

	// committing lets one of the two sources of entries, live and catch-up, write at a time.
	committing sync.Mutex
	lastTry    time.Time
	// freeing says that a full disk has cost a segment.
	freeing atomic.Bool

	mu sync.Mutex
	// self is the writer under which the collector's own records go, and notes those that wait.
	self     wire.GUID
	lastNote int64
	notes    []journal.Entry
	failed   error
	lost     uint64 // samples, since the failure began
	lostEver uint64
}

const diskTooSmall = "the disk has filled before collector.retention_size was reached, so the oldest records are deleted sooner"

type waiting struct {
	entry  journal.Entry
	sample monitoring.Sample
}

func newRecorder(j *journal.Journal, tell func(report.Record, bool), log zerolog.Logger, host string) *recorder {
	var id [16]byte
	_, _ = rand.Read(id[:]) // it never fails
	r := &recorder{journal: j, tell: tell, log: log, host: host, waiting: make(chan waiting, maxWaiting), self: wire.GUIDFromBytes(id)}
	r.flushed.Store(new(time.Now()))
	return r
}

func commitSizeFor(retention journal.Retention) int { return int(min(maxCommit, retention.Size/32)) }

// take queues a sample. What a snapshot lists is no news, so only its number is kept.
func (r *recorder) take(ctx context.Context, sample monitoring.Sample) {
	entry := journal.Entry{Writer: sample.Info.Writer.GUID, Number: int64(sample.Info.Sequence), Time: sample.Info.SourceTime}
	if entry.Time.IsZero() {
		entry.Time = time.Now()
	}
	if len(sample.Records) > 0 && !sample.Records[0].Snapshot {
		entry.Records = linesOf(report.RecordsOf(sample)...)
	}
	sample.Records = nil
	select {
	case r.waiting <- waiting{entry, sample}:
	case <-ctx.Done():
	}
}

func linesOf(records ...report.Record) []byte {
	var lines bytes.Buffer
	for i := range records {
		_ = json.NewEncoder(&lines).Encode(&records[i]) // only a time past the year 9999 fails, and writes nothing
	}
	return lines.Bytes()
}

// recordsIn returns an entry's records. A line that is not one is left out.
func recordsIn(e journal.Entry) (records []report.Record) {
	for line := range bytes.Lines(e.Records) {
		var record report.Record
		if json.Unmarshal(line, &record) == nil {
			records = append(records, record)
		}
	}
	return records
}

// note records something that the collector itself has to tell.
func (r *recorder) note(record report.Record) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.notes) < maxWaiting {
		r.lastNote++
		record.Server = r.self.Prefix.String()
		record.Writer = r.self.String()
		record.Sequence = r.lastNote
		r.notes = append(r.notes, journal.Entry{Writer: r.self, Number: r.lastNote, Time: record.Time, Records: linesOf(record)})
	} else {
		r.lostEver++
	}
}

func gapRecord(when time.Time, host, message string) report.Record {
	return report.Record{Time: when.UTC(), Kind: report.Gap, Log: &report.Log{Facility: "service", Level: "warning", ID: "gap", Message: message, Host: host}}
}

func (r *recorder) run(ctx context.Context, ack func(monitoring.Sample)) {
	for ticks := time.Tick(retryPause); ; {
		var batch []waiting
		select {
		case <-ctx.Done():
			r.flush(r.gather(nil), ack)
			return
		case now := <-ticks:
			_ = r.journal.Expire(now) // it is tried again at the next tick
		case first := <-r.waiting:
			batch = r.gather([]waiting{first})
		}
		r.flush(batch, ack)
		r.flushed.Store(new(time.Now()))
		if len(r.waiting) < maxWaiting/8 {
			time.Sleep(commitPause)
		}
	}
}

func (r *recorder) gather(batch []waiting) []waiting {
	for size := 0; size < r.commitSize && len(r.waiting) > 0; {
		batch = append(batch, <-r.waiting)
		size += len(batch[len(batch)-1].entry.Records) + 64
	}
	return batch
}

// flush commits a batch. It acknowledges one that could not be written too, since no writer may be
// held up by a full disk; the gap is marked instead.
func (r *recorder) flush(batch []waiting, ack func(monitoring.Sample)) {
	var entries []journal.Entry
	covered := journal.Coverage{}
	latest := map[wire.GUID]monitoring.Sample{}
	for _, w := range batch {
		if len(w.entry.Records) > 0 {
			entries = append(entries, w.entry)
		}
		covered.Add(w.entry.Writer, journal.Span{First: w.entry.Number, Last: w.entry.Number})
		latest[w.entry.Writer] = w.sample
	}
	if !r.commit(entries, covered) {
		r.mu.Lock()
		r.lost += uint64(len(entries))
		r.lostEver += uint64(len(entries))
		r.mu.Unlock()
	}
	for _, sample := range latest {
		ack(sample)
	}
}

// commit stores entries, and reports whether they are on disk.
func (r *recorder) commit(entries []journal.Entry, covered journal.Coverage) bool {
	r.committing.Lock()
	defer r.committing.Unlock()
	if r.failure() != nil && !r.recover() {
		return false
	}
	err := r.append(entries, covered)
	if !r.freeing.Load() && r.journal.Freed() > 0 {
		r.freeing.Store(true)
		r.log.Warn().Msg(diskTooSmall)
	}
	if err == nil {
		return true
	}
	r.mu.Lock()
	r.failed = err
	r.lost = 0
	r.mu.Unlock()
	r.log.Error().Err(err).Msg("the journal cannot be written, so recording stops until there is room; live monitoring goes on")
	r.note(gapRecord(time.Now(), r.host, "recording stopped: "+err.Error()))
	r.journal.ReleaseReserve()
	r.lastTry = time.Now()
	_ = r.append(nil, journal.Coverage{}) // if even the mark does not fit, it waits for room
	return false
}

func (r *recorder) recover() bool {
	if time.Since(r.lastTry) < retryPause {
		return false
	}
	r.lastTry = time.Now()
	if !r.journal.MakeRoom() || r.append(nil, journal.Coverage{}) != nil {
		return false
	}
	r.mu.Lock()
	lost := r.lost
	r.failed = nil
	r.mu.Unlock()
	r.log.Info().Uint64("lost_samples", lost).Msg("the journal can be written again")
	r.note(gapRecord(time.Now(), r.host, fmt.Sprintf("recording resumed, after %s that could not be written", text.Count(lost, "sample"))))
	return true
}

// append stores entries with the collector's own notes.
func (r *recorder) append(entries []journal.Entry, covered journal.Coverage) error {
	r.mu.Lock()
	notes := r.notes
	r.mu.Unlock()
	for _, n := range notes {
		covered.Add(n.Writer, journal.Span{First: n.Number, Last: n.Number})
	}
	stored, err := r.journal.Append(append(entries, notes...), covered, time.Now())
	if err != nil {
		return err
	}
	r.mu.Lock()
	r.notes = r.notes[len(notes):]
	r.mu.Unlock()
	r.show(stored, true)
	return nil
}

func (r *recorder) show(entries []journal.Entry, isNew bool) {
	for _, e := range entries {
		if bytes.Contains(e.Records, []byte(`"log":{`)) {
			for _, record := range recordsIn(e) {
				r.tell(record, isNew && e.Writer != r.self)
			}
		}
	}
}

func (r *recorder) failure() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.failed
}

func (r *recorder) health() fact.Health {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.failed != nil {
		return fact.Health{State: fact.Failed, Detail: "recording has stopped: " + r.failed.Error(), Drops: r.lostEver}
	}
	if r.freeing.Load() {
		return fact.Health{State: fact.OK, Detail: diskTooSmall, Drops: r.lostEver}
	}
	return fact.Health{State: fact.OK, Drops: r.lostEver}
}

// recall puts the last day of what the journal held at the start on the timeline.
func (r *recorder) recall(ctx context.Context, held journal.Coverage) {
	for since := time.Now().Add(-24 * time.Hour); len(held) > 0 && ctx.Err() == nil; {
		page, err := r.journal.Read(held, since, pageSize)
		if err != nil || page.Covered.Size() == 0 {
			return
		}
		r.show(page.Entries, false)
		held = held.Without(page.Covered)
	}
}
