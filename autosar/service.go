// Package autosar offers and uses AUTOSAR services over DDS, by the DDS Service
// Communication Protocol of release R25-11: events, triggers, methods and fields.
//
// [Load] reads the description of a service. A [Runtime] joins a domain, and there
// offers instances with [Runtime.Offer], or finds them and makes a [Consumer].
// Values are [xtypes.Value]s of the types in the description.
package autosar

import (
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/xtypes"
)

type (
	// Version is the major and minor version of an interface. A provider serves
	// the consumers of its major version whose minor version is not above its own.
	Version = ara.Version
	// Mechanism is a way to tell the instances of an interface apart.
	Mechanism = ara.Mechanism
)

// The mechanisms.
const (
	// Partition puts each instance in a partition of its own.
	Partition = ara.Partition
	// TopicPrefix puts the instance's id in its topic names.
	TopicPrefix = ara.TopicPrefix
	// InstanceID shares the topics, and goes by the id in each sample.
	InstanceID = ara.InstanceID
)

// Discovery is how a provider makes an instance known. Consumers hear both ways.
type Discovery uint8

// The ways.
const (
	// ByUserData lists the instance in the participant's USER_DATA. It needs [Partition].
	ByUserData Discovery = iota
	// ByTopic writes to the announcement topic.
	ByTopic
)

// Service describes an interface and how it is deployed. It comes from [Load], and
// may be changed until it is used.
type Service struct {
	Interface string
	Version   Version
	Mechanism Mechanism
	Discovery Discovery
	// Extensibility is that of the types which the protocol puts around the user's.
	Extensibility xtypes.Extensibility

	Events, Triggers, Fields []Element
	Methods                  []Method

	// MethodTopics and FieldTopics carry the calls, with CallQoS.
	MethodTopics, FieldTopics CallTopics
	CallQoS                   discovery.QoS

	// Instances has the QoS of those that differ from the above.
	Instances map[uint16]InstanceQoS
}

// InstanceQoS is the QoS of one instance, for its provider and its consumers alike.
type InstanceQoS struct {
	Calls discovery.QoS
	// Elements goes by name. One that is left out keeps its own.
	Elements map[string]discovery.QoS
}

// forInstance returns the service with the QoS of an instance put in.
func (s *Service) forInstance(id uint16) *Service {
	own, differs := s.Instances[id]
	if !differs {
		return s
	}
	out := *s
	out.CallQoS = own.Calls
	for _, list := range []*[]Element{&out.Events, &out.Triggers, &out.Fields} {
		*list = slices.Clone(*list)
		for i, e := range *list {
			if q, given := own.Elements[e.Name]; given {
				(*list)[i].QoS = q
			}
		}
	}
	return &out
}

// CallTopics are the last parts of the names of a request topic and its reply topic.
type CallTopics struct{ Request, Reply string }

// Element is an event, a trigger or a field.
type Element struct {
	Name string
	// Type is nil for a trigger.
	Type *xtypes.Type
	// Topic is the last part of the name of its topic, and TypeName the name of that topic's type.
	Topic, TypeName string
	QoS             discovery.QoS
	// Getter, Setter and Notifier say what a field has.
	Getter, Setter, Notifier bool
}

// Method is an operation of a service.
type Method struct {
	Name string
	// In and Out list the arguments in order. One that goes both ways is in both.
	In, Out []xtypes.Member
	Errors  []Error
}

// Error is an application error. A method's handler returns it, and its caller gets it.
type Error struct {
	Domain uint64
	Code   int32
	// Name is from the description, if that lists the error. It does not travel.
	Name string
}

func (e Error) Error() string {
	if e.Name != "" {
		return fmt.Sprintf("application error %s (domain %d, code %d)", e.Name, e.Domain, e.Code)
	}
	return fmt.Sprintf("application error (domain %d, code %d)", e.Domain, e.Code)
}

// Is reports whether target is an Error of the same domain and code.
func (e Error) Is(target error) bool {
	other, ok := target.(Error)
	return ok && other.Domain == e.Domain && other.Code == e.Code
}

// Method returns the method with a name, or an error that names the nearest.
func (s *Service) Method(name string) (*Method, error) {
	return lookUp(s, "method", name, s.Methods, func(m *Method) string { return m.Name })
}

// Field returns the field with a name, or an error that names the nearest.
func (s *Service) Field(name string) (*Element, error) { return s.element("field", name, s.Fields) }

// Published returns the event, the trigger or the field with a notifier that has a name.
func (s *Service) Published(name string) (*Element, error) {
	return s.element("event, trigger or notifier", name, s.published())
}

func (s *Service) published() []Element {
	return slices.Concat(s.Events, s.Triggers, slices.DeleteFunc(slices.Clone(s.Fields), func(f Element) bool { return !f.Notifier }))
}

func (s *Service) element(kind, name string, list []Element) (*Element, error) {
	return lookUp(s, kind, name, list, func(e *Element) string { return e.Name })
}

func lookUp[T any](s *Service, kind, name string, list []T, nameOf func(*T) string) (*T, error) {
	for i := range list {
		if nameOf(&list[i]) == name {
			return &list[i], nil
		}
	}
	if len(list) == 0 {
		return nil, fmt.Errorf("%s has no %s, so none is called %q", s.Interface, kind, name)
	}
	names := make([]string, len(list))
	for i := range list {
		names[i] = nameOf(&list[i])
	}
	return nil, fmt.Errorf("%s has no %s %q; the nearest is %q", s.Interface, kind, name, text.Nearest(name, names))
}
