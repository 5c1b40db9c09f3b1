package dds

import (
	"errors"
	"fmt"

	"github.com/ddsmond/ddsmond/xtypes"
)

// Entities is a participant that was made from a DDS-JSON file. Closing it
// closes its endpoints, which are listed by "Group::Name".
type Entities struct {
	*Participant
	Writers map[string]*Writer[xtypes.Value]
	Readers map[string]*Reader[xtypes.Value]
}

// Create makes the participant with its writers and readers. The file decides
// the domain and the user data, and config the rest.
func (s SystemParticipant) Create(config Config) (*Entities, error) {
	config.Domain = s.DomainID
	config.UserData = s.UserData
	if config.Name == "" {
		config.Name = s.Name
	}
	p, err := NewParticipant(config)
	if err != nil {
		return nil, err
	}
	e := &Entities{Participant: p}
	e.Writers, err = createEndpoints(s.Writers, func(topic Topic, w *SystemEndpoint) (*Writer[xtypes.Value], error) {
		return NewWriter[xtypes.Value](p, topic, WriterConfig{QoS: &w.QoS, Name: w.Name, Hold: w.Hold, AutoDispose: w.AutoDispose})
	})
	if err == nil {
		e.Readers, err = createEndpoints(s.Readers, func(topic Topic, r *SystemEndpoint) (*Reader[xtypes.Value], error) {
			return NewReader(p, topic, ReaderConfig[xtypes.Value]{QoS: &r.QoS, Name: r.Name, Hold: r.Hold})
		})
	}
	if err != nil {
		_ = p.Close()
		return nil, fmt.Errorf("participant %s: %w", s.Name, err)
	}
	return e, nil
}

// Enable announces the endpoints that the file's entity_factory policy holds back.
func (e *Entities) Enable() (err error) {
	for _, w := range e.Writers {
		err = errors.Join(err, w.Enable())
	}
	for _, r := range e.Readers {
		err = errors.Join(err, r.Enable())
	}
	return err
}

func createEndpoints[E any](list []SystemEndpoint, create func(Topic, *SystemEndpoint) (E, error)) (map[string]E, error) {
	made := map[string]E{}
	for _, e := range list {
		name := e.Group + "::" + e.Name
		if e.Topic.Type == nil {
			return nil, fmt.Errorf("%s: the registered type %q has no type_ref", name, e.Topic.TypeName)
		}
		endpoint, err := create(Topic{Name: e.Topic.Name, TypeName: e.Topic.TypeName, Type: e.Topic.Type}, &e)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		made[name] = endpoint
	}
	return made, nil
}
