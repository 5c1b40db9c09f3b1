package xtypes

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/ddsmond/ddsmond/cdr"
)

// node is a type, compiled for one way of holding its values in memory.
type node struct {
	kind Kind
	ext  Extensibility
	memory

	size    int // of a scalar on the wire; 0 for other kinds
	minSize int // no value takes fewer bytes
	bound   int // the length of an array, or the bound of a string or sequence

	// unset is the default of a scalar or of a discriminator.
	unset       int64
	enumerators []int64 // sorted

	// elem is the element of a collection. That of a map is a struct of two
	// members, and that of an array may be its next dimension.
	elem *node

	fields     []field
	values     int // the members of a struct and of the structs that it always holds
	byID       map[uint32]*field
	keyed      bool
	keys       []field // the members that count when the type is part of a key
	sortedKeys []field // the same, by id

	discriminator field
	branches      map[int64]*field
	fallback      *field
}

// field is a member of a struct or union.
type field struct {
	*node
	name     string
	header   cdr.MemberHeader
	optional bool
	key      bool
	try      TryConstruct
	// offset is the place in a Go struct, or the index in a List.
	offset uintptr
	// unbound says that the Go struct has no place for the member.
	unbound bool
}

type planKey struct {
	t      *Type
	goType reflect.Type
}

// planner remembers the nodes made so far, which closes cycles.
type planner map[planKey]*node

func (p planner) plan(t *Type, goType reflect.Type) (*node, error) {
	t = t.Resolve()
	if n := p[planKey{t, goType}]; n != nil {
		return n, nil
	}
	n := &node{kind: t.Kind, size: scalarSize(t), bound: int(min(t.Bound, maxPayloadSize)), unset: t.DefaultNumber()}
	p[planKey{t, goType}] = n
	if err := n.hold(t, goType); err != nil {
		return nil, err
	}
	n.minSize = n.size
	switch t.Kind {
	case KindEnum:
		for _, m := range t.Members {
			n.enumerators = append(n.enumerators, int64(m.Value))
		}
		slices.Sort(n.enumerators)
	case KindString, KindWString:
		n.minSize = 4
	case KindSequence, KindArray, KindMap:
		return n, p.planCollection(n, t)
	case KindStruct, KindUnion:
		return n, p.planMembers(n, t)
	}
	return n, nil
}

func scalarSize(t *Type) int {
	if t.Kind != KindEnum && t.Kind != KindBitmask && t.Kind != KindBitset {
		return t.Kind.Size()
	}
	size := 1
	for size*8 < t.BitBound() {
		size *= 2
	}
	return size
}

func (p planner) planCollection(n *node, t *Type) (err error) {
	elem := t.Elem
	switch {
	case t.Kind == KindMap:
		elem = StructOf("", Final, Member{Name: "key", Type: t.Key}, Member{Name: "value", Type: t.Elem})
	case t.Kind == KindArray && len(t.Dims) > 1:
		elem = ArrayOf(t.Elem, t.Dims[1:]...)
	}
	if t.Kind != KindArray {
		n.minSize = 4
	}
	n.elem, err = p.plan(elem, n.elemType())
	if err != nil {
		return err
	}
	if t.Kind == KindArray {
		n.bound = int(t.Dims[0])
		n.minSize = int(min(int64(n.bound)*int64(n.elem.minSize), maxPayloadSize))
	}
	return nil
}

