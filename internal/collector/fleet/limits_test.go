package fleet

import (
	"context"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/collector/journal"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/rs/zerolog"
)

func TestAFullRecorderMakesReadersWaitAndCommitsInParts(t *testing.T) {
	testlimit.CapMemory(t, 16)
	r := newRecorder(nil, nil, zerolog.Nop(), "h")
	r.commitSize = commitSizeFor(journal.Retention{Size: 1 << 40})
	const size = 64 << 10
	for entry := (journal.Entry{Records: make([]byte, size)}); len(r.waiting) < maxWaiting; {
		r.waiting <- waiting{entry: entry}
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	r.take(ended, monitoring.Sample{Info: dds.SampleInfo{Writer: &discovery.EndpointData{}}})
	if len(r.waiting) != maxWaiting {
		t.Errorf("%d samples wait", len(r.waiting))
	}
	if batch := r.gather(nil); len(batch) != maxCommit/size {
		t.Errorf("a commit takes %d samples", len(batch))
	}
	for range maxWaiting + 3 {
		r.note(report.Record{})
	}
	if len(r.notes) != maxWaiting || r.health().Drops != 3 {
		t.Errorf("%d notes wait, %+v", len(r.notes), r.health())
	}
}

func TestSpansAreBoundedInBothDirections(t *testing.T) {
	testlimit.CapMemory(t, 56)
	holed := journal.Coverage{}
	for n := range int64(maxSpans + 10) {
		holed.Add(wire.GUID{}, journal.Span{First: 2*n + 1, Last: 2*n + 1})
	}
	sent := coverageValue(holed)
	longer := xtypes.List(append(sent.Items(), xtypes.List(guidValue(wire.GUID{}), xtypes.Int(1<<40), xtypes.Int(1<<40)))...)
	if read := coverageOf(longer).Size(); sent.Len() != maxSpans || read != maxSpans {
		t.Errorf("%d are sent, and %v read", sent.Len(), read)
	}
}

// FuzzPage gives a joiner an answer of a relay.
func FuzzPage(f *testing.F) {
	_, reply := topics()
	codec, err := xtypes.NewCodec(reply.Type.Members[1].Type)
	if err != nil {
		f.Fatal(err)
	}
	wanted := journal.Coverage{{}: {{First: 1, Last: 3}, {First: 6, Last: 9}}}
	records := linesOf(gapRecord(time.Unix(1, 0), "h", "m"))
	page := journal.Page{Covered: wanted, Skipped: journal.Coverage{{}: {{First: 1, Last: 1}}}, Entries: []journal.Entry{{Number: 2, Records: records}, {Number: 7, Records: records}}}
	seed, _ := codec.Encode(nil, new(pageValue(page)), cdr.XCDR2)
	f.Add(seed)
	f.Fuzz(func(t *testing.T, payload []byte) {
		var answer xtypes.Value
		if codec.Decode(payload, &answer) != nil {
			return
		}
		page := pageOf(answer, wanted)
		if more := page.Covered.Without(wanted); len(more) > 0 {
			t.Errorf("%v was not asked for", more)
		}
		j := joiner{emit: func(*report.Record) error { return nil }, last: map[wire.GUID]int64{}, holes: map[wire.GUID]int64{}}
		if err := j.giveOut(page, wanted); err != nil {
			t.Error(err)
		}
	})
}
