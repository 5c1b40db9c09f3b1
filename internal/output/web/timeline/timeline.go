package timeline

import (
	"encoding/json"
	"net/http"
	"slices"
	"sort"
	"strings"
	"sync"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/report"
)

// kept bounds the records. `ddsmond history` has all that a journal does.
const kept = 500

// A Timeline is safe for concurrent use. Its zero value is empty.
type Timeline struct {
	mu      sync.Mutex
	records []report.Record // oldest first
}

// Add takes a record, if it is of the kinds that a timeline shows.
func (t *Timeline) Add(r report.Record) {
	if r.Log == nil || r.Log.Level == "debug" || r.Kind != report.Gap && !strings.HasPrefix(r.Log.ID, "application_") && !strings.HasPrefix(r.Log.ID, "finding_") {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	at := sort.Search(len(t.records), func(i int) bool { return t.records[i].Time.After(r.Time) })
	t.records = slices.Insert(t.records, at, r)
	t.records = t.records[max(0, len(t.records)-kept):]
}

// ServeHTTP answers with the records, the newest first.
func (t *Timeline) ServeHTTP(w http.ResponseWriter, _ *http.Request) {
	t.mu.Lock()
	records := append([]report.Record{}, t.records...)
	t.mu.Unlock()
	slices.Reverse(records)
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(text.JSONWriter{Out: w}).Encode(map[string][]report.Record{"records": records}) // a client that has gone needs no answer
}
