package monitoring

import (
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/xtypes"
)

// A binding says from which element of another class an element takes its value.
type binding struct {
	from, to int
	convert  conversion
	// scaled says that their units differ.
	scaled bool
}

// bindTo binds each element that stands for one of a source class, which may be nil.
func (c *Class) bindTo(source *Class) (bindings []binding) {
	if source == nil {
		return nil
	}
	byName := map[string]int{}
	for i := range source.Elements {
		byName[plainName(source.Elements[i].Suffix)] = i
	}
	types := converter{}
	for to := range c.Elements {
		e := &c.Elements[to]
		name := plainName(e.Suffix)
		// Metrics are in base units, so ddsmond has seconds where the standard has milliseconds.
		inSeconds := strings.Replace(name, "_latency_ms_", "_latency_seconds_", 1)
		scaled := inSeconds != name
		name = inSeconds
		// A plain number and the mean of a summary stand for each other.
		for _, candidate := range []string{name, name + "mean_", strings.TrimSuffix(name, "mean_")} {
			from, found := byName[candidate]
			if !found || holdsLogLevels(e) {
				continue
			}
			convert := types.between(source.Elements[from].Type, e.Type)
			if scaled && source.Elements[from].Metric {
				convert = then(toMilliseconds, convert)
			}
			if convert != nil {
				bindings = append(bindings, binding{from, to, convert, scaled})
				break
			}
		}
	}
	return bindings
}

func toMilliseconds(seconds xtypes.Value) xtypes.Value {
	if seconds.IsZero() {
		return seconds
	}
	return xtypes.Float(seconds.Float() * 1000)
}

// holdsLogLevels tells the element that a server fills itself.
func holdsLogLevels(e *Element) bool {
	t := e.Type.Resolve()
	return t.Kind == xtypes.KindSequence && localName(t.Elem.Resolve().Name) == "LoggingFacilityLevel"
}

// adoptNames lets the elements be found under the names of their built-in counterparts too, and gives them their labels.
func (c *Class) adoptNames(builtin *Class) {
	for _, b := range c.bindTo(builtin) {
		known := &builtin.Elements[b.from]
		e := &c.Elements[b.to]
		e.Label = firstText(e.Label, known.Label)
		if c.Element(known.Suffix) < 0 && !b.scaled {
			c.bySuffix[known.Suffix] = b.to
		}
	}
	if at := slices.IndexFunc(c.Elements, func(e Element) bool { return holdsLogLevels(&e) }); at >= 0 {
		c.bySuffix[logLevelsElement] = at
	}
}

// Unbound names the elements of m that a server cannot fill from a registry of the source model. A unit of
// which no element is bound is never sent. In one that is sent, they have their default value.
func (m *Model) Unbound(source *Model) (names []string) {
	for _, c := range m.classes {
		bound := make(elementSet, len(c.Elements))
		if m.hasSourceFor(c, source) {
			for _, b := range c.bindTo(source.Class(c.Name)) {
				bound[b.to] = true
			}
		}
		for i := range c.Elements {
			if e := &c.Elements[i]; !bound[i] && !holdsLogLevels(e) || !m.carries(c, &c.units[e.unit]) {
				names = append(names, e.Name)
			}
		}
	}
	return names
}

// hasSourceFor reports whether the source has a class, and each of its owners.
func (m *Model) hasSourceFor(c *Class, source *Model) bool {
	for ; c != nil; c = m.Class(c.Owner) {
		if source.Class(c.Name) == nil {
			return false
		}
	}
	return true
}

// carries reports whether a unit has a member in the type that travels, which a folder may have declared itself.
func (m *Model) carries(c *Class, u *unit) bool {
	d := &c.event
	topic := m.wireType(EventTopic).Resolve()
	if u.periodic {
		d = &c.periodic
		topic = m.wireType(PeriodicTopic).Resolve()
	}
	at := topic.Index("value")
	if at < 0 {
		return false
	}
	branch := topic.Fields()[at].Type.Resolve().Branch(int64(c.ID))
	return branch != nil && slices.Contains(counterparts(d.typ, branch.Type.Resolve()), u.views[len(u.views)-1].member)
}
