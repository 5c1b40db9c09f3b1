package journal

import (
	"errors"
	"os"
	"time"

	bolt "go.etcd.io/bbolt"
)

// A segment is one file of entries. A bbolt file never shrinks, so retention deletes whole segments.
type segment struct {
	path            string
	number          int
	size            int64
	opened, written time.Time
	// newest is the time of its latest entry, by that entry's own clock.
	newest  time.Time
	covered Coverage
}

// loadSegment reads all of a segment, so that damage is found before anything is added to it.
func loadSegment(path string, number int) (*segment, error) {
	s := &segment{path: path, number: number, covered: Coverage{}}
	s.measure()
	return s, inspect(path, func(tx *bolt.Tx, meta *bolt.Bucket) error {
		s.opened = decodeTime(meta.Get(openedKey))
		s.written = decodeTime(meta.Get(writtenKey))
		entries := tx.Bucket(entriesBucket)
		spans := tx.Bucket(spansBucket)
		if entries == nil || spans == nil || tx.Size() > s.size {
			return errors.New("a part of it is missing")
		}
		count := uint64(0)
		err := entries.ForEach(func(key, value []byte) error {
			e, err := decodeEntry(key, value)
			count++
			if e.Time.After(s.newest) {
				s.newest = e.Time
			}
			return err
		})
		if err == nil && count != entries.Sequence() {
			err = errors.New("records are missing from it")
		}
		if err != nil {
			return err
		}
		return spans.ForEach(func(key, value []byte) error { return decodeSpans(key, value, s.covered) })
	})
}

func createSegment(path string, number int, now time.Time) (*segment, error) {
	err := createFile(path, func(tx *bolt.Tx, meta *bolt.Bucket) error {
		_, first := tx.CreateBucket(entriesBucket)
		_, second := tx.CreateBucket(spansBucket)
		return errors.Join(first, second, meta.Put(openedKey, encodeTime(now)), meta.Put(writtenKey, encodeTime(now)))
	})
	s := &segment{path: path, number: number, opened: now, written: now, covered: Coverage{}}
	s.measure()
	return s, err
}

func (s *segment) measure() {
	if info, err := os.Stat(s.path); err == nil {
		s.size = info.Size()
	}
}

// commit writes entries and what they cover, and returns once both are on disk.
func (s *segment) commit(db *bolt.DB, entries []Entry, covered Coverage, now time.Time) error {
	merged := Coverage{}
	for writer, spans := range covered {
		merged.AddAll(Coverage{writer: s.covered[writer]}).AddAll(Coverage{writer: spans})
	}
	err := db.Update(func(tx *bolt.Tx) error {
		bucket := tx.Bucket(entriesBucket)
		bucket.FillPercent = 0.95 // each writer's numbers only grow
		for _, e := range entries {
			key := entryKey(e.Writer, e.Number)
			if err := bucket.Put(key, sealed(key, append(encodeTime(e.Time), e.Records...))); err != nil {
				return err
			}
		}
		for writer, spans := range merged {
			if err := tx.Bucket(spansBucket).Put(writerKey(writer), sealed(writerKey(writer), encodeSpans(spans))); err != nil {
				return err
			}
		}
		return errors.Join(bucket.SetSequence(bucket.Sequence()+uint64(len(entries))), tx.Bucket(metaBucket).Put(writtenKey, encodeTime(now)))
	})
	s.measure()
	if err != nil {
		return err
	}
	s.covered.AddAll(covered)
	s.written = now
	for _, e := range entries {
		if e.Time.After(s.newest) {
			s.newest = e.Time
		}
	}
	return nil
}
