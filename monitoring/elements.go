package monitoring

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/xtypes"
)

// A place is what a member inherits from the members above it in the element tree.
type place struct {
	suffix       string
	declared     string // the suffix with each member under its own name
	distribution string // "", "PERIODIC" or "ON_CHANGE"
	attribute    bool
	unit, doc    string
	depth        int
}

// deriveElements walks the class's struct, and lists its elements, groups and units.
func (c *Class) deriveElements(views *viewTypes) error {
	if !slices.ContainsFunc(c.declared.Fields(), isMarkedObservable) {
		return errors.New("no member is @observable")
	}
	if err := c.deriveUnits(c.declared, place{}, views); err != nil {
		return err
	}
	seen := map[uint32]string{}
	for _, e := range c.Elements {
		if other, clash := seen[e.ID]; clash {
			return fmt.Errorf("the elements %s and %s have the same id: rename one", other, e.Name)
		}
		seen[e.ID] = e.Name
	}
	return nil
}

func (c *Class) deriveUnits(t *xtypes.Type, above place, views *viewTypes) error {
	for _, m := range t.Fields() {
		if !isObservable(t, m) {
			continue
		}
		here, err := above.enter(m)
		if err != nil {
			return err
		}
		first := len(c.Elements)
		if isStruct(m.Type) && !isUnit(m.Type) {
			err = c.deriveUnits(m.Type.Resolve(), here, views)
			if err == nil {
				err = c.addGroup(here, first)
			}
		} else {
			err = c.addUnit(m, here, views)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// addUnit decides whether a unit is periodic or sent on change, and adds it (Monitoring 1.0, 7.4.9.1.3.2).
func (c *Class) addUnit(m xtypes.Member, here place, views *viewTypes) error {
	if here.suffix == "" {
		return fmt.Errorf("member %s travels by itself, so its @observable_name cannot be empty", m.Name)
	}
	own, _ := m.Type.Resolve().Annotations.Find("observable_unit")
	u := unit{
		suffix:   here.suffix,
		id:       xtypes.HashID(c.elementName(here.suffix)),
		periodic: cmp.Or(here.distribution, distributionOf(own)) == "PERIODIC",
		first:    len(c.Elements),
	}
	whole, err := c.addElements(m, here, u.periodic)
	if err != nil {
		return err
	}
	u.end = len(c.Elements)
	u.views, err = views.of(m.Type, whole)
	if err != nil {
		return fmt.Errorf("member %s: %w", m.Name, err)
	}
	for level, v := range slices.Backward(u.views) {
		v.layout.eachElement(func(at int) { c.Elements[at].level = level })
	}
	for i := 0; c.wholeViews && i < len(u.views); i++ {
		u.views[i].typ = m.Type
		u.views[i].layout = whole
	}
	c.units = append(c.units, u)
	return nil
}

// addElements adds the elements of one unit, and returns where each stands in the unit's value.
func (c *Class) addElements(m xtypes.Member, here place, periodic bool) (layout, error) {
	if !isStruct(m.Type) {
		return c.addElement(m, here, periodic)
	}
	t := m.Type.Resolve()
	first := len(c.Elements)
	whole := layout{element: -1, members: []layout{}}
	for _, inner := range t.Fields() {
		part := layout{element: -1}
		if isObservable(t, inner) {
			below, err := here.enter(inner)
			if err == nil {
				part, err = c.addElements(inner, below, periodic)
			}
			if err != nil {
				return layout{}, err
			}
		}
		whole.members = append(whole.members, part)
	}
	return whole, c.addGroup(here, first)
}

// addGroup has a limit of its own, since a struct may hold no element.
func (c *Class) addGroup(here place, first int) error {
	if len(c.groups) == maxElements {
		return fmt.Errorf("more than %d nested structs", maxElements)
	}
	c.groups = append(c.groups, group{c.elementName(here.suffix), c.elementName(here.declared), first, len(c.Elements)})
	return nil
}

// addElement adds a metric or an attribute (Monitoring 1.0, 7.4.5 and 7.4.9.1.2).
func (c *Class) addElement(m xtypes.Member, here place, periodic bool) (layout, error) {
	name := c.elementName(here.suffix)
	switch {
	case len(c.Elements) == maxElements:
		return layout{}, fmt.Errorf("more than %d elements", maxElements)
	case len(name) > maxNameLength:
		return layout{}, fmt.Errorf("the element name %s is longer than %d bytes", name, maxNameLength)
	}
	kind := m.Type.Resolve().Kind
	e := Element{
		Name: name, Suffix: here.suffix, ID: xtypes.HashID(name), Type: m.Type, Unit: here.unit, Doc: here.doc,
		Metric:   !here.attribute && (kind.IsSigned() || kind.IsUnsigned() || kind.IsFloat()),
		Periodic: periodic, unit: len(c.units), declared: c.elementName(here.declared),
	}
	if label, ok := m.Annotations.Find("label"); ok {
		e.Label = firstText(label.Get("value").Text(), here.suffix)
		if !isIdentifier(e.Label) {
			return layout{}, fmt.Errorf("member %s: the label %q must be letters, digits and underscores", m.Name, e.Label)
		}
	}
	c.bySuffix[e.Suffix] = len(c.Elements)
	c.Elements = append(c.Elements, e)
	return layout{element: len(c.Elements) - 1}, nil
}

func (p place) enter(m xtypes.Member) (place, error) {
	name := m.Name
	if rename, ok := m.Annotations.Find("observable_name"); ok {
		name = rename.Get("value").Text()
		if name != "" && !isIdentifier(name) {
			return p, fmt.Errorf("member %s: the name %q must be letters, digits and underscores", m.Name, name)
		}
	}
	p.depth++
	if p.depth > maxElementDepth {
		return p, fmt.Errorf("member %s is nested more than %d deep, or its type contains itself", m.Name, maxElementDepth)
	}
	observable, _ := m.Annotations.Find("observable")
	measure, _ := m.Annotations.Find("unit")
	_, attribute := m.Annotations.Find("attribute")
	p.suffix = joinName(p.suffix, name)
	if name != "" {
		p.declared = joinName(p.declared, m.Name)
	}
	p.distribution = cmp.Or(distributionOf(observable), p.distribution)
	p.attribute = p.attribute || attribute
	p.unit = cmp.Or(measure.Get("value").Text(), p.unit)
	p.doc = strings.Join(strings.Fields(p.doc+" "+m.Doc), " ")
	return p, nil
}

func distributionOf(a xtypes.Annotation) string {
	if kind := localName(a.Get("distribution").Text()); kind != "UNSPECIFIED" {
		return kind
	}
	return ""
}

func isMarkedObservable(m xtypes.Member) bool {
	_, ok := m.Annotations.Find("observable")
	return ok
}

// isObservable reports whether a member is an observable element (Monitoring 1.0, 7.4.9.1.3).
func isObservable(t *xtypes.Type, m xtypes.Member) bool {
	if _, selected := selectedLevel(t, m); selected {
		return true
	}
	_, hasViews := t.Annotations.Find("observable_view")
	return isMarkedObservable(m) || !hasViews && !slices.ContainsFunc(t.Fields(), isMarkedObservable)
}

func isStruct(t *xtypes.Type) bool { return t.Resolve().Kind == xtypes.KindStruct }

// isUnit reports whether a struct travels whole (Monitoring 1.0, 7.4.9.1.4). One with views must, whether it says so
// or not.
func isUnit(t *xtypes.Type) bool {
	t = t.Resolve()
	_, marked := t.Annotations.Find("observable_unit")
	_, hasViews := t.Annotations.Find("observable_view")
	return marked || hasViews || len(levelsOf(t)) > 1
}
