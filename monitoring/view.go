package monitoring

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/fnmatch"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// A view is a unit at one level of detail.
type view struct {
	level  int
	typ    *xtypes.Type
	layout layout
	member int // its place in the class's Periodic or Event struct
}

// A layout maps a value on the wire to a resource's elements: one element, a struct of members,
// or, with neither, a member that is not observable.
type layout struct {
	element int
	members []layout
}

func (l layout) eachElement(visit func(int)) {
	if l.element >= 0 {
		visit(l.element)
	}
	for _, m := range l.members {
		m.eachElement(visit)
	}
}

func (l layout) pack(values *elementValues) xtypes.Value {
	switch {
	case l.element >= 0:
		return values.at(l.element)
	case l.members == nil:
		return xtypes.Value{}
	}
	items := make([]xtypes.Value, len(l.members))
	for i, m := range l.members {
		items[i] = m.pack(values)
	}
	return xtypes.List(items...)
}

func (l layout) unpack(v xtypes.Value, values *elementValues) {
	if l.element >= 0 {
		values.set(l.element, v)
	}
	for i, m := range l.members {
		m.unpack(v.At(i), values)
	}
}

// viewTypes holds one struct for each level that leaves members out. The standard describes such a
// level as the full type with members skipped. No IDL compiler knows how to skip them, and a struct
// without them has the same bytes.
type viewTypes map[string]*xtypes.Type

func (known *viewTypes) of(t *xtypes.Type, whole layout) ([]view, error) {
	if !isStruct(t) {
		return []view{{typ: t, layout: whole}}, nil
	}
	var views []view
	for _, level := range levelsOf(t.Resolve()) {
		if level < 0 || level > maxViewLevel {
			return nil, fmt.Errorf("%s has a view of level %d, outside 0 to %d", t, level, maxViewLevel)
		}
		typ, cut := known.cut(t, whole, level)
		views = append(views, view{level: level, typ: typ, layout: cut})
	}
	return views, nil
}

// cut returns a struct and its layout with only what a level holds (Monitoring 1.0, 7.4.9.1.1).
func (known *viewTypes) cut(declared *xtypes.Type, whole layout, level int) (*xtypes.Type, layout) {
	if whole.members == nil {
		return declared, whole
	}
	t := declared.Resolve()
	_, hasViews := t.Annotations.Find("observable_view")
	cut := layout{element: -1, members: []layout{}}
	var kept []xtypes.Member
	same := true
	for i, m := range t.Fields() {
		if levelOf(t, m) > level || hasViews && !isObservable(t, m) {
			same = false
			continue
		}
		own, _ := m.Annotations.Find("view")
		typ, part := known.cut(m.Type, whole.members[i], int(own.Get("member_level").Int()))
		same = same && typ == m.Type
		m.Type = typ
		m.Annotations = nil
		kept = append(kept, m)
		cut.members = append(cut.members, part)
	}
	if same {
		return declared, cut
	}
	name := fmt.Sprintf("%s_%d", t.Name, level)
	if (*known)[name] == nil {
		(*known)[name] = &xtypes.Type{
			Kind: xtypes.KindStruct, Name: name, Extensibility: t.Extensibility,
			Members: kept, Nested: true, HashedIDs: t.HashedIDs,
		}
	}
	return (*known)[name], cut
}

// levelsOf lists a struct's levels of detail in rising order.
func levelsOf(t *xtypes.Type) []int {
	var levels []int
	for _, m := range t.Fields() {
		if isObservable(t, m) {
			levels = append(levels, levelOf(t, m))
		}
	}
	if len(levels) == 0 {
		return []int{0}
	}
	slices.Sort(levels)
	return slices.Compact(levels)
}

func levelOf(t *xtypes.Type, m xtypes.Member) int {
	if own, ok := m.Annotations.Find("view"); ok {
		return int(own.Get("level").Int())
	}
	level, _ := selectedLevel(t, m)
	return level
}

// selectedLevel returns the lowest @observable_view of t that selects m (Monitoring 1.0, 7.4.9.1.5.1).
func selectedLevel(t *xtypes.Type, m xtypes.Member) (level int, selected bool) {
	for _, a := range t.Annotations {
		if !strings.EqualFold(a.Name, "observable_view") {
			continue
		}
		selects := func(pattern string) bool { return fnmatch.Match(strings.ReplaceAll(pattern, "%", "*"), m.Name) }
		own := int(a.Get("level").Int())
		if slices.ContainsFunc(splitList(firstText(a.Get("select").Text(), "%")), selects) && (!selected || own < level) {
			level = own
			selected = true
		}
	}
	return level, selected
}

// ignoresViews reports whether a vendor's IDL compiler is known to pass over @view, so that every view is the whole struct.
func ignoresViews(vendor wire.VendorID) bool {
	return vendor == wire.VendorCyclone || vendor == wire.VendorFastDDS || vendor == wire.VendorDDSMond
}
