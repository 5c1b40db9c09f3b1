package xtypes

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
)

// Typed is a Go type that states its own DDS type, such as an enum.
type Typed interface {
	// DDSType is called on the zero value.
	DDSType() *Type
}

// TypeOf derives a DDS type from a Go type. Exported fields are members, and a
// pointer is an optional one. A tag gives a member's name and options:
//
//	Sensor string `dds:"sensor,key,id=3,bound=8"`
//
// The other options are optional (for a slice or map), must_understand, hashid,
// external (a pointer that is not optional) and "-" (no member). A byte is an
// octet. The struct is final and has its Go name, unless a blank field says more:
//
//	_ struct{} `dds:"sensors::Reading,appendable"`
//
// Its options are final, appendable, mutable, hashid and nested. A struct with
// a field tagged discriminator is a union, whose other fields have the option
// case=1|2 or default.
func TypeOf[T any]() (*Type, error) {
	t, err := deriver{}.derive(reflect.TypeFor[T](), 0)
	if err != nil {
		return nil, err
	}
	return t, t.Validate()
}

var goPrimitives = map[reflect.Kind]Kind{
	reflect.Bool: KindBool, reflect.String: KindString, reflect.Float32: KindFloat32, reflect.Float64: KindFloat64,
	reflect.Int8: KindInt8, reflect.Int16: KindInt16, reflect.Int32: KindInt32, reflect.Int64: KindInt64, reflect.Int: KindInt64,
	reflect.Uint8: KindByte, reflect.Uint16: KindUint16, reflect.Uint32: KindUint32, reflect.Uint64: KindUint64, reflect.Uint: KindUint64,
}

// deriver remembers the declared types made so far, which closes cycles.
type deriver map[reflect.Type]*Type

func (d deriver) derive(goType reflect.Type, depth int) (*Type, error) {
	if t := d[goType]; t != nil {
		return t, nil
	}
	if depth > MaxTypeDepth {
		return nil, fmt.Errorf("%v nests more than %d deep", goType, MaxTypeDepth)
	}
	if typed, ok := reflect.TypeAssert[Typed](reflect.New(goType)); ok {
		d[goType] = typed.DDSType()
		return d[goType], nil
	}
	kind := goType.Kind()
	switch {
	case goPrimitives[kind] != 0:
		return Primitive(goPrimitives[kind]), nil
	case kind == reflect.Struct && goType != valueType:
		return d.deriveStruct(goType, depth)
	case kind != reflect.Slice && kind != reflect.Array && kind != reflect.Map && kind != reflect.Pointer:
		return nil, fmt.Errorf("the Go type %v has no DDS type", goType)
	}
	elem, err := d.derive(goType.Elem(), depth+1)
	switch {
	case err != nil || kind == reflect.Pointer:
		return elem, err
	case kind == reflect.Slice:
		return SequenceOf(elem, 0), nil
	case kind == reflect.Map:
		key, err := d.derive(goType.Key(), depth+1)
		return MapOf(key, elem, 0), err
	case elem != nil && elem.Kind == KindArray:
		return ArrayOf(elem.Elem, append([]uint32{uint32(goType.Len())}, elem.Dims...)...), nil
	}
	return ArrayOf(elem, uint32(goType.Len())), nil
}

func (d deriver) deriveStruct(goType reflect.Type, depth int) (*Type, error) {
	t := &Type{Kind: KindStruct, Name: goType.Name()}
	d[goType] = t
	fields := goFields(goType, 0)
	if len(fields) == 0 && goType.NumField() > 0 && goType.Field(0).Name != "_" {
		return nil, fmt.Errorf("the Go type %v has no exported field", goType)
	}
	for f := range goType.Fields() {
		if f.Name == "_" {
			if err := applyTypeTag(t, parseTag(f.Tag.Get("dds"))); err != nil {
				return nil, fmt.Errorf("%v: %w", goType, err)
			}
		}
	}
	for _, f := range fields {
		if f.tag.has("discriminator") {
			t.Kind = KindUnion
		}
	}
	for _, f := range fields {
		m := Member{Name: f.memberName(), ID: t.NextID(f.memberName())}
		m.Optional = f.Type.Kind() == reflect.Pointer && t.Kind == KindStruct
		var err error
		m.Type, err = d.derive(f.Type, depth+1)
		if err == nil {
			err = applyMemberTag(&m, f.tag)
		}
		if err != nil {
			return nil, fmt.Errorf("%v.%s: %w", goType, f.Name, err)
		}
		if f.tag.has("discriminator") {
			t.Discriminator = m.Type
			t.DiscriminatorKey = m.Key
		} else {
			t.Members = append(t.Members, m)
		}
	}
	return t, nil
}

func applyTypeTag(t *Type, tag tag) error {
	if tag.name != "" {
		t.Name = tag.name
	}
	for option := range tag.options {
		switch option {
		case "final":
			t.Extensibility = Final
		case "appendable":
			t.Extensibility = Appendable
		case "mutable":
			t.Extensibility = Mutable
		case "hashid":
			t.HashedIDs = true
		case "nested":
			t.Nested = true
		default:
			return fmt.Errorf("unknown option %q in the dds tag", option)
		}
	}
	return nil
}

func applyMemberTag(m *Member, tag tag) error {
	for option, value := range tag.options {
		var err error
		var number uint64
		switch option {
		case "discriminator":
		case "key":
			m.Key = true
		case "optional":
			m.Optional = true
		case "must_understand":
			m.MustUnderstand = true
		case "external":
			m.External = true
			m.Optional = tag.has("optional")
		case "default":
			m.Default = true
		case "hashid":
			m.ID = HashID(m.Name)
		case "id":
			number, err = strconv.ParseUint(value, 0, 28)
			m.ID = uint32(number)
		case "bound":
			number, err = strconv.ParseUint(value, 0, 32)
			if k := m.Type.Kind; k != KindString && k != KindSequence && k != KindMap {
				return fmt.Errorf("a %v has no bound", k)
			}
			bounded := *m.Type
			m.Type = &bounded
			bounded.Bound = uint32(number)
		case "case":
			m.Labels, err = parseLabels(value)
		default:
			return fmt.Errorf("unknown option %q in the dds tag", option)
		}
		if err != nil {
			return fmt.Errorf("option %s: %w", option, err)
		}
	}
	return nil
}

func parseLabels(s string) ([]int64, error) {
	var labels []int64
	for word := range strings.SplitSeq(s, "|") {
		label, err := strconv.ParseInt(word, 0, 64)
		if err != nil {
			return nil, err
		}
		labels = append(labels, label)
	}
	return labels, nil
}
