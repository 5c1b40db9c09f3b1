package mirror

import (
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/xtypes"
)

func writeLinks(s setter, e *graph.Endpoint) {
	links := e.Links
	if links == nil {
		return
	}
	s.when(len(links.Listed) > 0).set("link_list", listOf(links.Listed, linkValue))
	if !e.Data.Writer {
		s.text("link_default_reason", string(links.Rest))
		s.when(!plumbing.Is(e.Data.Topic)).linkCounts(links.Counts)
	}
}

func linkValue(l graph.Link) xtypes.Value {
	return xtypes.List(guidValue(l.Other.Data.GUID), xtypes.Int(int64(l.State)), xtypes.Int(int64(l.Stage)), xtypes.Int(int64(l.Shown)),
		xtypes.String(string(l.Reason)), xtypes.Bool(l.Quiet))
}

func (s setter) linkCounts(counts [graph.Broken + 1]int) {
	s = s.in("links")
	s.integer("delivering", counts[graph.Delivering])
	s.integer("idle", counts[graph.Idle])
	s.integer("broken", counts[graph.Broken])
	s.integer("unverified", counts[graph.Unverified])
}
