package graph

import (
	"fmt"
	"slices"
	"time"
	"unique"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/convention/vendors"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A Topic is all that uses one name in one domain.
type Topic struct {
	Name   string
	Domain int
	Tag    string
	// Writers and Readers are sorted into profiles, so that a change costs work for each kind of
	// endpoint on the topic, and not for each endpoint.
	Writers, Readers []*Profile
	// LostWriters and LostReaders count the endpoints of lost participants, whose finding explains their absence.
	LostWriters, LostReaders map[*Participant]bool
	// Removed says that the topic is no longer in the graph.
	Removed bool

	// Wait is for the requests of a ROS 2 service.
	Wait CallWait

	// written sums up its writers' samples, and history has that sum for each tick while a rate is asked of it.
	written uint64
	// unwatched sums up what they had written before ddsmond came, where a source tells that.
	unwatched uint64
	history   []reading
	profiles  map[unique.Handle[string]]*Profile
	changed   bool
}

// A Profile is the endpoints of a topic that match alike.
type Profile struct {
	Topic *Topic
	// ID tells the profiles of a topic apart, and is the same after a restart.
	ID uint64
	// Data is that of the first endpoint. Only what decides matching holds for all.
	Data       *discovery.EndpointData
	Vendor     wire.VendorID
	Definition Definition
	Endpoints  []*Endpoint
	// Fits lead to the profiles of the other kind that share a partition with this one.
	Fits []*Fit
	// Rematched is when its matches last changed.
	Rematched time.Time

	key       unique.Handle[string]
	met       Tally
	rematched bool
}

// A Fit is how a profile of writers fits a profile of readers.
type Fit struct {
	Writers, Readers *Profile
	Policies         []discovery.Incompatibility
	TypeFit
}

// Matches reports whether DDS connects the two.
func (l *Fit) Matches() bool { return len(l.Policies) == 0 && !l.Refused }

// Other returns the end of the fit that is not p.
func (l *Fit) Other(p *Profile) *Profile {
	if l.Writers == p {
		return l.Readers
	}
	return l.Writers
}

// A Tally counts endpoints by how they fit another.
type Tally struct{ Matched, Incompatible, Inconsistent int }

func (t Tally) minus(u Tally) Tally {
	return Tally{t.Matched - u.Matched, t.Incompatible - u.Incompatible, t.Inconsistent - u.Inconsistent}
}

func (t *Tally) add(l *Fit, n int) {
	switch {
	case l.Refused:
		t.Inconsistent += n
	case len(l.Policies) > 0:
		t.Incompatible += n
	default:
		t.Matched += n
	}
}

// Present counts the endpoints of the other kind that are there now.
func (p *Profile) Present() (t Tally) {
	for _, l := range p.Fits {
		t.add(l, len(l.Other(p).Endpoints))
	}
	return t
}

// profileKey holds all that decides whom an endpoint matches.
func profileKey(e *Endpoint) unique.Handle[string] {
	d := e.Data
	q := &e.Data.QoS
	return unique.Make(fmt.Sprintf("%t%t %q %x %x %q %q %d", d.Writer, d.GUID.Entity.IsKeyed(), d.TypeName, d.TypeInformation, e.Participant.Data.Vendor,
		ros.TypeHash(q.UserData), q.Partitions, []int64{
			int64(q.Reliability), int64(q.Durability), int64(q.Deadline), int64(q.LatencyBudget), int64(q.Liveliness),
			int64(q.LivelinessLease), int64(q.Ownership), int64(q.DestinationOrder),
		}) + fmt.Sprint(q.Presentation, q.Representations, q.TypeConsistency, d.NoPositiveAcks) + e.Definition.Layout)
}

func (g *Graph) topicFor(e *Endpoint) *Topic {
	name := e.Data.Topic
	owner := e.Participant.Data
	for _, t := range g.Topics[name] {
		if t.Domain == owner.Domain && t.Tag == owner.DomainTag {
			return t
		}
	}
	t := &Topic{Name: name, Domain: owner.Domain, Tag: owner.DomainTag, profiles: map[unique.Handle[string]]*Profile{}}
	g.Topics[name] = append(g.Topics[name], t)
	return t
}

// place puts an endpoint in the profile that fits what it announces now.
func (g *Graph) place(e *Endpoint) {
	key := profileKey(e)
	var met Tally
	if old := e.Profile; old != nil {
		if old.key == key && old.Topic.Name == e.Data.Topic {
			return
		}
		met = e.Met()
		g.unplace(e)
	}
	t := g.topicFor(e)
	p := t.profiles[key]
	if p == nil {
		p = g.addProfile(t, e, key)
	}
	e.Profile = p
	e.place = len(p.Endpoints)
	e.before = p.met.minus(p.Present()).minus(met)
	p.Endpoints = append(p.Endpoints, e)
	for _, l := range p.Fits {
		l.Other(p).met.add(l, 1)
		g.rematch(l.Other(p))
	}
	g.markTopic(t)
}

func (g *Graph) addProfile(t *Topic, e *Endpoint, key unique.Handle[string]) *Profile {
	p := &Profile{Topic: t, ID: hashOf(key.Value()), Data: e.Data, Vendor: e.Participant.Data.Vendor, Definition: e.Definition, key: key, Rematched: g.Now}
	own, others := t.sides(p)
	t.profiles[key] = p
	*own = append(*own, p)
	if !e.Announced() {
		return p
	}
	for _, other := range *others {
		if !vendors.SharePartition(p.side(), other.side()) {
			continue
		}
		if len(p.Fits) >= maxFits || len(other.Fits) >= maxFits {
			g.Drops++
			continue
		}
		l := &Fit{Writers: p, Readers: other}
		if !p.Data.Writer {
			l.Writers = other
			l.Readers = p
		}
		l.Policies = vendors.Incompatibilities(l.Writers.side(), l.Readers.side())
		l.TypeFit = g.fitTypes(l)
		p.Fits, other.Fits = append(p.Fits, l), append(other.Fits, l)
	}
	return p
}

func (p *Profile) side() vendors.Side { return vendors.Side{Vendor: p.Vendor, EndpointData: p.Data} }

func (t *Topic) sides(p *Profile) (own, others *[]*Profile) {
	if p.Data.Writer {
		return &t.Writers, &t.Readers
	}
	return &t.Readers, &t.Writers
}

func (g *Graph) unplace(e *Endpoint) {
	p := e.Profile
	t := e.Profile.Topic
	last := p.Endpoints[len(p.Endpoints)-1]
	p.Endpoints[e.place] = last
	last.place = e.place
	p.Endpoints[len(p.Endpoints)-1] = nil
	p.Endpoints = p.Endpoints[:len(p.Endpoints)-1]
	for _, l := range p.Fits {
		other := l.Other(p)
		g.rematch(other)
		if len(p.Endpoints) == 0 {
			other.Fits = slices.DeleteFunc(other.Fits, func(each *Fit) bool { return each == l })
		}
	}
	g.markTopic(t)
	if len(p.Endpoints) == 0 {
		own, _ := t.sides(p)
		*own = slices.DeleteFunc(*own, func(each *Profile) bool { return each == p })
		p.Fits = nil
		delete(t.profiles, p.key)
		g.dropIfUnused(t)
	}
}

func (g *Graph) dropIfUnused(t *Topic) {
	if len(t.profiles) > 0 || t.Removed {
		return
	}
	t.Removed = true
	g.Topics[t.Name] = slices.DeleteFunc(g.Topics[t.Name], func(each *Topic) bool { return each == t })
	if len(g.Topics[t.Name]) == 0 {
		delete(g.Topics, t.Name)
	}
}

func (g *Graph) rematch(p *Profile) {
	p.rematched = true
	p.Rematched = g.Now
}

// spreadMatches marks the endpoints whose matches have changed. It is put off until the changes are
// taken, so that a thousand new readers cost their writers one update.
func (g *Graph) spreadMatches(t *Topic) {
	for _, side := range [][]*Profile{t.Writers, t.Readers} {
		for _, p := range side {
			if !p.rematched {
				continue
			}
			p.rematched = false
			for _, e := range p.Endpoints {
				g.markEndpoint(e, Matching|Counts)
			}
		}
	}
}

// holdTopic notes that an endpoint is going because its participant is lost.
func (g *Graph) holdTopic(e *Endpoint) {
	t := e.Profile.Topic
	p := e.Participant
	lost := &t.LostReaders
	if e.Data.Writer {
		lost = &t.LostWriters
	}
	if *lost == nil {
		*lost = map[*Participant]bool{}
	}
	if !(*lost)[p] {
		(*lost)[p] = true
		p.heldTopics = append(p.heldTopics, t)
	}
}

func (g *Graph) releaseTopics(p *Participant) {
	for _, t := range p.heldTopics {
		delete(t.LostWriters, p)
		delete(t.LostReaders, p)
		if !t.Removed {
			g.markTopic(t)
		}
	}
	p.heldTopics = nil
}

// Orphaned lists the topics on which a lost participant had an endpoint and others still have.
func (p *Participant) Orphaned() []*Topic {
	return slices.DeleteFunc(slices.Clone(p.heldTopics), func(t *Topic) bool {
		// A capture file keeps those that have left.
		return t.Removed || !slices.ContainsFunc(slices.Concat(t.Writers, t.Readers), func(kind *Profile) bool {
			return slices.ContainsFunc(kind.Endpoints, func(e *Endpoint) bool { return e.Gone.IsZero() && e.Participant.Gone.IsZero() })
		})
	})
}
