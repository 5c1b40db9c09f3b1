package dds

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/base/fnmatch"
	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/xtypes"
)

// System is a DDS-JSON or DDS-XML file, with its references resolved. The name of whatever
// is in a library is "Library::Name".
type System struct {
	Types    []*xtypes.Type
	Profiles []QoSProfile
	Domains  []SystemDomain
	// Participants are those of the participant libraries.
	Participants []SystemParticipant
	Applications []SystemApplication
	// Warnings tell of the standard policies in the file that change nothing, each with its place.
	Warnings []error
}

// QoSProfile is a named set of policies for several kinds of entity.
type QoSProfile struct {
	Name string
	// Base names the profile that this one inherits from.
	Base     string
	Settings []QoSSetting
	// Snippets name further profiles, which are laid over Base in order.
	Snippets []string
	// Default marks the profile that applies where none is named.
	Default bool
}

// QoSSetting is the policies of a profile for one kind of entity.
type QoSSetting struct {
	// Entity is the key in the file, such as "datawriter_qos".
	Entity string
	// Base, if set, is inherited from in place of the profile's.
	Name, Base string
	// TopicFilter is a pattern. A setting with none applies when no other does.
	TopicFilter string
	// Policies is an object such as [WriterQoSJSON] returns.
	Policies json.RawMessage
	// Snippets are as those of a profile.
	Snippets []string
}

// SystemDomain is a domain with its topics, inherited ones included.
type SystemDomain struct {
	Name   string
	ID     int
	Topics []SystemTopic
}

// SystemTopic is a topic with its registered type.
type SystemTopic struct {
	Name string
	// TypeName is the name on the wire. Type is nil if the file does not define it.
	TypeName string
	Type     *xtypes.Type
	// QoS is where the QoS of the topic's endpoints starts from.
	QoS QoSSetting
}

// SystemApplication is a process with its participants.
type SystemApplication struct {
	Name         string
	Participants []SystemParticipant
}

// SystemParticipant is a participant with its endpoints, inherited ones included.
type SystemParticipant struct {
	Name string
	// Domain names a [SystemDomain], and may be empty.
	Domain   string
	DomainID int
	UserData []byte
	// Topics are those that the participant declares itself.
	Topics           []SystemTopic
	Writers, Readers []SystemEndpoint
}

// SystemEndpoint is a writer or a reader.
type SystemEndpoint struct {
	// Group is the name of the publisher or subscriber.
	Group, Name string
	Topic       SystemTopic
	QoS         discovery.QoS
	// Stated names the policies that the file sets, such as "reliability".
	Stated []string
	// Hold says that its group or its participant has autoenable_created_entities off,
	// and AutoDispose that a writer has autodispose_unregistered_instances on.
	Hold, AutoDispose bool
}

var qosOwners = map[string]qosOwner{
	"datawriter_qos": ownerWriter, "datareader_qos": ownerReader, "topic_qos": ownerTopic,
	"publisher_qos": ownerGroup, "subscriber_qos": ownerGroup, "domain_participant_qos": ownerParticipant,
}

// ownersOf lets an endpoint state the policies of its group too, as a QoS here holds both.
func ownersOf(entity string) qosOwner {
	if owners := qosOwners[entity]; owners&(ownerWriter|ownerReader) == 0 {
		return owners
	}
	return qosOwners[entity] | ownerGroup
}

// WriterQoS returns what a profile gives the writers of a topic. The empty name is that of the default profile.
func (s *System) WriterQoS(profile, topic string) (discovery.QoS, error) {
	return s.profileQoS(discovery.DefaultWriterQoS(), profile, topic, "topic_qos", "publisher_qos", "datawriter_qos")
}

// ReaderQoS returns what a profile gives the readers of a topic.
func (s *System) ReaderQoS(profile, topic string) (discovery.QoS, error) {
	return s.profileQoS(discovery.DefaultReaderQoS(), profile, topic, "topic_qos", "subscriber_qos", "datareader_qos")
}

func (s *System) profileQoS(q discovery.QoS, profile, topic string, entities ...string) (discovery.QoS, error) {
	name, err := resolveName("QoS profile", cmp.Or(profile, s.defaultProfile()), "", s.profileNames())
	switch _, builtin := connextProfile(profile); {
	case err == nil:
	case builtin:
		name = profile
		err = nil
	case profile == "":
		err = fmt.Errorf("there are %d QoS profiles, and none is the default: name one", len(s.Profiles))
	}
	for i := 0; i < len(entities) && err == nil; i++ {
		err = s.apply(&layers{qos: &q}, QoSSetting{Entity: entities[i], Base: name}, topic, 0)
	}
	return q, err
}

