package web

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"time"
	"weak"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/output/web/view"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/monitoring"
)

// reports builds one answer at a time, and shares its work among those who ask before anything changes.
// An answer is kept compressed, so that a slow reader of a large system holds little.
type reports struct {
	registry *monitoring.Registry

	mu      sync.Mutex
	version uint64
	built   time.Time
	report  weak.Pointer[report.Report]
	whole   weak.Pointer[answer]
}

// An answer is JSON in gzip.
type answer struct {
	packed bytes.Buffer
	// size is that of the JSON.
	size int
}

func (h *reports) serveWhole(w http.ResponseWriter, r *http.Request) {
	h.serve(w, r, func() (*answer, error) {
		if known := h.whole.Value(); known != nil {
			return known, nil
		}
		whole, err := pack(h.current().Encode)
		if err == nil {
			h.whole = weak.Make(whole)
		}
		return whole, err
	})
}

func (h *reports) serveView(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	request := view.Request{Topic: query.Get("topic"), Application: query.Get("application"), Plumbing: query.Has("plumbing"), Resources: query.Has("resources")}
	h.serve(w, r, func() (*answer, error) {
		return pack(func(to io.Writer) error { return json.NewEncoder(to).Encode(view.Of(h.current(), request)) })
	})
}

func (h *reports) serve(w http.ResponseWriter, r *http.Request, build func() (*answer, error)) {
	a, err := h.inTurn(build)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Vary", "Accept-Encoding")
	// A client that has gone needs no answer, so errors of writing are dropped.
	if acceptsGzip(r) {
		w.Header().Set("Content-Encoding", "gzip")
		w.Header().Set("Content-Length", fmt.Sprint(a.packed.Len()))
		_, _ = w.Write(a.packed.Bytes())
	} else if plain, err := gzip.NewReader(bytes.NewReader(a.packed.Bytes())); err == nil {
		w.Header().Set("Content-Length", fmt.Sprint(a.size))
		_, _ = io.CopyN(w, plain, int64(a.size))
	}
}

func (h *reports) inTurn(build func() (*answer, error)) (*answer, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if version := h.registry.Version(); version != h.version || time.Since(h.built) >= time.Second {
		h.version = version
		h.built = time.Now()
		h.report = weak.Pointer[report.Report]{}
		h.whole = weak.Pointer[answer]{}
	}
	return build()
}

func (h *reports) current() *report.Report {
	r := h.report.Value()
	if r == nil {
		r = report.Build(h.registry, time.Now())
		h.report = weak.Make(r)
	}
	return r
}

func acceptsGzip(r *http.Request) bool {
	for offer := range strings.SplitSeq(r.Header.Get("Accept-Encoding"), ",") {
		name, weight, _ := strings.Cut(strings.ReplaceAll(offer, " ", ""), ";q=")
		if strings.EqualFold(name, "gzip") {
			return weight == "" || strings.Trim(weight, "0.") != ""
		}
	}
	return false
}

func pack(encode func(io.Writer) error) (*answer, error) {
	a := &answer{}
	packer, err := gzip.NewWriterLevel(&a.packed, gzip.BestSpeed)
	if err != nil {
		return nil, err
	}
	counted := &countingWriter{to: packer}
	if err := encode(text.JSONWriter{Out: counted}); err != nil {
		return nil, err
	}
	a.size = counted.bytes
	return a, packer.Close()
}

type countingWriter struct {
	to    io.Writer
	bytes int
}

func (w *countingWriter) Write(p []byte) (int, error) {
	w.bytes += len(p)
	return w.to.Write(p)
}
