package xtypes

import (
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

var (
	valueType    = reflect.TypeFor[Value]()
	littleEndian = binary.NativeEndian.Uint16([]byte{1, 0}) == 1
)

// hold checks that a Go type can hold values of t, and records how.
func (n *node) hold(t *Type, goType reflect.Type) error {
	n.stride = goType.Size()
	if goType.Kind() == reflect.Pointer {
		n.pointer = true
		goType = goType.Elem()
	}
	n.goType = goType
	n.goKind = goType.Kind()
	n.dynamic = goType == valueType
	if !n.dynamic && !holds(t, goType) {
		return fmt.Errorf("the Go type %v cannot hold a %v", goType, t)
	}
	k := t.Kind
	n.verbatim = !n.dynamic && !n.pointer && int(n.stride) == n.size && (littleEndian || n.size == 1) &&
		(k.IsSigned() || k.IsUnsigned() || k.IsFloat() || k == KindChar8)
	return nil
}

func holds(t *Type, goType reflect.Type) bool {
	g := goType.Kind()
	signed := g >= reflect.Int && g <= reflect.Int64
	unsigned := g >= reflect.Uint && g <= reflect.Uint64
	wide := int(goType.Size()) >= scalarSize(t) || g == reflect.Int || g == reflect.Uint
	switch t.Kind {
	case KindBool:
		return g == reflect.Bool
	case KindEnum:
		return signed || unsigned
	case KindFloat32, KindFloat64, KindFloat128:
		return g == reflect.Float64 || g == reflect.Float32 && t.Kind == KindFloat32
	case KindString, KindWString:
		return g == reflect.String
	case KindSequence:
		return g == reflect.Slice
	case KindArray:
		return g == reflect.Array && goType.Len() == int(t.Dims[0])
	case KindMap:
		return g == reflect.Map || g == reflect.Slice
	case KindStruct, KindUnion:
		return g == reflect.Struct
	default:
		return wide && (signed || unsigned && !t.Kind.IsSigned())
	}
}

// elemType returns the Go type of the elements of a collection.
func (n *node) elemType() reflect.Type {
	switch {
	case n.dynamic:
		return valueType
	case n.goKind == reflect.Map:
		return reflect.StructOf([]reflect.StructField{{Name: "Key", Type: n.goType.Key()}, {Name: "Value", Type: n.goType.Elem()}})
	}
	return n.goType.Elem()
}

// place is where a member lies in memory.
type place struct {
	goType  reflect.Type
	offset  uintptr
	unbound bool
}

// placesOf returns a place for each member of t, then one for a discriminator.
func placesOf(t *Type, goType reflect.Type) ([]place, error) {
	members := t.Fields()
	places := make([]place, len(members)+1)
	for i := range places {
		places[i] = place{goType: valueType, offset: uintptr(i), unbound: goType != valueType}
	}
	if goType == valueType {
		return places, nil
	}
	for _, f := range goFields(goType, 0) {
		at := memberFor(members, f)
		if f.tag.has("discriminator") && t.Kind == KindUnion {
			at = len(members)
		}
		if at < 0 || !places[at].unbound {
			return nil, fmt.Errorf("the field %s of %v has no member of its own in %v", f.Name, goType, t)
		}
		places[at] = place{goType: f.Type, offset: f.Offset}
	}
	if last := places[len(members)]; t.Kind == KindUnion && (last.unbound || last.goType.Kind() == reflect.Pointer) {
		return nil, errors.New(goType.String() + " needs a field tagged `dds:\",discriminator\"`, which is no pointer")
	}
	return places, nil
}

func memberFor(members []Member, f goField) int {
	if at := slices.IndexFunc(members, func(m Member) bool { return m.Name == f.memberName() }); at >= 0 || f.tag.name != "" {
		return at
	}
	bare := func(s string) string { return strings.ReplaceAll(s, "_", "") }
	return slices.IndexFunc(members, func(m Member) bool { return strings.EqualFold(bare(m.Name), bare(f.Name)) })
}

// goField is a field of a Go struct that stands for a member.
type goField struct {
	reflect.StructField
	tag tag
}

func (f goField) memberName() string {
	if f.tag.name != "" {
		return f.tag.name
	}
	return f.Name
}

// goFields lists the exported fields, with those of embedded structs in place.
func goFields(goType reflect.Type, offset uintptr) []goField {
	var list []goField
	for sf := range goType.Fields() {
		f := goField{sf, parseTag(sf.Tag.Get("dds"))}
		f.Offset += offset
		switch {
		case f.tag.name == "-":
		case f.Anonymous && f.Type.Kind() == reflect.Struct && f.Type != valueType && f.tag.name == "":
			list = append(list, goFields(f.Type, f.Offset)...)
		case f.IsExported():
			list = append(list, f)
		}
	}
	return list
}

// tag is a parsed dds tag: a name, then options with or without a value.
type tag struct {
	name    string
	options map[string]string
}

func parseTag(s string) tag {
	words := strings.Split(s, ",")
	t := tag{name: words[0], options: map[string]string{}}
	for _, word := range words[1:] {
		name, value, _ := strings.Cut(word, "=")
		t.options[strings.TrimSpace(name)] = value
	}
	return t
}

func (t tag) has(option string) bool {
	_, ok := t.options[option]
	return ok
}
