package journal

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

func TestAVastNumberIsNotStored(t *testing.T) {
	testlimit.CapMemory(t, 8)
	j := must(Open(t.TempDir(), roomy))
	defer j.Close()
	for number, want := range map[int64]int{maxNumber: 1, maxNumber + 1: 0, math.MaxInt64: 0} {
		covered := Coverage{}
		covered.Add(writerA, Span{number, number})
		if stored := must(j.Append([]Entry{{writerA, number, start, []byte("x")}}, covered, start)); len(stored) != want {
			t.Errorf("of number %d, %d are stored", number, len(stored))
		}
	}
	if got := readAll(j, time.Time{}, 1); len(got) != 1 {
		t.Errorf("read %s", spell(got))
	}
}

func TestASegmentEndsHoweverRoomyTheJournal(t *testing.T) {
	testlimit.CapMemory(t, 8)
	j := must(Open(t.TempDir(), Retention{Age: time.Hour, Size: 1 << 40}))
	defer j.Close()
	add(j, writerA, 1, 1, 1)
	for i, size := range []int64{maxSegmentSize - 1, maxSegmentSize} {
		j.segments[0].size = size
		add(j, writerA, int64(i+2), int64(i+2), 1)
		if len(j.segments) != i+1 {
			t.Errorf("after a segment of %d bytes there are %d", size, len(j.segments))
		}
	}
}

// FuzzSegment overwrites the start of a page, where its structure is. The first two pages have bbolt's own checksum.
func FuzzSegment(f *testing.F) {
	folder, segment := filled(f)
	whole := must(os.ReadFile(segment))
	f.Add(uint8(0), uint8(0), []byte{})
	f.Add(uint8(3), uint8(10), []byte{0xff, 0xff})
	f.Fuzz(func(t *testing.T, page, offset uint8, patch []byte) {
		damaged := slices.Clone(whole)
		copy(damaged[(2+int(page)%(len(whole)/os.Getpagesize()-2))*os.Getpagesize()+int(offset):], patch)
		if err := os.WriteFile(segment, damaged, 0o600); err != nil {
			t.Fatal(err)
		}
		j, err := OpenToRead(folder)
		if errors.Is(err, ErrRefused) {
			return
		}
		defer must(j, err).Close()
		read, _ := j.Read(j.Covered(), time.Time{}, 1<<20)
		for _, e := range read.Entries {
			if string(e.Records) != fmt.Sprintf("%-300d", e.Number) {
				t.Errorf("entry %d holds %q", e.Number, e.Records)
			}
		}
	})
}

// bbolt itself would follow such a page until memory is full.
func TestAPageThatLeadsToItselfIsRefused(t *testing.T) {
	testlimit.CapMemory(t, 16)
	folder, segment := filled(t)
	content := must(os.ReadFile(segment))
	branches := 0
	for page := range slices.Chunk(content, os.Getpagesize()) {
		if binary.NativeEndian.Uint16(page[8:]) == branchPage {
			copy(page[pageHeaderSize+8:], page[:8])
			branches++
		}
	}
	if err := os.WriteFile(segment, content, 0o600); err != nil || branches == 0 {
		t.Fatal(err, branches)
	}
	_, err := OpenToRead(folder)
	testlimit.Refused(t, err, "its pages lead in a circle")
}
