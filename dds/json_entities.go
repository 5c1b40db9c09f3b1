package dds

import (
	"maps"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// topicScope is the registered types and the topics of a domain or participant.
type topicScope struct {
	id         int
	registered map[string]*xtypes.Type
	list       []SystemTopic
	index      map[string]int
	outer      *topicScope
}

func newTopicScope(outer *topicScope) *topicScope {
	s := &topicScope{registered: map[string]*xtypes.Type{}, index: map[string]int{}, outer: outer}
	if outer != nil {
		s.id = outer.id
	}
	return s
}

func (r *systemReader) domainScope(name string) *topicScope {
	if r.scopes[name] == nil {
		r.scopes[name] = newTopicScope(nil)
		for _, n := range r.domains.lineage(r.domains.nodes[name], name) {
			n.Only("name", "base_name", "domain_id", "register_types", "topics")
			r.declare(r.scopes[name], n)
		}
	}
	return r.scopes[name]
}

// declare adds what n declares to s, in place of anything of the same name.
func (r *systemReader) declare(s *topicScope, n *jsontree.Node) {
	if id := n.Get("domain_id"); id != nil {
		s.id = int(id.Int(0, wire.MaxDomain))
	}
	for _, registration := range n.Get("register_types").Each() {
		r.count(registration)
		registration.Only("name", "type_ref")
		name := registration.Need("name").Text()
		reference := registration.Get("type_ref")
		s.registered[name] = r.types[name]
		if reference == nil {
			continue
		}
		s.registered[name] = r.types[strings.TrimPrefix(reference.Text(), "::")]
		if s.registered[name] == nil {
			reference.Failf("there is no type %q%s", reference.Text(), jsontree.Hint(reference.Text(), slices.Sorted(maps.Keys(r.types))))
		}
	}
	for _, topic := range n.Get("topics").Each() {
		r.count(topic)
		topic.Only("name", "register_type_ref", "topic_qos")
		t := SystemTopic{
			Name: topic.Need("name").Text(), TypeName: topic.Need("register_type_ref").Text(),
			Type: s.registeredType(topic.Get("register_type_ref")), QoS: r.setting(topic.Get("topic_qos"), "topic_qos", ""),
		}
		if at, known := s.index[t.Name]; known {
			s.list[at] = t
		} else {
			s.index[t.Name] = len(s.list)
			s.list = append(s.list, t)
		}
	}
}

func (s *topicScope) registeredType(reference *jsontree.Node) *xtypes.Type {
	return lookUpInScopes(s, reference, "registered type", func(s *topicScope) map[string]*xtypes.Type { return s.registered }).registered[reference.Text()]
}

func (s *topicScope) topic(reference *jsontree.Node) SystemTopic {
	s = lookUpInScopes(s, reference, "topic", func(s *topicScope) map[string]int { return s.index })
	return s.list[s.index[reference.Text()]]
}

// lookUpInScopes returns the innermost scope whose table has the name.
func lookUpInScopes[T any](inner *topicScope, reference *jsontree.Node, what string, table func(*topicScope) map[string]T) *topicScope {
	for s := inner; s != nil; s = s.outer {
		if _, known := table(s)[reference.Text()]; known {
			return s
		}
	}
	var names []string
	for s := inner; s != nil; s = s.outer {
		names = append(names, slices.Sorted(maps.Keys(table(s)))...)
	}
	reference.Failf("there is no %s %q in this domain%s", what, reference.Text(), jsontree.Hint(reference.Text(), names))
	return nil
}

func (r *systemReader) participant(n *jsontree.Node, name string) SystemParticipant {
	p := SystemParticipant{Name: name}
	lineage := r.participants.lineage(n, name)
	var domain *topicScope
	l := layers{qos: new(discovery.QoS)}
	for i, n := range lineage {
		n.Only("name", "base_name", "domain_ref", "domain_id", "domain_participant_qos", "register_types", "topics", "publishers", "subscribers")
		if reference := n.Get("domain_ref"); reference != nil {
			p.Domain = r.domains.resolve(reference, "")
			domain = r.domainScope(p.Domain)
		}
		if own := n.Get("domain_participant_qos"); own != nil || i == 0 {
			r.lay(n, &l, r.setting(own, "domain_participant_qos", ""), "")
		}
	}
	scope := newTopicScope(domain)
	for _, n := range lineage {
		r.declare(scope, n)
	}
	p.DomainID = scope.id
	p.UserData = l.qos.UserData
	p.Topics = scope.list
	p.Writers = r.endpoints(lineage, scope, writerSide)
	p.Readers = r.endpoints(lineage, scope, readerSide)
	for _, side := range [][]SystemEndpoint{p.Writers, p.Readers} {
		for i := range side {
			side[i].Hold = side[i].Hold || l.hold
		}
	}
	return p
}

// jsonSide is the keys of writers, or those of readers.
type jsonSide struct {
	groups, groupQoS, endpoints, endpointQoS string
	defaults                                 func() discovery.QoS
}

var (
	writerSide = jsonSide{"publishers", "publisher_qos", "data_writers", "datawriter_qos", discovery.DefaultWriterQoS}
	readerSide = jsonSide{"subscribers", "subscriber_qos", "data_readers", "datareader_qos", discovery.DefaultReaderQoS}
)

// endpoints reads one side of a participant. An endpoint replaces an inherited
// one of the same group and name.
func (r *systemReader) endpoints(lineage []*jsontree.Node, scope *topicScope, side jsonSide) []SystemEndpoint {
	var list []SystemEndpoint
	index := map[[2]string]int{}
	for _, participant := range lineage {
		own := map[[2]string]bool{}
		for _, group := range participant.Get(side.groups).Each() {
			group.Only("name", side.groupQoS, side.endpoints)
			groupQoS := r.setting(group.Get(side.groupQoS), side.groupQoS, "")
			for _, n := range group.Get(side.endpoints).Each() {
				e := r.endpoint(n, scope, side, groupQoS)
				e.Group = group.Need("name").Text()
				key := [2]string{e.Group, e.Name}
				if at, known := index[key]; own[key] {
					n.Get("name").Failf("%q already has an endpoint %q", e.Group, e.Name)
				} else if known {
					list[at] = e
				} else {
					index[key] = len(list)
					list = append(list, e)
				}
				own[key] = true
			}
		}
	}
	return list
}

func (r *systemReader) endpoint(n *jsontree.Node, scope *topicScope, side jsonSide, groupQoS QoSSetting) SystemEndpoint {
	r.count(n)
	n.Only("name", "topic_ref", side.endpointQoS)
	e := SystemEndpoint{Name: n.Need("name").Text(), Topic: scope.topic(n.Need("topic_ref")), QoS: side.defaults()}
	l := layers{qos: &e.QoS}
	for _, setting := range []QoSSetting{e.Topic.QoS, groupQoS, r.setting(n.Get(side.endpointQoS), side.endpointQoS, "")} {
		r.lay(n, &l, setting, e.Topic.Name)
	}
	slices.Sort(l.stated)
	e.Stated = slices.Compact(l.stated)
	e.Hold = l.hold
	e.AutoDispose = l.autoDispose
	return e
}
