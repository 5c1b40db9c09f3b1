package idl

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/xtypes"
)

// Portable returns copies of types that use only what Cyclone DDS 0.10 compiles,
// and that give the same bytes:
//
//	map                  sequence of a final struct of key and value
//	union with a base    union with the inherited branches
//	@external typedef    @external on each member of that type
//	bitset, wchar        unsigned integer
//	wstring              sequence of octets
//	long double          array of two uint64
//
// Three forms keep their bytes in XCDR1 only, because XCDR2 puts a size before
// some collections and not others: a map of primitives, a collection of bitsets,
// and a sequence of long double. Annotations that the compiler does not know
// are left out. The types must be valid.
func Portable(types []*xtypes.Type) []*xtypes.Type { return rewrite(types, true) }

// rewriter copies types, giving a name to whatever IDL cannot spell without one.
type rewriter struct {
	portable bool
	copies   map[*xtypes.Type]*xtypes.Type
	invented map[string]*xtypes.Type
	taken    map[string]bool
}

func rewrite(types []*xtypes.Type, portable bool) []*xtypes.Type {
	r := rewriter{portable, map[*xtypes.Type]*xtypes.Type{}, map[string]*xtypes.Type{}, map[string]bool{}}
	for _, t := range xtypes.ClosureOf(types...) {
		r.taken[strings.ToLower(t.Name)] = true
	}
	var out []*xtypes.Type
	for _, t := range types {
		out = append(out, r.copy(t, ""))
	}
	return out
}

func (r *rewriter) copy(t *xtypes.Type, module string) *xtypes.Type {
	if t == nil || r.copies[t] != nil {
		return r.copies[t]
	}
	c := new(*t)
	r.copies[t] = c
	if t.Kind.IsNamed() {
		if c.Name == "" {
			c.Name = r.freeName(module, "Unnamed")
		}
		module, _ = split(c.Name)
	}
	c.Members = slices.Clone(t.Members)
	if t.Kind == xtypes.KindUnion && r.portable {
		c.Base = nil
		c.Members = slices.Clone(t.Fields())
	}
	c.Base = r.copy(c.Base, module)
	c.Discriminator = r.copy(t.Discriminator, module)
	c.Elem = r.copy(t.Elem, module)
	c.Key = r.copy(t.Key, module)
	for i := range c.Members {
		m := &c.Members[i]
		if m.Type != nil {
			m.External = m.External || isExternal(m.Type)
			m.Type = r.copy(m.Type, module)
		}
		m.Annotations = r.annotations(m.Annotations, t.Kind == xtypes.KindStruct || t.Kind == xtypes.KindUnion)
	}
	c.Annotations = r.annotations(t.Annotations, false)
	if r.portable {
		r.simplify(c, module)
	}
	if c.Kind >= xtypes.KindSequence && c.Elem.Kind == xtypes.KindArray {
		c.Elem = r.invent(module, c.Elem.String(), &xtypes.Type{Kind: xtypes.KindAlias, Elem: c.Elem})
	}
	return c
}

func (r *rewriter) simplify(c *xtypes.Type, module string) {
	switch c.Kind {
	case xtypes.KindMap:
		pair := xtypes.StructOf("", xtypes.Final, xtypes.Member{Name: "key", Type: c.Key}, xtypes.Member{Name: "value", Type: c.Elem})
		pair.Nested = true
		pair.Doc = "An entry of a map."
		if c.Key.Resolve().Kind.IsPrimitive() && c.Elem.Resolve().Kind.IsPrimitive() {
			pair.Doc += " The bytes are those of the map in XCDR1 only."
		}
		*c = *xtypes.SequenceOf(r.invent(module, fmt.Sprint(c.Key, " ", c.Elem, " Entry"), pair), c.Bound)
	case xtypes.KindBitset:
		*c = xtypes.Type{Kind: xtypes.KindAlias, Name: c.Name, Doc: c.Doc, Elem: xtypes.Primitive(holderKind(max(c.BitBound(), 2)))}
	case xtypes.KindChar16:
		c.Kind = xtypes.KindUint16
	case xtypes.KindWString:
		*c = *xtypes.SequenceOf(xtypes.Primitive(xtypes.KindByte), 2*c.Bound)
	case xtypes.KindFloat128:
		*c = *xtypes.ArrayOf(xtypes.Primitive(xtypes.KindUint64), 2)
	}
}

// invent names t after its spelling. Types of one spelling share a declaration.
func (r *rewriter) invent(module, spelling string, t *xtypes.Type) *xtypes.Type {
	key := join(module, spelling)
	if r.invented[key] == nil {
		words := strings.FieldsFunc(spelling, func(c rune) bool { return c > 127 || !isWordByte(byte(c)) })
		t.Name, r.invented[key] = r.freeName(module, strings.Join(words, "_")), t
	}
	return r.invented[key]
}

func (r *rewriter) freeName(module, word string) string {
	name := join(module, word)
	for n := 2; r.taken[strings.ToLower(name)]; n++ {
		name = fmt.Sprint(join(module, word), "_", n)
	}
	r.taken[strings.ToLower(name)] = true
	return name
}

func (r *rewriter) annotations(list xtypes.Annotations, onMember bool) xtypes.Annotations {
	if !r.portable {
		return list
	}
	return slices.DeleteFunc(slices.Clone(list), func(a xtypes.Annotation) bool {
		return !onMember || !slices.Contains([]string{"hashid", "unit", "min", "max", "range"}, a.Name)
	})
}