func (p planner) planMembers(n *node, t *Type) error {
	members := t.Fields()
	n.ext = t.Extensibility
	n.keyed = t.HasKey()
	places, err := placesOf(t, n.goType)
	if err != nil {
		return err
	}
	n.fields = make([]field, len(members))
	n.byID = map[uint32]*field{}
	for i, m := range members {
		f := &n.fields[i]
		*f, err = p.planField(&m, places[i])
		if err != nil {
			return err
		}
		n.byID[m.ID] = f
		if m.Key || !n.keyed && !m.Optional {
			n.keys = append(n.keys, *f)
		}
		n.values++
		if !m.Optional && t.Kind == KindStruct {
			if f.kind == KindStruct {
				n.values = min(n.values+f.values, valuesPerBlock)
			}
			n.minSize = min(n.minSize, maxPayloadSize-f.minSize) + f.minSize
		}
	}
	n.sortedKeys = slices.SortedFunc(slices.Values(n.keys), func(a, b field) int { return cmp.Compare(a.header.ID, b.header.ID) })
	if t.Kind == KindUnion {
		if err := p.planBranches(n, t, places[len(members)]); err != nil {
			return err
		}
	}
	if n.ext != Final {
		n.minSize = min(n.minSize, 4)
	}
	if n.ext == Mutable || slices.ContainsFunc(members, func(m Member) bool { return m.Optional }) {
		n.minSize = max(n.minSize, 1)
	}
	return nil
}

func (p planner) planField(m *Member, at place) (field, error) {
	n, err := p.plan(m.Type, at.goType)
	if err != nil {
		return field{}, fmt.Errorf("member %s: %w", m.Name, err)
	}
	return field{
		node: n, name: m.Name, optional: m.Optional, key: m.Key, try: m.TryConstruct,
		offset: at.offset, unbound: at.unbound,
		header: cdr.MemberHeader{ID: m.ID, MustUnderstand: m.MustUnderstand || m.Key, Code: lengthCode(m.Type)},
	}, nil
}

func (p planner) planBranches(n *node, t *Type, at place) (err error) {
	m := Member{Name: "discriminator", Type: t.Discriminator, MustUnderstand: true}
	n.discriminator, err = p.planField(&m, at)
	if err != nil {
		return err
	}
	n.unset = n.discriminator.unset
	n.minSize = n.discriminator.size
	n.branches = map[int64]*field{}
	for i, m := range t.Fields() {
		for _, label := range m.Labels {
			n.branches[label] = &n.fields[i]
		}
		if m.Default {
			n.fallback = &n.fields[i]
		}
	}
	return nil
}

func (n *node) branch(discriminator int64) *field {
	if f := n.branches[discriminator]; f != nil {
		return f
	}
	return n.fallback
}

// lengthCode picks the shortest member header that holds in every dialect.
func lengthCode(t *Type) cdr.LengthCode {
	t = t.Resolve()
	if t.Kind == KindChar16 {
		return cdr.LengthAny
	}
	switch scalarSize(t) {
	case 1:
		return cdr.Length1
	case 2:
		return cdr.Length2
	case 4:
		return cdr.Length4
	case 8:
		return cdr.Length8
	}
	if t.Kind == KindString {
		return cdr.LengthCount1
	}
	if t.Kind != KindSequence {
		return cdr.LengthAny
	}
	switch elem := t.Elem.Resolve(); {
	case elem.Kind.Size() == 1 || scalarSize(elem) == 0:
		return cdr.LengthCount1
	case elem.Kind.Size() == 4:
		return cdr.LengthCount4
	case elem.Kind.Size() == 8:
		return cdr.LengthCount8
	}
	return cdr.LengthAny
}

// delimited reports whether XCDR2 puts a size before the collection n.
func (n *node) delimited(d Dialect) bool {
	elem := n.elem
	for n.kind == KindArray && elem.kind == KindArray {
		elem = elem.elem
	}
	if n.kind == KindMap {
		key := elem.fields[0].node
		value := elem.fields[1].node
		return !value.primitiveIn(d) || !d.isFast() && !key.primitiveIn(d)
	}
	return !elem.primitiveIn(d)
}

func (n *node) primitiveIn(d Dialect) bool {
	return n.kind.IsPrimitive() || d.isFast() && (n.kind == KindEnum || n.kind == KindBitmask)
}

func (n *node) isEnumerator(number int64) bool {
	if uint64(number) < uint64(len(n.enumerators)) && n.enumerators[number] == number {
		return true
	}
	_, found := slices.BinarySearch(n.enumerators, number)
	return found
}