// defaultProfile returns the last that is marked so, or the only one, or "".
func (s *System) defaultProfile() (name string) {
	for _, p := range s.Profiles {
		if p.Default || len(s.Profiles) == 1 {
			name = p.Name
		}
	}
	return name
}

func (s *System) profileNames() (names []string) {
	for _, p := range s.Profiles {
		names = append(names, p.Name)
	}
	return names
}

// layers is a QoS that settings are laid over.
type layers struct {
	qos *discovery.QoS
	// stated names the policies that they set.
	stated            []string
	hold, autoDispose bool
	count             int
}

// apply lays a setting over l, after all that it inherits.
func (s *System) apply(l *layers, setting QoSSetting, topic string, depth int) error {
	for _, base := range append([]string{setting.Base}, setting.Snippets...) {
		if base == "" {
			continue
		}
		profile, known := connextProfile(base)
		if at := slices.IndexFunc(s.Profiles, func(p QoSProfile) bool { return p.Name == base }); at >= 0 {
			profile = s.Profiles[at]
			known = true
		}
		if !known || depth > maxInheritance {
			return fmt.Errorf("the QoS profile %q is missing, or inherits from itself or more than %d deep", base, maxInheritance)
		}
		l.count++
		if l.count > maxInherited {
			return fmt.Errorf("a QoS is composed of more than %d profiles", maxInherited)
		}
		if err := s.apply(l, profile.setting(setting.Entity, topic), topic, depth+1); err != nil {
			return err
		}
	}
	if len(setting.Policies) == 0 {
		return nil
	}
	return jsontree.Read(setting.Entity, string(setting.Policies), func(n *jsontree.Node) {
		l.stated = append(l.stated, readPolicies(n, l.qos, ownersOf(setting.Entity))...)
		if enable := n.Get("entity_factory").Get("autoenable_created_entities"); enable != nil {
			l.hold = !enable.Bool()
		}
		if dispose := n.Get("writer_data_lifecycle").Get("autodispose_unregistered_instances"); dispose != nil {
			l.autoDispose = dispose.Bool()
		}
	})
}

// setting picks the first setting whose filter matches, or else the first with none.
func (p QoSProfile) setting(entity, topic string) QoSSetting {
	at := slices.IndexFunc(p.Settings, func(s QoSSetting) bool {
		return s.Entity == entity && s.TopicFilter != "" && fnmatch.Match(s.TopicFilter, topic)
	})
	if at < 0 {
		at = slices.IndexFunc(p.Settings, func(s QoSSetting) bool { return s.Entity == entity && s.TopicFilter == "" })
	}
	chosen := QoSSetting{Entity: entity}
	if at >= 0 {
		chosen = p.Settings[at]
	}
	if chosen.Base == "" {
		chosen.Base = p.Base
		chosen.Snippets = slices.Concat(p.Snippets, chosen.Snippets)
	}
	return chosen
}

// resolveName finds a reference: as it stands, in the same library, or in the
// only library that has it.
func resolveName(what, reference, library string, names []string) (string, error) {
	var found []string
	for _, name := range names {
		if name == reference || name == library+"::"+reference {
			return name, nil
		}
		if strings.HasSuffix(name, "::"+reference) {
			found = append(found, name)
		}
	}
	switch len(found) {
	case 0:
		return "", fmt.Errorf("there is no %s %q%s", what, reference, jsontree.Hint(reference, names))
	case 1:
		return found[0], nil
	}
	return "", fmt.Errorf("the %s %q may be %q or %q", what, reference, found[0], found[1])
}

// Participant returns the participant called "Library::Name", or
// "Library::Application::Name". The leading parts may be left out if the rest is unique.
func (s *System) Participant(name string) (SystemParticipant, error) {
	var names []string
	all := slices.Clone(s.Participants)
	for _, p := range s.Participants {
		names = append(names, p.Name)
	}
	for _, a := range s.Applications {
		for _, p := range a.Participants {
			names = append(names, a.Name+"::"+p.Name)
			all = append(all, p)
		}
	}
	name, err := resolveName("participant", name, "", names)
	if err != nil {
		return SystemParticipant{}, err
	}
	return all[slices.Index(names, name)], nil
}
