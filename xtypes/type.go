// Package xtypes holds the types and values of DDS-XTypes 1.3 at run time.
//
// A [Type] is a plain struct that a program builds, parses from IDL or learns
// from the network. A [Codec] turns samples of it into bytes and back, either
// as a [Value] or as a Go struct.
package xtypes

import (
	"crypto/md5"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/cdr"
)

// Type describes a DDS type. Only the fields that suit its Kind are used.
// Types may refer to each other in cycles.
type Type struct {
	Kind Kind
	// Name is qualified, as in "sensors::Scan". Primitives, strings and
	// collections have none.
	Name          string
	Extensibility Extensibility
	// Base is the type that a struct, union or bitset inherits from.
	Base *Type
	// Members are the type's own, without those of Base: members of a struct,
	// branches of a union, enumerators, flags or bit fields.
	Members []Member
	// Elem is the element of a sequence or array, the value of a map, or the
	// target of an alias.
	Elem *Type
	// Key is the key of a map.
	Key *Type
	// Discriminator selects the branch of a union.
	Discriminator *Type
	// DiscriminatorKey makes the discriminator a key.
	DiscriminatorKey bool
	// Bound is the greatest length of a string, sequence or map (0 for none),
	// the bits of an enum or bitmask (0 for 32), or the least bits of a bitset.
	Bound uint32
	// Dims are the dimensions of an array, outermost first.
	Dims []uint32
	// Nested marks a type that is not meant to be the type of a topic.
	Nested bool
	// HashedIDs records @autoid(HASH): [Type.Add] takes ids from names.
	HashedIDs   bool
	Annotations Annotations
	Doc         string
}

// Member is a part of a struct, union, enum, bitmask or bitset.
type Member struct {
	Name string
	// Type is nil for enumerators and flags.
	Type *Type
	// ID identifies a member of a struct or union on the wire.
	ID uint32
	// Value is the number of an enumerator, or the position of a flag or bit field.
	Value int32
	// Bits is the width of a bit field.
	Bits uint8
	// Labels are the discriminator values that select a branch.
	Labels []int64
	// Default marks the default branch, or the default enumerator.
	Default bool

	Key, Optional, MustUnderstand, External bool
	TryConstruct                            TryConstruct

	Annotations Annotations
	Doc         string

	// nameHash stands in for the name that a minimal TypeObject leaves out.
	nameHash *[4]byte
}

// Primitive returns a type of kind k, such as [KindInt32].
func Primitive(k Kind) *Type { return &Type{Kind: k} }

// StringOf returns a string type. A bound of 0 means none.
func StringOf(bound uint32) *Type { return &Type{Kind: KindString, Bound: bound} }

// SequenceOf returns a sequence type. A bound of 0 means none.
func SequenceOf(elem *Type, bound uint32) *Type {
	return &Type{Kind: KindSequence, Elem: elem, Bound: bound}
}

// ArrayOf returns an array type.
func ArrayOf(elem *Type, dims ...uint32) *Type {
	return &Type{Kind: KindArray, Elem: elem, Dims: dims}
}

// MapOf returns a map type. A bound of 0 means none.
func MapOf(key, value *Type, bound uint32) *Type {
	return &Type{Kind: KindMap, Key: key, Elem: value, Bound: bound}
}

// StructOf returns a struct whose members are numbered as by [Type.Add].
func StructOf(name string, e Extensibility, members ...Member) *Type {
	return (&Type{Kind: KindStruct, Name: name, Extensibility: e}).Add(members...)
}

// Add appends members to a struct or union and returns t. A member whose ID is
// zero gets the one that IDL would give it.
func (t *Type) Add(members ...Member) *Type {
	for _, m := range members {
		if m.ID == 0 {
			m.ID = t.NextID(m.Name)
		}
		t.Members = append(t.Members, m)
	}
	return t
}

// NextID returns the id that IDL gives to a further member called name.
func (t *Type) NextID(name string) uint32 {
	if t.HashedIDs {
		return HashID(name)
	}
	if fields := t.Fields(); len(fields) > 0 {
		return (fields[len(fields)-1].ID + 1) & cdr.MaxMemberID
	}
	if t.Kind == KindUnion && t.Extensibility == Mutable {
		return 1 // the discriminator has 0
	}
	return 0
}

// HashID returns the member id that @hashid derives from name
// (the hashid of XTypes 1.3, as Monitoring 1.0, 7.3.1 gives it).
func HashID(name string) uint32 {
	sum := md5.Sum([]byte(name))
	return binary.LittleEndian.Uint32(sum[:]) & cdr.MaxMemberID
}

