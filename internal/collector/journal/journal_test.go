package journal

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"
	"pgregory.net/rapid"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

var (
	start   = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)
	roomy   = Retention{Age: time.Hour, Size: 1 << 30}
	writerA = wire.GUIDFromBytes([16]byte{0xa})
	writerB = wire.GUIDFromBytes([16]byte{0xb})
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// add appends entries of a size. Each has the time that is as many seconds after the start as its number.
func add(j *Journal, writer wire.GUID, first, last int64, size int) (stored int) {
	var entries []Entry
	for n := first; n <= last; n++ {
		entries = append(entries, Entry{writer, n, start.Add(time.Duration(n) * time.Second), fmt.Appendf(nil, "%-*d", size, n)})
	}
	return len(must(j.Append(entries, Coverage{writer: {{first, last}}}, entries[len(entries)-1].Time)))
}

func readAll(j *Journal, since time.Time, pageSize int) (entries []Entry) {
	for wanted := j.Covered(); len(wanted) > 0; {
		page := must(j.Read(wanted, since, pageSize))
		entries = append(entries, page.Entries...)
		wanted = wanted.Without(page.Covered)
	}
	return entries
}

func spell(entries []Entry) (text string) {
	for _, e := range entries {
		text += fmt.Sprintf("%x%d ", e.Writer.Prefix[0], e.Number)
	}
	return strings.TrimSpace(text)
}

func TestSpansAreSetsOfNumbers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		draw := func() (Spans, map[int64]bool) {
			c := Coverage{}
			set := map[int64]bool{}
			for range rapid.IntRange(0, 8).Draw(t, "spans") {
				span := Span{rapid.Int64Range(1, 40).Draw(t, "first"), rapid.Int64Range(1, 40).Draw(t, "last")}
				c.Add(writerA, span)
				for n := span.First; n <= span.Last; n++ {
					set[n] = true
				}
			}
			return c[writerA], set
		}
		a, inA := draw()
		b, inB := draw()
		for n := range int64(42) {
			if a.Has(n) != inA[n] || a.Without(b).Has(n) != (inA[n] && !inB[n]) {
				t.Fatalf("%d in %v without %v", n, a, b)
			}
		}
		for i := 1; i < len(a); i++ {
			if a[i].First <= a[i-1].Last+1 {
				t.Fatalf("%v is not joined up", a)
			}
		}
	})
}

func TestEntriesComeBackInOrderAndOnce(t *testing.T) {
	folder := t.TempDir()
	j := must(Open(folder, Retention{Age: time.Hour, Size: 1 << 30}))
	add(j, writerA, 1, 2, 1)
	add(j, writerA, 1000, 1001, 1) // so much later that it starts a segment
	add(j, writerB, 3, 3, 1)
	if stored := add(j, writerA, 2, 4, 1); stored != 2 {
		t.Errorf("of a repeat and two that fill a hole, %d are stored", stored)
	}
	j.Close()
	j = must(OpenToRead(folder))
	defer j.Close()
	for _, pageSize := range []int{1, 1 << 20} {
		if got := strings.Replace(spell(readAll(j, time.Time{}, pageSize)), "b3 a3", "a3 b3", 1); got != "a1 a2 a3 b3 a4 a1000 a1001" || len(j.segments) != 2 {
			t.Errorf("pages of %d bytes from %d segments give %s", pageSize, len(j.segments), got)
		}
	}
	if got := spell(readAll(j, start.Add(4*time.Second), 1)); got != "a4 a1000 a1001" {
		t.Errorf("since the fourth second: %s", got)
	}
}

func contents(folder string) map[string]string {
	files := map[string]string{}
	for _, file := range must(os.ReadDir(folder)) {
		files[file.Name()] = string(must(os.ReadFile(filepath.Join(folder, file.Name()))))
	}
	return files
}

func diskOf(folder string) (size int) {
	for _, file := range must(os.ReadDir(folder)) {
		size += int(must(file.Info()).Size())
	}
	return size
}

