package dds

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/ddsjson"
)

// MarshalJSON returns the system as a DDS-JSON document. Domains and participants
// are written with all that they inherit, and each endpoint with its whole QoS.
// A name with no library goes into one called "Default".
func (s *System) MarshalJSON() ([]byte, error) {
	w := systemWriter{System: s, types: slices.Clone(s.Types)}
	domains := writeLibraries(s.Domains, "domains", func(d SystemDomain) (string, jsontree.Fields) {
		return d.Name, jsontree.With("domain_id", jsontree.Int(d.ID)).Merge(w.topics(d.Topics))
	})
	participants := writeLibraries(s.Participants, "domain_participants", func(p SystemParticipant) (string, jsontree.Fields) {
		return p.Name, w.participant(p)
	})
	applications := writeLibraries(s.Applications, "applications", func(a SystemApplication) (string, jsontree.Fields) {
		return a.Name, jsontree.With("domain_participants", jsontree.List(a.Participants, func(p SystemParticipant) jsontree.Raw {
			return jsontree.With("name", jsontree.Str(p.Name)).Merge(w.participant(p).Raw()).Raw()
		}))
	})
	types, err := ddsjson.MarshalTypes(w.types)
	return jsontree.With("types", jsontree.If(len(w.types) > 0, types)).
		With("qos_libraries", writeLibraries(s.Profiles, "qos_profiles", writeProfile)).
		With("domain_libraries", domains).
		With("domain_participant_libraries", participants).
		With("application_libraries", applications).Raw(), err
}

type systemWriter struct {
	*System
	types []*xtypes.Type
}

// groupInOrder groups items by a key, in the order in which the keys first appear.
func groupInOrder[T any](items []T, key func(T) string) [][]T {
	var groups [][]T
	index := map[string]int{}
	for _, item := range items {
		if _, known := index[key(item)]; !known {
			index[key(item)] = len(groups)
			groups = append(groups, nil)
		}
		groups[index[key(item)]] = append(groups[index[key(item)]], item)
	}
	return groups
}

func writeLibraries[T any](items []T, content string, write func(T) (string, jsontree.Fields)) jsontree.Raw {
	type entry struct {
		library string
		body    jsontree.Raw
	}
	var entries []entry
	for _, item := range items {
		qualified, body := write(item)
		library, name, found := strings.Cut(qualified, "::")
		if !found {
			library = "Default"
			name = qualified
		}
		entries = append(entries, entry{library, jsontree.With("name", jsontree.Str(name)).Merge(body.Raw()).Raw()})
	}
	return jsontree.Some(groupInOrder(entries, func(e entry) string { return e.library }), func(library []entry) jsontree.Raw {
		return jsontree.With("name", jsontree.Str(library[0].library)).
			With(content, jsontree.List(library, func(e entry) jsontree.Raw { return e.body })).Raw()
	})
}

func writeProfile(p QoSProfile) (string, jsontree.Fields) {
	body := jsontree.With("base_name", jsontree.Name(p.Base)).With("snippets", jsontree.Some(p.Snippets, jsontree.Str)).
		With("is_default_qos", jsontree.Flag(p.Default))
	for _, settings := range groupInOrder(p.Settings, func(s QoSSetting) string { return s.Entity }) {
		if len(settings) == 1 && settings[0].TopicFilter == "" {
			body = body.With(settings[0].Entity, writeSetting(settings[0]))
		} else {
			body = body.With(settings[0].Entity, jsontree.List(settings, writeSetting))
		}
	}
	return p.Name, body
}

func writeSetting(s QoSSetting) jsontree.Raw {
	return jsontree.With("name", jsontree.Name(s.Name)).With("base_name", jsontree.Name(s.Base)).
		With("snippets", jsontree.Some(s.Snippets, jsontree.Str)).With("topic_filter", jsontree.Name(s.TopicFilter)).Merge(s.Policies).Raw()
}

