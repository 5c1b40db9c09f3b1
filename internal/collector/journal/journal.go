package journal

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"
)

// Retention bounds a journal. What passes either bound goes, the oldest first.
type Retention struct {
	Age  time.Duration
	Size int64
}

// A Journal is safe for concurrent use.
type Journal struct {
	folder    string
	retention Retention

	mu sync.Mutex
	// index is held open for its lock, and tail is the last segment, if the journal may be written.
	index, tail *bolt.DB
	segments    []*segment
	covered     Coverage
	horizon     time.Time
	// freed counts the segments that a full disk has cost, and regrown is the size from which it may cost another.
	freed   int
	regrown int64
}

// Open opens the journal in a folder for writing, and makes both if need be.
func Open(folder string, retention Retention) (*Journal, error) {
	if err := os.MkdirAll(folder, 0o750); err != nil {
		return nil, err
	}
	path := filepath.Join(folder, indexName)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if files := segmentFiles(folder); len(files) > 0 {
			return nil, refuse(path, errors.New("it is missing, and segments are there"))
		}
		if err := createFile(path, func(*bolt.Tx, *bolt.Bucket) error { return nil }); err != nil {
			return nil, fmt.Errorf("cannot create a journal in %s: %w", folder, err)
		}
	}
	j, err := open(folder, false)
	if err != nil {
		return nil, err
	}
	j.retention = retention
	unfinished, _ := filepath.Glob(filepath.Join(folder, "*.db.*.new")) // the pattern is valid
	for _, path := range unfinished {
		os.Remove(path)
	}
	_ = j.setAside() // a disk that is full already shows at the first commit
	return j, nil
}

// OpenToRead opens a journal that no collector is using.
func OpenToRead(folder string) (*Journal, error) {
	if _, err := os.Stat(filepath.Join(folder, indexName)); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w: %s has no %s", ErrRefused, folder, indexName)
	}
	return open(folder, true)
}

func open(folder string, readOnly bool) (*Journal, error) {
	j := &Journal{folder: folder, covered: Coverage{}}
	path := filepath.Join(folder, indexName)
	err := inspect(path, func(_ *bolt.Tx, meta *bolt.Bucket) error {
		j.horizon = decodeTime(meta.Get(horizonKey))
		return nil
	})
	if err != nil {
		return nil, err
	}
	j.index, err = openFile(path, readOnly)
	if err != nil {
		return nil, refuse(path, err)
	}
	for _, number := range segmentFiles(folder) {
		s, err := loadSegment(j.segmentPath(number), number)
		if err != nil {
			return nil, errors.Join(err, j.index.Close())
		}
		j.segments = append(j.segments, s)
		j.covered.AddAll(s.covered)
	}
	return j, nil
}

func segmentFiles(folder string) (numbers []int) {
	files, _ := os.ReadDir(folder) // a folder that cannot be read fails at its index
	for _, file := range files {
		var number int
		if _, err := fmt.Sscanf(file.Name(), segmentPattern, &number); err == nil && file.Name() == fmt.Sprintf(segmentPattern, number) {
			numbers = append(numbers, number)
		}
	}
	return numbers
}

func (j *Journal) segmentPath(number int) string {
	return filepath.Join(j.folder, fmt.Sprintf(segmentPattern, number))
}

// Covered returns which samples the journal has.
func (j *Journal) Covered() Coverage {
	j.mu.Lock()
	defer j.mu.Unlock()
	return Coverage{}.AddAll(j.covered)
}

// Append stores the entries that the journal lacks, notes that covered is covered, and returns what
// it stored once that is on disk. An entry that retention has cut does not come back.
func (j *Journal) Append(entries []Entry, covered Coverage, now time.Time) (stored []Entry, err error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	fresh := covered.Without(j.covered)
	seen := Coverage{}
	for _, e := range entries {
		if !fresh[e.Writer].Has(e.Number) || seen[e.Writer].Has(e.Number) {
			continue
		}
		seen.Add(e.Writer, Span{e.Number, e.Number})
		if e.Time.After(j.horizon) {
			stored = append(stored, e)
		} else {
			fresh[e.Writer] = fresh[e.Writer].Without(Spans{{1, e.Number}})
			stored = slices.DeleteFunc(stored, func(earlier Entry) bool { return earlier.Writer == e.Writer && earlier.Number < e.Number })
		}
	}
	if fresh.Size() == 0 {
		return nil, nil
	}
	err = j.commit(stored, fresh, now)
	if err != nil && j.freeOldest(err) {
		err = j.commit(stored, fresh, now)
	}
	if err != nil {
		return nil, err
	}
	j.covered.AddAll(fresh)
	// What is on disk stays acknowledged, and a cut that fails is tried again.
	_ = j.cut(now)
	return stored, nil
}

func (j *Journal) commit(entries []Entry, covered Coverage, now time.Time) error {
	tail, err := j.writableTail(now)
	if err != nil {
		return err
	}
	return tail.commit(j.tail, entries, covered, now)
}

// writableTail returns the segment to write to, and starts another when that one is full or old.
func (j *Journal) writableTail(now time.Time) (tail *segment, err error) {
	number := 1
	if len(j.segments) > 0 {
		tail = j.segments[len(j.segments)-1]
		number = tail.number + 1
	}
	if tail == nil || tail.size >= j.segmentSize() || now.Sub(tail.opened) >= j.retention.Age/parts {
		tail, err = createSegment(j.segmentPath(number), number, now)
		if err != nil {
			return nil, err
		}
		j.segments = append(j.segments, tail)
		j.closeTail()
	}
	if j.tail == nil {
		j.tail, err = openFile(tail.path, false)
	}
	return tail, err
}

func (j *Journal) closeTail() {
	if j.tail != nil {
		j.tail.Close() // every commit is on disk already
		j.tail = nil
	}
}

// Close lets go of the files.
func (j *Journal) Close() error {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.closeTail()
	return j.index.Close()
}