func TestRetentionFreesDisk(t *testing.T) {
	folder := t.TempDir()
	retention := Retention{Age: 24 * time.Hour, Size: 2 << 20}
	j := must(Open(folder, retention))
	defer j.Close()
	for n := int64(1); n < 10000; n += 50 {
		add(j, writerA, n, n+49, 1000)
		if diskOf(folder) > int(retention.Size)+growth {
			t.Fatalf("after %d entries the folder takes %d bytes", n, diskOf(folder))
		}
	}
	kept := readAll(j, time.Time{}, 1<<20)
	if len(kept) < 600 || kept[len(kept)-1].Number != 10000 || int(kept[0].Number)+len(kept) != 10001 {
		t.Errorf("%d entries are kept, from %d", len(kept), kept[0].Number)
	}
	if stored := add(j, writerA, 1, 50, 1000); stored != 0 {
		t.Errorf("%d entries come back from before the horizon", stored)
	}
	if err := j.Expire(start.Add(30 * time.Hour)); err != nil || len(j.Covered()) > 0 || diskOf(folder) > reserveSize+growth {
		t.Errorf("a day later the folder takes %d bytes (%v)", diskOf(folder), err)
	}
	if stored := add(j, writerA, 200000, 200000, 1); stored != 1 {
		t.Error("nothing can be added after all has expired")
	}
}

func filled(t testing.TB) (folder, segment string) {
	folder = t.TempDir()
	j := must(Open(folder, roomy))
	add(j, writerA, 1, 200, 300)
	j.Close()
	return folder, j.segments[0].path
}

func TestWhatCannotBeTrustedIsRefusedAndLeftAlone(t *testing.T) {
	rewrite := func(path string, change func([]byte) []byte) error {
		return os.WriteFile(path, change(must(os.ReadFile(path))), 0o600)
	}
	newer := func(path string) error {
		db := must(bolt.Open(path, 0o600, nil))
		return errors.Join(db.Update(func(tx *bolt.Tx) error { return tx.Bucket(metaBucket).Put(formatKey, []byte("2")) }), db.Close())
	}
	for words, harm := range map[string]func(index, segment string) error{
		"journal.db has format 2, from a newer": func(index, _ string) error { return newer(index) },
		"01.db has format 2":                    func(_, segment string) error { return newer(segment) },
		"it is missing":                         func(index, _ string) error { return os.Remove(index) },
		"it is empty":                           func(index, _ string) error { return os.Truncate(index, 0) },
		"01.db is damaged":                      func(_, segment string) error { return os.Truncate(segment, 30000) },
		"checksum": func(_, segment string) error {
			return rewrite(segment, func(b []byte) []byte { return bytes.ReplaceAll(b, []byte("77   "), []byte("78   ")) })
		},
	} {
		folder, segment := filled(t)
		if err := harm(filepath.Join(folder, indexName), segment); err != nil {
			t.Fatal(err)
		}
		before := contents(folder)
		if _, err := Open(folder, roomy); !errors.Is(err, ErrRefused) || !strings.Contains(err.Error(), words) || !maps.Equal(before, contents(folder)) {
			t.Errorf("%s: %v; the files are unchanged: %v", words, err, maps.Equal(before, contents(folder)))
		}
	}
}

func TestRandomDamageIsRefusedOrHarmless(t *testing.T) {
	folder, segment := filled(t)
	whole := must(os.ReadFile(segment))
	random := rand.New(rand.NewPCG(1, 2))
	refused := 0
	for range 200 {
		// Most bytes are in records, so the headers of pages are picked on. The first two pages
		// are bbolt's own: with one damaged, it goes back a commit, as after a crash.
		damaged := slices.Clone(whole)
		damaged[(2+random.IntN(22))*os.Getpagesize()%len(whole)+random.IntN(64)] ^= 1 << random.IntN(8)
		if err := os.WriteFile(segment, damaged, 0o600); err != nil {
			t.Fatal(err)
		}
		j, err := OpenToRead(folder)
		if errors.Is(err, ErrRefused) {
			refused++
			continue
		}
		if got := len(readAll(must(j, err), time.Time{}, 1<<20)); got != 200 {
			t.Errorf("a damaged journal opens with %d entries", got)
		}
		j.Close()
	}
	if refused == 0 {
		t.Error("no damage was noticed")
	}
}