func (w *systemWriter) topics(topics []SystemTopic) jsontree.Raw {
	register := func(same []SystemTopic) jsontree.Raw {
		registration := jsontree.With("name", jsontree.Str(same[0].TypeName))
		if at := slices.IndexFunc(same, func(t SystemTopic) bool { return t.Type != nil }); at >= 0 {
			w.types = append(w.types, same[at].Type)
			registration = registration.With("type_ref", jsontree.Str(same[at].Type.Name))
		}
		return registration.Raw()
	}
	return jsontree.With("register_types", jsontree.Some(groupInOrder(topics, func(t SystemTopic) string { return t.TypeName }), register)).
		With("topics", jsontree.Some(topics, func(t SystemTopic) jsontree.Raw {
			return jsontree.With("name", jsontree.Str(t.Name)).With("register_type_ref", jsontree.Str(t.TypeName)).
				With("topic_qos", jsontree.If(t.QoS.Base != "" || len(t.QoS.Policies) > 0, writeSetting(t.QoS))).Raw()
		})).Raw()
}

func (w *systemWriter) participant(p SystemParticipant) jsontree.Fields {
	domain := SystemDomain{ID: -1}
	if at := slices.IndexFunc(w.Domains, func(d SystemDomain) bool { return d.Name == p.Domain }); at >= 0 {
		domain = w.Domains[at]
	}
	typeNames := map[string]string{}
	own := slices.Clone(p.Topics)
	for _, t := range slices.Concat(domain.Topics, own) {
		typeNames[t.Name] = t.TypeName
	}
	for _, e := range slices.Concat(p.Writers, p.Readers) {
		if name, known := typeNames[e.Topic.Name]; !known || name != e.Topic.TypeName {
			typeNames[e.Topic.Name] = e.Topic.TypeName
			own = append(own, e.Topic)
		}
	}
	return jsontree.With("domain_ref", jsontree.Name(domain.Name)).
		With("domain_id", jsontree.If(p.DomainID != domain.ID, jsontree.Int(p.DomainID))).
		With("domain_participant_qos", jsontree.If(len(p.UserData) > 0, writePolicies(&discovery.QoS{UserData: p.UserData}, ownerParticipant))).
		Merge(w.topics(own)).
		With(writerSide.groups, writeGroups(p.Writers, writerSide)).
		With(readerSide.groups, writeGroups(p.Readers, readerSide))
}

// writeGroups writes the policies of a group on each endpoint if they differ.
func writeGroups(endpoints []SystemEndpoint, side jsonSide) jsontree.Raw {
	return jsontree.Some(groupInOrder(endpoints, func(e SystemEndpoint) string { return e.Group }), func(group []SystemEndpoint) jsontree.Raw {
		shared := writePolicies(&group[0].QoS, ownerGroup)
		var inline qosOwner
		if slices.ContainsFunc(group, func(e SystemEndpoint) bool { return !slices.Equal(writePolicies(&e.QoS, ownerGroup), shared) }) {
			shared = nil
			inline = ownerGroup
		}
		return jsontree.With("name", jsontree.Str(cmp.Or(group[0].Group, "Default"))).
			With(side.groupQoS, shared).
			With(side.endpoints, jsontree.List(group, func(e SystemEndpoint) jsontree.Raw {
				return jsontree.With("name", jsontree.Str(e.Name)).With("topic_ref", jsontree.Str(e.Topic.Name)).
					With(side.endpointQoS, localPolicies(e).Merge(writePolicies(&e.QoS, qosOwners[side.endpointQoS]|inline)).Raw()).Raw()
			})).Raw()
	})
}

func localPolicies(e SystemEndpoint) jsontree.Fields {
	hold := jsontree.With("autoenable_created_entities", jsontree.Boolean(false))
	dispose := jsontree.With("autodispose_unregistered_instances", jsontree.Boolean(true))
	return jsontree.With("entity_factory", jsontree.If(e.Hold, hold.Raw())).With("writer_data_lifecycle", jsontree.If(e.AutoDispose, dispose.Raw()))
}
