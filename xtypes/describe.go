package xtypes

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
)

// Description is a type in the forms in which it travels.
type Description struct {
	Information TypeInformation
	// Objects holds the minimal and the complete object of the type and of each
	// declared type that it uses.
	Objects []TypeObject
}

// Describe returns the TypeObjects of the declared type t, as the IDL compiler
// of a dialect makes them. [Cyclone010] writes int8 as char and uint8 as octet,
// because that version refuses the newer kinds. The other dialects are alike.
// Of the annotations, only @unit, @min, @max, @range and @hashid are included.
func Describe(t *Type, d Dialect) (*Description, error) {
	if err := t.Validate(); err != nil {
		return nil, err
	}
	if !t.Kind.IsNamed() {
		return nil, fmt.Errorf("%v is not a declared type", t)
	}
	g := graph{number: map[*Type]int{}, low: map[*Type]int{}}
	g.visit(t)
	if err := checkDescribable(g.order); err != nil {
		return nil, err
	}
	description := &Description{}
	for _, summary := range []*TypeSummary{&description.Information.Minimal, &description.Information.Complete} {
		w := objectWriter{dialect: d, complete: summary == &description.Information.Complete, ids: map[*Type]TypeID{}}
		objects := map[*Type][]byte{}
		for _, component := range g.components {
			w.hashComponent(component, objects)
		}
		listed := map[TypeID]bool{}
		for _, u := range g.order {
			if id := w.ids[u]; !listed[id] {
				listed[id] = true
				description.Objects = append(description.Objects, TypeObject{ID: id, Data: objects[u]})
				summary.Dependencies = append(summary.Dependencies, SizedID{id, uint32(len(objects[u]))})
			}
		}
		summary.SizedID = summary.Dependencies[0]
		summary.Dependencies = summary.Dependencies[1:]
	}
	return description, nil
}

func checkDescribable(types []*Type) error {
	for _, t := range types {
		if len(t.Name) > maxNameLength {
			return faultf(t, "a TypeObject holds a name of at most %d bytes", maxNameLength)
		}
		for _, m := range t.Members {
			if len(m.Name) > maxNameLength {
				return faultf(t, "a TypeObject holds a member's name of at most %d bytes", maxNameLength)
			}
			if slices.ContainsFunc(m.Labels, func(label int64) bool { return label < -1<<31 || label >= 1<<32 }) {
				return faultf(t, "a TypeObject holds labels of 32 bits, and those of %s are longer", m.Name)
			}
		}
	}
	return nil
}

// hashComponent gives identifiers to types that refer only to each other and to
// types that have theirs.
func (w *objectWriter) hashComponent(component []*Type, objects map[*Type][]byte) {
	if t := component[0]; len(component) == 1 && !slices.Contains(declaredParts(t), t) {
		objects[t] = w.object(t)
		w.ids[t] = TypeID{Complete: w.complete, Hash: hashOf(objects[t])}
		return
	}
	// A cycle is hashed as a whole, in the order of names, with zeros for its own hash.
	slices.SortStableFunc(component, func(a, b *Type) int { return cmp.Compare(a.Name, b.Name) })
	assign := func(hash [14]byte) []byte {
		for i, t := range component {
			w.ids[t] = TypeID{Complete: w.complete, Hash: hash, Count: int32(len(component)), Index: int32(i + 1)}
		}
		all := binary.LittleEndian.AppendUint32(nil, uint32(len(component)))
		for _, t := range component {
			objects[t] = w.object(t)
			all = append(append(all, make([]byte, -len(all)&3)...), objects[t]...)
		}
		return all
	}
	assign(hashOf(assign([14]byte{})))
}

// declaredParts returns the declared types that the object of t names.
func declaredParts(t *Type) []*Type {
	parts := t.Parts()
	if t.Kind != KindStruct && t.Base != nil {
		// Only a struct's object has a base. The others hold what they inherit.
		parts = (&Type{Discriminator: t.Discriminator, Members: t.Fields()}).Parts()
	}
	var declared []*Type
	for _, part := range parts {
		if part.Kind.IsNamed() {
			declared = append(declared, part)
		} else {
			declared = append(declared, declaredParts(part)...)
		}
	}
	return declared
}

// graph finds the strongly connected components of types, by Tarjan's method.
type graph struct {
	number, low map[*Type]int // a type that has left the stack has no low
	stack       []*Type
	order       []*Type   // as first met
	components  [][]*Type // each after those that it uses
}

func (g *graph) visit(t *Type) {
	g.order = append(g.order, t)
	g.number[t] = len(g.order)
	g.low[t] = len(g.order)
	bottom := len(g.stack)
	g.stack = append(g.stack, t)
	for _, part := range declaredParts(t) {
		if g.number[part] == 0 {
			g.visit(part)
		}
		if low, open := g.low[part]; open {
			g.low[t] = min(g.low[t], low)
		}
	}
	if g.low[t] == g.number[t] {
		component := slices.Clone(g.stack[bottom:])
		for _, u := range component {
			delete(g.low, u)
		}
		g.stack = g.stack[:bottom]
		g.components = append(g.components, component)
	}
}
