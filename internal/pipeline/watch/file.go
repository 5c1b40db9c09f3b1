package watch

import (
	"context"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/pipeline/mirror"
	"github.com/ddsmond/ddsmond/internal/source/capture"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/source/fastdds"
	"github.com/ddsmond/ddsmond/internal/source/proc"
	"github.com/ddsmond/ddsmond/internal/tap"
	"github.com/ddsmond/ddsmond/monitoring"
)

// A FileResult is what there is to say of a capture file, beside the system in it.
type FileResult struct {
	// End is the time of its last packet.
	End      time.Time
	Warnings []string
}

// ReadFile fills a registry from a capture file, in the file's own time. Of the options, only the
// silences, the operations and the domains count, and the domains only without FollowLocal.
func ReadFile(ctx context.Context, registry *monitoring.Registry, path string, o Options, progress func(read, total int64)) (FileResult, error) {
	o.Hostname = filepath.Base(path)
	o.LocalOnly = false
	d := newDiagnosis(registry, graph.File, o)
	g := d.graph
	self := mirror.Self{Version: o.Version}
	var vendor *fastdds.Source
	var calls *capture.Calls
	var rosCalls *capture.ROSCalls
	types := tap.NewCapturedTypes()
	options := capture.FileOptions{
		Period: tickInterval, Progress: progress,
		Handler: capture.Handler{
			Event: func(event discovery.Event) {
				var where graph.Whereabouts
				if !g.Knows(event.Participant) {
					where.Announced = proc.Announced(event.Participant)
				}
				g.Discover(event, where)
			},
			Wants: isNodeList, TypeReply: types.Reply,
			Sample: func(_ *discovery.EndpointData, s *fact.Sample) {
				if entities, ok := nodesOf(s.Writer, s.Payload); ok {
					g.SetNodes(entities)
				}
			},
		},
		Tick: func(traffic *fact.Traffic) {
			totals, drops := calls.Count(traffic)
			self.Malformed = traffic.Malformed
			self.Drops = traffic.LimitDrops + drops
			g.Count(traffic)
			g.CountCalls(totals)
			news, rosDrops := rosCalls.Count(traffic)
			self.Drops += rosDrops
			g.CountROSCalls(news)
			g.Report(vendor.Statuses())
			g.Tick(traffic.Time)
			d.doctor.ExamineSystem(g)
			d.doctor.Settle(g, false)
		},
	}
	vendor = overhearVendor(&options.Handler)
	overhearNotices(&options.Handler, g.Notice)
	calls = capture.PairCalls(&options.Handler)
	rosCalls = capture.PairROSCalls(&options.Handler)
	warnings, err := capture.ReadFile(ctx, path, options)
	if err != nil {
		return FileResult{}, err
	}
	for _, p := range g.Participants {
		if domain := p.Data.Domain; !o.FollowLocal && !slices.Contains(o.Domains, domain) {
			g.Unwatch(domain)
		} else if domain != graph.UnknownDomain && !slices.Contains(self.Domains, domain) {
			self.Domains = append(self.Domains, domain)
		}
	}
	slices.Sort(self.Domains)
	for _, request := range g.TakeTypeRequests() {
		t, _ := types.TypeOf(request.Endpoint) // few files hold their types
		g.SetType(request.Endpoint, t)
	}
	g.ClosePeriod()
	health := g.Capture
	health.State = fact.OK
	if len(warnings) > 0 {
		health.State = fact.Partial
		health.Detail = strings.Join(warnings, "; ")
	}
	self.Drops += g.Drops + d.doctor.Drops
	self.Sources = map[string]fact.Health{"capture": health, "vendor": vendor.Health(), "proc": {State: fact.Off, Detail: "a capture file says nothing of processes"}}
	d.publish(&self, true)
	return FileResult{g.Now, warnings}, nil
}
