package watch

import (
	"errors"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/internal/source/capture"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func isAnnouncer(e *discovery.EndpointData) bool { return e.Writer && e.Topic == ara.DiscoveryTopic }

// readNotices subscribes to the topic on which AUTOSAR services are announced, once a domain has it.
// Its writers keep only the last sample of each offer, so the reader cannot hold them up.
func (w *Watcher) readNotices(d *domain) {
	reader, err := ara.ReadNotices(d.participant, func(writer wire.GUID, n ara.Notice) {
		w.inbox.post(func() { w.graph.Notice(writer, n) })
	}, nil)
	d.notices = reader
	said := d.mayNotReadNotices
	d.mayNotReadNotices = errors.Is(err, dds.ErrNotPermitted)
	if err != nil && !said {
		w.options.Log.Warn().Err(err).Int("domain", d.id).Msg("cannot read the announcements of AUTOSAR services")
	}
}

// overhearNotices adds to a handler the announcements that providers send to others.
func overhearNotices(h *capture.Handler, take func(wire.GUID, ara.Notice)) {
	before := *h
	h.Wants = func(e *discovery.EndpointData) bool { return isAnnouncer(e) || before.Wants(e) }
	h.Sample = func(e *discovery.EndpointData, s *fact.Sample) {
		if !isAnnouncer(e) {
			before.Sample(e, s)
		} else if n, ok := ara.ReadNotice(s.Payload, s.Inline.Status, s.Inline.KeyHash); ok {
			take(s.Writer, n)
		}
	}
}
