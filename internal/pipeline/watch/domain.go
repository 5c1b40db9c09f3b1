package watch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/own"
	"github.com/ddsmond/ddsmond/internal/pipeline/mirror"
	"github.com/ddsmond/ddsmond/internal/security/identity"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/source/fastdds"
	"github.com/ddsmond/ddsmond/internal/source/probe"
)

// A domain is one that is watched. In passive mode it has no participant.
type domain struct {
	id          int
	participant *dds.Participant
	nodes       *dds.Reader[dds.Raw]
	notices     *dds.Reader[dds.Raw]
	logs        *dds.Reader[dds.Raw]
	vendor      *fastdds.Source
	probe       *probe.Probe
	lastUsed    time.Time
	closed      bool
	// mayNotReadNodes and mayNotReadNotices say that DDS Security does not permit those readers.
	mayNotReadNodes, mayNotReadNotices bool
	// peers and servers are those that it has taken from local processes.
	peers, servers []string
}

func (w *Watcher) join(id int) error {
	if w.domains[id] != nil {
		return nil
	}
	if len(w.domains) >= maxDomains {
		return fmt.Errorf("domain %d: %d domains are watched already", id, maxDomains)
	}
	d := &domain{id: id, lastUsed: w.graph.Now}
	if !w.options.Passive {
		config := w.options.Participant
		config.Domain = id
		config.Name = "ddsmond"
		config.Properties = own.Properties("watcher")
		config.OnDiscovery = func(event discovery.Event) { w.inbox.post(func() { w.hear(d, event) }) }
		var err error
		if d.participant, err = dds.NewParticipant(config); err != nil {
			return own.ExplainJoin(id, err)
		}
		if err = d.openReaders(&w.options); err != nil {
			d.close()
			return err
		}
	}
	w.domains[id] = d
	w.options.Log.Info().Int("domain", id).Msg("watching a domain")
	return nil
}

func (w *Watcher) hear(d *domain, event discovery.Event) {
	if d.closed {
		return
	}
	w.strangers.heard(event)
	w.discover(event)
	d.observe(event)
	if event.Kind == discovery.EndpointSeen && d.nodes == nil && isNodeList(event.Endpoint) {
		w.readNodes(d, event.Endpoint)
	}
	if event.Kind == discovery.EndpointSeen && d.notices == nil && isAnnouncer(event.Endpoint) {
		w.readNotices(d)
	}
	if event.Kind == discovery.EndpointSeen && d.logs == nil && w.rosout != nil && isROSLog(event.Endpoint) {
		w.readRosout(d, event.Endpoint)
	}
	if w.OnDiscovery != nil && d.participant != nil {
		w.OnDiscovery(d.participant, event)
	}
}

// Participants returns those of the watched domains. Run must be under way.
func (w *Watcher) Participants(ctx context.Context) []*dds.Participant {
	found := make(chan []*dds.Participant, 1)
	w.inbox.post(func() {
		var list []*dds.Participant
		for _, d := range w.domains {
			if d.participant != nil {
				list = append(list, d.participant)
			}
		}
		found <- list
	})
	select {
	case <-ctx.Done():
		return nil
	case list := <-found:
		return list
	}
}

// tell gives the graph what only the domain's participant knows.
func (d *domain) tell(g *graph.Graph) {
	if d.participant == nil {
		return
	}
	if d.vendor != nil {
		g.Report(d.vendor.Statuses())
	}
	if d.probe != nil {
		g.Probe(d.probe.Counts())
	}
	for _, remote := range d.participant.Remotes() {
		g.SetContact(remote.Data.Prefix, graph.Contact{
			Answered: remote.Answered, Complete: remote.Complete, Relayed: remote.Relayed,
			LastMulticast: remote.LastMulticast, Repeats: [2]time.Time{remote.LastRepeat},
		})
	}
}

func (d *domain) close() {
	d.closed = true
	if d.participant != nil {
		_ = d.participant.Close() // a goodbye that cannot be sent changes nothing
	}
}

// followDomains joins the domains that local processes are in, and leaves those that have long been empty.
func (w *Watcher) followDomains() {
	w.graph.LocalDomains, w.domainsRead = w.proc.Domains(), w.graph.Now
	defer w.followHolders()
	if !w.options.FollowLocal || w.options.Passive {
		return
	}
	used := func(id int) {
		if d := w.domains[id]; d != nil {
			d.lastUsed = w.graph.Now
		}
	}
	failed := map[int]error{}
	for _, local := range w.graph.LocalDomains {
		if local.Domain == w.options.MonitoringDomain && len(local.Indexes) == 0 && local.Unpaired >= local.Listeners {
			continue // only other ddsmond processes are there
		}
		if err := w.join(local.Domain); err != nil {
			failed[local.Domain] = err
			if w.failed[local.Domain] == nil {
				w.options.Log.Warn().Err(err).Msg("cannot watch a domain that a local process is in")
			}
		}
		used(local.Domain)
	}
	w.failed = failed
	for _, p := range w.graph.Participants {
		used(p.Data.Domain)
	}
	for id, d := range w.domains {
		if !slices.Contains(w.options.Domains, id) && w.graph.Since(d.lastUsed) > emptyDomainTimeout {
			d.close()
			delete(w.domains, id)
			w.options.Log.Info().Int("domain", id).Msg("leaving a domain that is empty")
		}
	}
}

func (w *Watcher) describeDomains(self *mirror.Self) {
	health := fact.Health{State: fact.OK}
	if w.options.Passive {
		health = fact.Health{State: fact.Off, Detail: "passive mode learns from capture alone"}
	}
	for _, id := range slices.Sorted(maps.Keys(w.domains)) {
		if p := w.domains[id].participant; p != nil {
			stats := p.Stats()
			self.Drops, health.Drops = self.Drops+stats.OverLimit, health.Drops+stats.OverLimit
			if !w.graph.Capture.Works() {
				self.Malformed += stats.Malformed // capture counts the same packets
			}
			if len(stats.Interfaces) == 0 {
				health.State = fact.Partial
				health.Detail = "no network interface is up"
			}
		}
	}
	for _, id := range slices.Sorted(maps.Keys(w.failed)) {
		health.State = fact.Partial
		if _, ok := errors.AsType[*identity.FileError](w.failed[id]); ok && health.Detail == "" {
			health.Fix = "Give ddsmond an identity whose governance and grant have that domain, or name the domains that matter in `domains`."
		}
		health.Detail = cmp.Or(health.Detail, w.failed[id].Error())
	}
	health.Impaired = health.State == fact.Partial
	self.Searched = w.searched()
	self.HeardDomains = w.strangers.domains(w.graph)
	self.Sources["discovery"] = health
}
