package watch

import (
	"slices"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/fnmatch"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/source/trace"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func (w *Watcher) openTrace() {
	w.graph.TraceHealth = fact.Health{State: fact.Off, Detail: "--trace or trace.enabled turns it on"}
	if !w.options.Trace {
		return
	}
	w.tracer = trace.New(w.options.ProcRoot)
	w.readTrace()
	if health := w.graph.TraceHealth; !health.Works() {
		w.options.Log.Warn().Str("why", health.Detail).Msg("applications are not traced")
	}
}

// trace begins to trace the process of a participant, if the settings ask for it.
func (w *Watcher) trace(prefix wire.GUIDPrefix) {
	p := w.graph.Participants[prefix]
	if w.tracer == nil || p == nil || p.Application.Process == nil {
		return
	}
	a := p.Application
	isNamed := func(pattern string) bool { return fnmatch.Match(pattern, a.Name) }
	if len(w.options.TraceOnly) == 0 || slices.ContainsFunc(w.options.TraceOnly, isNamed) {
		w.tracer.Follow(a.Process.ID, prefix, p.Data.Vendor)
	}
}

func (w *Watcher) readTrace() {
	if w.tracer == nil {
		return
	}
	isWanted := func(id fact.ProcessID) bool {
		a := w.graph.Applications[graph.ApplicationKey{Process: id}]
		return a != nil && a.State != graph.Died
	}
	isKnown := func(guid wire.GUID) bool { return w.graph.Endpoints[guid] != nil }
	before := w.graph.TraceHealth
	w.graph.ReadTrace(w.tracer.Read(isWanted, isKnown))
	if health := w.graph.TraceHealth; health.State == fact.Partial && health.Detail != before.Detail {
		w.options.Log.Warn().Str("why", health.Detail).Msg("an application is not traced in full")
	}
}

func (w *Watcher) closeTrace() {
	if w.tracer != nil {
		w.tracer.Close()
	}
}
