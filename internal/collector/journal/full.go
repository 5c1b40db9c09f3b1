package journal

import (
	"errors"
	"syscall"
)

// segmentSize returns the size at which a segment ends. A disk that holds less than the retention allows gets
// smaller ones, so that there is an oldest to free when it is full.
func (j *Journal) segmentSize() int64 {
	size := min(j.retention.Size/parts, maxSegmentSize)
	if _, free, known := diskSpace(j.folder); known {
		size = min(size, max((j.size()+free)/parts, 2*growth))
	}
	return size
}

// freeOldest deletes the oldest segment after a write has found the disk full, and reports whether it has.
// So that another program which fills the disk cannot eat the whole history, it frees no more until the
// journal itself has used half of that room.
func (j *Journal) freeOldest(cause error) bool {
	diskSize, free, known := diskSpace(j.folder)
	// bbolt keeps only the text of some errors.
	isFull := errors.Is(cause, syscall.ENOSPC) || errors.Is(cause, syscall.EDQUOT) || known && free < 2*growth
	if !isFull || len(j.segments) == 0 || j.size() < j.regrown {
		return false
	}
	oldest := j.segments[0]
	mostOfTheJournal := 2*oldest.size > j.size()
	if mostOfTheJournal && (!known || 2*j.size() < diskSize) {
		return false
	}
	before := j.size()
	if err := j.deleteOldest(); err != nil && j.size() == before {
		return false
	}
	j.regrown = j.size() + oldest.size/2
	j.freed++
	return true
}

// Freed counts the segments that were deleted before their time, because the disk was full.
func (j *Journal) Freed() int {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.freed
}
