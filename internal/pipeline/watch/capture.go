package watch

import (
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/internal/convention/own"
	"github.com/ddsmond/ddsmond/internal/source/capture"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func (w *Watcher) openCapture() error {
	w.graph.Capture = fact.Health{State: fact.Off, Detail: "turned off by capture.enabled"}
	if o := w.options.Capture; o != nil {
		handler := capture.Handler{
			Event: w.overhear, Wants: func(*discovery.EndpointData) bool { return false }, Sample: func(*discovery.EndpointData, *fact.Sample) {},
		}
		if w.options.Passive {
			handler.Wants = isNodeList
			handler.Sample = func(_ *discovery.EndpointData, s *fact.Sample) {
				if entities, ok := nodesOf(s.Writer, s.Payload); ok {
					w.inbox.post(func() { w.graph.SetNodes(entities) })
				}
			}
			overhearNotices(&handler, func(writer wire.GUID, n ara.Notice) { w.inbox.post(func() { w.graph.Notice(writer, n) }) })
		}
		if w.options.Passive && w.options.Vendor {
			w.overheard = overhearVendor(&handler)
		}
		w.graph.CaptureInterfaces = o.Interfaces
		w.calls = capture.PairCalls(&handler)
		w.rosCalls = capture.PairROSCalls(&handler)
		w.capture, w.graph.Capture = capture.Listen(*o, handler)
	}
	health := w.graph.Capture
	switch {
	case w.options.Passive && !health.Works():
		return cannotBePassive(health)
	case !health.Works() && health.State != fact.Off:
		w.options.Log.Info().Str("why", health.Detail).Msg("capture is " + string(health.State) + ", so traffic is not counted")
	}
	return nil
}

func cannotBePassive(health fact.Health) error {
	return fmt.Errorf("passive mode learns from capture alone, and capture is %s: %s", health.State, health.Detail)
}

// TryPassive reports what would keep a passive watcher from starting.
func TryPassive(o capture.Options) error {
	live, health := capture.Listen(o, capture.Handler{})
	if !health.Works() {
		return cannotBePassive(health)
	}
	live.Close()
	return nil
}

// overhear takes from capture the participants that ours cannot meet: all in passive mode, and else
// those with another domain tag or only IPv6, and those that it should meet and does not. It runs on capture's goroutine.
func (w *Watcher) overhear(event discovery.Event) {
	p := event.Participant
	o := &w.options
	if !o.Passive && p.DomainTag == o.Participant.DomainTag && !own.Is(p) && !isIPv6Only(p) {
		w.overhearStranger(event)
		return
	}
	if o.Passive && !o.FollowLocal && !slices.Contains(o.Domains, p.Domain) {
		return
	}
	w.inbox.post(func() {
		delete(w.strangers.all, p.Prefix) // it may have been taken for one before its announcement was seen
		if o.Passive && p.Domain >= 0 && !own.Is(p) {
			_ = w.join(p.Domain) // only the list of domains is full
		}
		if o.Passive || own.Is(p) || w.domains[p.Domain] != nil {
			w.discover(event)
		}
	})
}

func isIPv6Only(p *discovery.ParticipantData) bool {
	has := func(kind wire.LocatorKind) bool {
		return slices.ContainsFunc(p.MetatrafficUnicast, func(l wire.Locator) bool { return l.Kind == kind })
	}
	return has(wire.LocatorUDPv6) && !has(wire.LocatorUDPv4)
}

func (w *Watcher) countTraffic() {
	if w.capture == nil {
		return
	}
	traffic := w.capture.Traffic()
	w.inbox.run() // the announcements that capture has just read come before their traffic
	calls, drops := w.calls.Count(traffic)
	w.malformed = traffic.Malformed
	w.captureDrops = traffic.LimitDrops + drops
	w.adoptStrangers(traffic)
	w.graph.Count(traffic)
	w.graph.CountCalls(calls)
	rosCalls, rosDrops := w.rosCalls.Count(traffic)
	w.captureDrops += rosDrops
	w.graph.CountROSCalls(rosCalls)
	if w.overheard != nil {
		w.graph.Report(w.overheard.Statuses())
	}
}
