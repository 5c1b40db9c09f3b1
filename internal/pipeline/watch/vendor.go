package watch

import (
	"cmp"
	"maps"
	"slices"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/own"
	"github.com/ddsmond/ddsmond/internal/pipeline/mirror"
	"github.com/ddsmond/ddsmond/internal/source/capture"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/source/fastdds"
	"github.com/ddsmond/ddsmond/internal/source/probe"
)

// openReaders gives a domain the sources that read through its participant.
func (d *domain) openReaders(o *Options) (err error) {
	if o.Vendor {
		d.vendor = fastdds.Watch(d.participant)
	}
	if len(o.Probe) > 0 {
		d.probe, err = probe.New(d.participant, o.Probe)
	}
	return err
}

func (d *domain) observe(event discovery.Event) {
	if d.vendor != nil {
		d.vendor.Observe(event)
	}
	if d.probe != nil && !own.Is(event.Participant) {
		d.probe.Observe(event)
	}
}

// overhearVendor adds to a handler, and returns the source that it feeds with the statuses
// that applications send to others.
func overhearVendor(h *capture.Handler) *fastdds.Source {
	source := fastdds.FromCapture()
	before := *h
	h.Event = func(event discovery.Event) {
		source.Observe(event)
		before.Event(event)
	}
	h.Wants = func(e *discovery.EndpointData) bool { return source.Wants(e) || before.Wants(e) }
	h.Sample = func(e *discovery.EndpointData, s *fact.Sample) {
		if source.Wants(e) {
			source.Sample(e, s)
		} else {
			before.Sample(e, s)
		}
	}
	return source
}

func (w *Watcher) describeReaders(self *mirror.Self) {
	vendor := fact.Health{State: fact.Off, Detail: "turned off by vendor.enabled"}
	probed := fact.Health{State: fact.Off, Detail: "no topic is named in probe"}
	if w.options.Passive && len(w.options.Probe) > 0 {
		probed.Detail = "passive mode has no readers"
	}
	if w.overheard != nil {
		vendor = w.overheard.Health()
	}
	for _, id := range slices.Sorted(maps.Keys(w.domains)) {
		if d := w.domains[id]; d.vendor != nil {
			vendor = combine(vendor, d.vendor.Health())
		}
		if d := w.domains[id]; d.probe != nil {
			probed = combine(probed, d.probe.Health())
		}
	}
	self.Sources["vendor"], self.Sources["probe"] = vendor, probed
}

// combine sums up one source's health over domains. A remark of a working source stands only if all make it.
func combine(sum, next fact.Health) fact.Health {
	next.Drops += sum.Drops
	switch {
	case sum.State == fact.Partial:
		next.State = sum.State
		next.Detail = cmp.Or(sum.Detail, next.Detail)
	case sum.State == fact.OK && next.State == fact.OK && sum.Detail != next.Detail:
		next.Detail = ""
	}
	return next
}