// Resolve follows aliases to the type behind them.
func (t *Type) Resolve() *Type {
	for i := 0; t != nil && t.Kind == KindAlias && i < MaxTypeDepth; i++ {
		t = t.Elem
	}
	return t
}

// Fields returns the inherited members followed by the type's own. A struct's
// [Value] lists its members in this order. The caller must not change the slice.
func (t *Type) Fields() []Member {
	t = t.Resolve()
	fields := t.Members
	for i, base := 0, t.Base.Resolve(); base != nil && i < MaxTypeDepth; i, base = i+1, base.Base.Resolve() {
		fields = slices.Concat(base.Members, fields)
	}
	return fields
}

// Index returns the place of the named member among [Type.Fields], or -1.
func (t *Type) Index(name string) int {
	return slices.IndexFunc(t.Fields(), func(m Member) bool { return m.Name == name })
}

// Branch returns the member of a union that a discriminator selects, or nil.
func (t *Type) Branch(discriminator int64) *Member {
	var fallback *Member
	fields := t.Fields()
	for i := range fields {
		if slices.Contains(fields[i].Labels, discriminator) {
			return &fields[i]
		}
		if fields[i].Default {
			fallback = &fields[i]
		}
	}
	return fallback
}

// DefaultNumber returns the number that an unset value of t has: the default
// enumerator of an enum, and otherwise 0.
func (t *Type) DefaultNumber() int64 {
	t = t.Resolve()
	if t.Kind != KindEnum || len(t.Members) == 0 {
		return 0
	}
	at := slices.IndexFunc(t.Members, func(m Member) bool { return m.Default })
	return int64(t.Members[max(at, 0)].Value)
}

// BitBound returns the bits of an enum, bitmask or bitset.
func (t *Type) BitBound() int {
	if t.Kind == KindBitset {
		bits := int(min(t.Bound, 255))
		for _, m := range t.Fields() {
			bits = max(bits, int(m.Value)+int(m.Bits))
		}
		return bits
	}
	if t.Bound == 0 {
		return 32
	}
	return int(min(t.Bound, 255))
}

// HasKey reports whether samples of t belong to instances.
func (t *Type) HasKey() bool {
	return t.Resolve().DiscriminatorKey || slices.ContainsFunc(t.Fields(), func(m Member) bool { return m.Key })
}

// NeedsXCDR2 reports whether t holds an optional member, or a struct or union
// that is not final. Cyclone DDS reads those in XCDR2 only.
func (t *Type) NeedsXCDR2() bool {
	return slices.ContainsFunc(t.Closure(), func(u *Type) bool {
		return (u.Kind == KindStruct || u.Kind == KindUnion) && u.Extensibility != Final ||
			slices.ContainsFunc(u.Members, func(m Member) bool { return m.Optional })
	})
}

// Closure returns t and every type that it refers to, each once. Cycles apart,
// a type comes after those that it uses.
func (t *Type) Closure() []*Type { return ClosureOf(t) }

// ClosureOf is [Type.Closure] for several types together.
func ClosureOf(types ...*Type) []*Type {
	var all []*Type
	seen := map[*Type]bool{}
	var visit func(*Type)
	visit = func(u *Type) {
		if seen[u] {
			return
		}
		seen[u] = true
		for _, part := range u.Parts() {
			visit(part)
		}
		all = append(all, u)
	}
	for _, t := range types {
		visit(t)
	}
	return all
}

// Parts returns the types that t refers to directly.
func (t *Type) Parts() []*Type {
	parts := []*Type{t.Base, t.Discriminator, t.Elem, t.Key}
	for i := range t.Members {
		parts = append(parts, t.Members[i].Type)
	}
	return slices.DeleteFunc(parts, func(u *Type) bool { return u == nil })
}

// String returns the name of t, or its IDL spelling when it has none.
func (t *Type) String() string { return t.spell(0) }

func (t *Type) spell(depth int) string {
	if t == nil || depth > maxSpelledDepth {
		return "?"
	}
	if t.Name != "" {
		return t.Name
	}
	if t.Kind == KindArray {
		s := t.Elem.spell(depth + 1)
		for _, d := range t.Dims {
			s += fmt.Sprintf("[%d]", d)
		}
		return s
	}
	var args []string
	for _, part := range []*Type{t.Key, t.Elem} {
		if part != nil {
			args = append(args, part.spell(depth+1))
		}
	}
	if t.Bound > 0 {
		args = append(args, fmt.Sprint(t.Bound))
	}
	if len(args) == 0 || t.Kind.IsNamed() {
		return t.Kind.String()
	}
	return t.Kind.String() + "<" + strings.Join(args, ", ") + ">"
}
