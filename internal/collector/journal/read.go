package journal

import (
	"bytes"
	"cmp"
	"container/heap"
	"encoding/binary"
	"errors"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A Page is a part of what was asked for.
type Page struct {
	// Entries are in order for each writer, and else by time.
	Entries []Entry
	// Covered is what the page answers for. Skipped is the part of that which was left out as too old.
	Covered, Skipped Coverage
}

// A run is the entries of one span in one segment.
type run struct {
	cursor *bolt.Cursor
	span   Span
}

// A stream is the wanted entries of one writer, which may lie in several segments.
type stream struct {
	writer  wire.GUID
	runs    []run
	started bool
	head    Entry
}

// advance moves to the next entry, and reports whether there is one.
func (s *stream) advance() (bool, error) {
	for ; len(s.runs) > 0; s.runs, s.started = s.runs[1:], false {
		r := s.runs[0]
		var key, value []byte
		if s.started {
			key, value = r.cursor.Next()
		} else {
			key, value = r.cursor.Seek(entryKey(s.writer, r.span.First))
		}
		s.started = true
		if len(key) == 24 && bytes.HasPrefix(key, writerKey(s.writer)) && int64(binary.BigEndian.Uint64(key[16:])) <= r.span.Last {
			var err error
			s.head, err = decodeEntry(key, value)
			return err == nil, err
		}
	}
	return false, nil
}

// byTime is a heap of streams.
type byTime []*stream

func (h byTime) Len() int           { return len(h) }
func (h byTime) Less(a, b int) bool { return h[a].head.Time.Before(h[b].head.Time) }
func (h byTime) Swap(a, b int)      { h[a], h[b] = h[b], h[a] }
func (h *byTime) Push(s any)        { *h = append(*h, s.(*stream)) }

func (h *byTime) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

// skipCost is what a skipped entry counts towards a page's size, so that a page never takes long.
const skipCost = 16

// Read returns the first of the wanted entries that are not older than since, up to about size bytes.
// Its Covered is empty only if the journal has nothing of what is wanted.
func (j *Journal) Read(wanted Coverage, since time.Time, size int) (page Page, err error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	page = Page{Covered: wanted.Without(wanted.Without(j.covered)), Skipped: Coverage{}}
	var closers []func() error
	err = guarded(func() error {
		streams, err := j.openStreams(page.Covered, &closers)
		for err == nil && len(streams) > 0 && size > 0 {
			s := streams[0]
			if e := s.head; e.Time.Before(since) {
				page.Skipped.Add(e.Writer, Span{e.Number, e.Number})
				size -= skipCost
			} else {
				e.Records = slices.Clone(e.Records)
				page.Entries = append(page.Entries, e)
				size = size - len(e.Records) - 3*skipCost
			}
			var more bool
			more, err = s.advance()
			if more {
				heap.Fix(&streams, 0)
			} else {
				heap.Pop(&streams)
			}
		}
		for _, s := range streams {
			page.Covered[s.writer] = page.Covered[s.writer].Without(Spans{{s.head.Number, maxNumber}})
		}
		return err
	})
	for _, closer := range slices.Backward(closers) {
		err = errors.Join(err, closer())
	}
	return page, err
}

func (j *Journal) openStreams(wanted Coverage, closers *[]func() error) (streams byTime, err error) {
	byWriter := map[wire.GUID]*stream{}
	for i, s := range j.segments {
		here := wanted.Without(wanted.Without(s.covered))
		if len(here) == 0 {
			continue
		}
		// Older segments are mapped only while they are read, which keeps them out of the process's memory.
		db := j.tail
		if db == nil || i < len(j.segments)-1 {
			db, err = openFile(s.path, true)
			if err != nil {
				return nil, err
			}
			*closers = append(*closers, db.Close)
		}
		tx, err := db.Begin(false)
		if err != nil {
			return nil, err
		}
		*closers = append(*closers, tx.Rollback)
		for writer, spans := range here {
			if byWriter[writer] == nil {
				byWriter[writer] = &stream{writer: writer}
			}
			cursor := tx.Bucket(entriesBucket).Cursor()
			for _, span := range spans {
				byWriter[writer].runs = append(byWriter[writer].runs, run{cursor, span})
			}
		}
	}
	for _, s := range byWriter {
		slices.SortFunc(s.runs, func(a, b run) int { return cmp.Compare(a.span.First, b.span.First) })
		if more, err := s.advance(); err != nil {
			return nil, err
		} else if more {
			streams = append(streams, s)
		}
	}
	heap.Init(&streams)
	return streams, nil
}
