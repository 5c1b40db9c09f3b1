package mirror

import (
	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/monitoring"
)

// A Logger takes a log record about a resource. It is called inside a registry update.
type Logger func(about *monitoring.Resource, record monitoring.LogRecord)

// A Mirror knows the resource of each entity. One goroutine uses it.
type Mirror struct {
	// LocalOnly leaves out the applications of other hosts, and the topic findings that are only about them.
	LocalOnly bool
	// Unbound has the elements and classes that the model lacks, or that could not hold a value.
	Unbound map[string]error
	// Forward, if set, takes the records of applications that are no part of the daemon's own log.
	Forward Logger

	graph *graph.Graph
	log   Logger
	tx    *monitoring.Tx

	agent, host  *monitoring.Resource
	applications map[*graph.Application]*application
	participants map[*graph.Participant]*monitoring.Resource
	endpoints    map[*graph.Endpoint]*monitoring.Resource
	findings     map[*doctor.Case]*told
	// parties has the resource of each provider and consumer, and callHolders the one that has a service's methods.
	parties     map[*monitoring.Resource]bool
	callHolders map[*graph.Service]*monitoring.Resource
	// users counts the endpoints that need each group, topic and type.
	users map[*monitoring.Resource]int
	// matches shares one list among the endpoints of a profile, during an update.
	matches     map[*graph.Profile]matchList
	lastFinding uint64
	// said has what applications have logged since the last update.
	said []saying
	sums map[string]runningSum
}

// New adds the agent's own resource to a registry, and returns a mirror of the graph in it.
func New(registry *monitoring.Registry, g *graph.Graph, log Logger) *Mirror {
	m := &Mirror{
		Unbound: map[string]error{}, graph: g, log: log,
		applications: map[*graph.Application]*application{}, participants: map[*graph.Participant]*monitoring.Resource{},
		endpoints: map[*graph.Endpoint]*monitoring.Resource{}, findings: map[*doctor.Case]*told{},
		users: map[*monitoring.Resource]int{}, matches: map[*graph.Profile]matchList{},
	}
	registry.Update(func(tx *monitoring.Tx) {
		m.tx = tx
		m.agent = m.create(monitoring.Spec{Class: "agent", Name: g.Hostname})
		m.at(m.agent).count("presence", 1).text("hostname", g.Hostname)
	})
	return m
}

// Agent returns the resource of ddsmond itself.
func (m *Mirror) Agent() *monitoring.Resource { return m.agent }

// Clear removes all that the mirror has put in the registry.
func (m *Mirror) Clear(tx *monitoring.Tx) {
	for _, a := range m.applications {
		tx.Delete(a.resource)
	}
	tx.Delete(m.host)
	tx.Delete(m.agent)
}

// Apply writes changes and news of findings.
func (m *Mirror) Apply(tx *monitoring.Tx, changes graph.Changes, news []*doctor.Case) {
	m.tx = tx
	defer clear(m.matches)
	m.forwardSayings()
	// What is gone goes first, so that a restarted application can have its name.
	for _, c := range changes.Endpoints {
		if c.Entity.Removed {
			m.removeEndpoint(c.Entity)
		}
	}
	for _, c := range changes.Participants {
		if c.Entity.Removed {
			tx.Delete(m.participants[c.Entity])
			delete(m.participants, c.Entity)
		}
	}
	for _, c := range changes.Applications {
		if c.Entity.Removed {
			m.removeApplication(c.Entity)
		}
	}
	for _, c := range changes.Applications {
		if !c.Entity.Removed && m.shows(c.Entity) {
			m.writeApplication(c.Entity, c.Aspects)
		}
	}
	for _, c := range changes.Participants {
		if !c.Entity.Removed {
			m.writeParticipant(c.Entity, c.Aspects)
		}
	}
	for _, c := range changes.Endpoints {
		if !c.Entity.Removed {
			m.writeEndpoint(c.Entity, c.Aspects)
		}
	}
	m.at(m.agent).linkCounts(m.graph.LinkCounts())
	if changes.Services {
		m.writeServices()
	}
	if changes.Calls {
		m.writeCalls()
	}
	m.forwardSayings()
	m.said = nil
	for _, c := range news {
		m.writeFinding(c)
	}
}

func (m *Mirror) shows(a *graph.Application) bool { return a.Local || !m.LocalOnly }

func (m *Mirror) create(spec monitoring.Spec) *monitoring.Resource {
	r, err := m.tx.Create(spec)
	if err != nil {
		m.Unbound[spec.Class] = err
	}
	return r
}
