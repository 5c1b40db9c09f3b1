package journal

import (
	"crypto/rand"
	"os"
	"path/filepath"
	"time"

	bolt "go.etcd.io/bbolt"
)

// Expire deletes the segments that retention no longer allows. Append does so too.
func (j *Journal) Expire(now time.Time) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.cut(now)
}

// Horizon returns the time up to which retention has cut the journal, or would.
func (j *Journal) Horizon(now time.Time) time.Time {
	j.mu.Lock()
	defer j.mu.Unlock()
	if oldest := now.Add(-j.retention.Age); oldest.After(j.horizon) {
		return oldest
	}
	return j.horizon
}

// Size returns the bytes that the segments take.
func (j *Journal) Size() int64 {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.size()
}

func (j *Journal) size() (total int64) {
	for _, s := range j.segments {
		total += s.size
	}
	return total
}

func (j *Journal) cut(now time.Time) error {
	for len(j.segments) > 0 {
		tooLarge := len(j.segments) > 1 && j.size()+reserveSize > j.retention.Size
		if !tooLarge && now.Sub(j.segments[0].written) <= j.retention.Age {
			return nil
		}
		j.regrown = 0
		if err := j.deleteOldest(); err != nil {
			return err
		}
	}
	return nil
}

func (j *Journal) deleteOldest() error {
	oldest := j.segments[0]
	if len(j.segments) == 1 {
		j.closeTail()
	}
	if err := os.Remove(oldest.path); err != nil && !os.IsNotExist(err) {
		return err
	}
	j.segments = j.segments[1:]
	j.covered = j.covered.Without(oldest.covered)
	// A writer whose clock is ahead must not push the horizon past what others have yet to say.
	horizon := earliest(oldest.newest, oldest.opened)
	if !horizon.After(j.horizon) {
		return nil
	}
	j.horizon = horizon
	return j.index.Update(func(tx *bolt.Tx) error { return tx.Bucket(metaBucket).Put(horizonKey, encodeTime(horizon)) })
}

func earliest(a, b time.Time) time.Time {
	if a.Before(b) {
		return a
	}
	return b
}

// setAside takes some disk.
func (j *Journal) setAside() error {
	path := filepath.Join(j.folder, reserveName)
	if info, err := os.Stat(path); err == nil && info.Size() == reserveSize {
		return nil
	}
	noise := make([]byte, reserveSize) // zeros take no room on some file systems
	_, _ = rand.Read(noise)            // it never fails
	err := os.WriteFile(path, noise, 0o640)
	if err != nil {
		os.Remove(path)
	}
	return err
}

// ReleaseReserve frees the disk that was set aside, so that a few more entries fit on a full one.
func (j *Journal) ReleaseReserve() { os.Remove(filepath.Join(j.folder, reserveName)) }

// MakeRoom reports whether the disk can take the reserve again, and as much besides, if need be at the cost of the oldest segment.
func (j *Journal) MakeRoom() bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	err := j.tryRoom()
	if err != nil && j.freeOldest(err) {
		err = j.tryRoom()
	}
	return err == nil
}

func (j *Journal) tryRoom() error {
	probe := filepath.Join(j.folder, reserveName+".db.0.new")
	defer os.Remove(probe)
	err := j.setAside()
	if err == nil {
		err = os.WriteFile(probe, make([]byte, reserveSize), 0o640)
	}
	if err != nil {
		j.ReleaseReserve()
	}
	return err
}
