package monitoring

import (
	"fmt"
	"strings"

	"github.com/ddsmond/ddsmond/xtypes"
)

// The standard's topics.
const (
	PeriodicTopic = "DDSMonitoringPeriodic"
	EventTopic    = "DDSMonitoringEvent"
	LoggingTopic  = "DDSMonitoringLogging"
	requestTopic  = "DDSMonitoringAdministrationRequest"
	replyTopic    = "DDSMonitoringAdministrationReply"
)

var topics = []string{PeriodicTopic, EventTopic, LoggingTopic}

const distributionModule = "monitoring::dds::"

// Two branches of the Periodic and Event unions belong to no resource class.
var (
	registryClassID = xtypes.HashID("registry")
	typeClassID     = xtypes.HashID("type")
)

// A distribution is a class's Periodic or Event struct, and the unit behind each of its members.
type distribution struct {
	typ     *xtypes.Type
	members []viewPlace
}

type viewPlace struct{ unit, view int }

// deriveDistributions builds the two structs that carry a class's units: an optional member for each view of each unit
// (Monitoring 1.0, 7.6.3 and 7.6.4).
func (c *Class) deriveDistributions() error {
	name := distributionModule + localName(c.declared.Name)
	c.periodic.typ, c.event.typ = mutableStruct(name+"Periodic"), mutableStruct(name+"Event")
	taken := map[uint32]string{}
	for i := range c.units {
		u := &c.units[i]
		d := &c.event
		if u.periodic {
			d = &c.periodic
		}
		for j := range u.views {
			v := &u.views[j]
			member := u.suffix
			if v.level > 0 && len(u.views) > 1 {
				member = fmt.Sprintf("%s_%d", u.suffix, v.level)
			}
			id := xtypes.HashID(member)
			if other, clash := taken[id]; clash {
				return fmt.Errorf("%s and %s would have the same member id: rename one", other, member)
			}
			taken[id] = member
			v.member = len(d.members)
			d.typ.Add(xtypes.Member{Name: member, Type: v.typ, Optional: true})
			d.members = append(d.members, viewPlace{i, j})
		}
	}
	for _, d := range []*distribution{&c.periodic, &c.event} {
		if len(d.members) == 0 && !c.wholeViews {
			d.typ.Add(unusedMember())
		}
	}
	return nil
}

// unusedMember is for Cyclone DDS 0.10, which refuses a struct with no member. One that is never set takes no bytes.
func unusedMember() xtypes.Member {
	return xtypes.Member{Name: "unused", Type: xtypes.Primitive(xtypes.KindByte), Optional: true}
}

func mutableStruct(name string) *xtypes.Type {
	return &xtypes.Type{Kind: xtypes.KindStruct, Name: name, Extensibility: xtypes.Mutable, Nested: true, HashedIDs: true}
}

// deriveTopicTypes builds Periodic and Event (Monitoring 1.0, 7.6.5 to 7.6.8). Their unions list the base's two
// branches first, which gives the bytes of the standard's inheritance.
func (m *Model) deriveTopicTypes(fixed func(name string) *xtypes.Type) {
	union := func(kind string, of func(*Class) *xtypes.Type) *xtypes.Type {
		u := &xtypes.Type{
			Kind: xtypes.KindUnion, Name: distributionModule + kind + "Union", Extensibility: xtypes.Appendable,
			Discriminator: fixed("ResourceClassId"), Nested: true, HashedIDs: true,
		}
		branch := func(name string, id uint32, t *xtypes.Type) {
			u.Add(xtypes.Member{Name: name, Type: t, Labels: []int64{int64(id)}})
		}
		branch("registry", registryClassID, fixed("Registry"+kind))
		branch("type", typeClassID, fixed("Type"+kind))
		for _, c := range m.classes {
			branch(strings.ToLower(c.Name), c.ID, of(c))
		}
		return u
	}
	topic := func(name string, members ...xtypes.Member) *xtypes.Type {
		t := &xtypes.Type{Kind: xtypes.KindStruct, Name: distributionModule + name, Extensibility: xtypes.Appendable, HashedIDs: true}
		return t.Add(xtypes.Member{Name: "resource_guid", Type: fixed("dds::GUID_t")}).Add(members...)
	}
	m.periodic = topic("Periodic",
		xtypes.Member{Name: "value", Type: union("Periodic", func(c *Class) *xtypes.Type { return c.periodic.typ })})
	m.event = topic("Event",
		xtypes.Member{Name: "info", Type: fixed("EventInfo"), Optional: true},
		xtypes.Member{Name: "value", Type: union("Event", func(c *Class) *xtypes.Type { return c.event.typ })})
	m.logging = fixed("dds::Logging")
}
