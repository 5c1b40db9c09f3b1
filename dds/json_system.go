package dds

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/base/fnmatch"
	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/xtypes"
)

// System is a DDS-JSON file, with its references resolved. The name of whatever
// is in a library is "Library::Name".
type System struct {
	Types    []*xtypes.Type
	Profiles []QoSProfile
	Domains  []SystemDomain
	// Participants are those of the participant libraries.
	Participants []SystemParticipant
	Applications []SystemApplication
}

// QoSProfile is a named set of policies for several kinds of entity.
type QoSProfile struct {
	Name string
	// Base names the profile that this one inherits from.
	Base     string
	Settings []QoSSetting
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

// WriterQoS returns what a profile gives the writers of a topic.
func (s *System) WriterQoS(profile, topic string) (discovery.QoS, error) {
	return s.profileQoS(discovery.DefaultWriterQoS(), profile, topic, "topic_qos", "publisher_qos", "datawriter_qos")
}

// ReaderQoS returns what a profile gives the readers of a topic.
func (s *System) ReaderQoS(profile, topic string) (discovery.QoS, error) {
	return s.profileQoS(discovery.DefaultReaderQoS(), profile, topic, "topic_qos", "subscriber_qos", "datareader_qos")
}

func (s *System) profileQoS(q discovery.QoS, profile, topic string, entities ...string) (discovery.QoS, error) {
	name, err := resolveName("QoS profile", profile, "", s.profileNames())
	for i := 0; i < len(entities) && err == nil; i++ {
		_, err = s.apply(&q, QoSSetting{Entity: entities[i], Base: name}, topic, 0)
	}
	return q, err
}

func (s *System) profileNames() (names []string) {
	for _, p := range s.Profiles {
		names = append(names, p.Name)
	}
	return names
}

// apply lays a setting over q, after all that it inherits. It returns the names
// of the policies that they state.
func (s *System) apply(q *discovery.QoS, setting QoSSetting, topic string, depth int) (stated []string, err error) {
	if setting.Base != "" {
		at := slices.IndexFunc(s.Profiles, func(p QoSProfile) bool { return p.Name == setting.Base })
		if at < 0 || depth > maxInheritance {
			return nil, fmt.Errorf("the QoS profile %q is missing, or inherits from itself or more than %d deep", setting.Base, maxInheritance)
		}
		stated, err = s.apply(q, s.Profiles[at].setting(setting.Entity, topic), topic, depth+1)
		if err != nil {
			return nil, err
		}
	}
	if len(setting.Policies) > 0 {
		err = jsontree.Read(setting.Entity, string(setting.Policies), func(n *jsontree.Node) {
			stated = append(stated, readPolicies(n, q, ownersOf(setting.Entity))...)
		})
	}
	return stated, err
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
