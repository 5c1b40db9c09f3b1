package ros

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/xtypes"
)

// The id of a field's type is that of its element, plus a multiple of idsPerShape (type_description_interfaces/msg/FieldType).
const (
	idsPerShape = 48
	nestedID    = 1
)

const (
	shapeSingle = iota
	shapeArray
	shapeBoundedSequence
	shapeSequence
)

var describedKinds = map[uint8]xtypes.Kind{
	2: xtypes.KindInt8, 3: xtypes.KindUint8, 4: xtypes.KindInt16, 5: xtypes.KindUint16, 6: xtypes.KindInt32, 7: xtypes.KindUint32,
	8: xtypes.KindInt64, 9: xtypes.KindUint64, 10: xtypes.KindFloat32, 11: xtypes.KindFloat64, 12: xtypes.KindFloat128,
	13: xtypes.KindUint8, 14: xtypes.KindChar16, 15: xtypes.KindBool, 16: xtypes.KindByte,
	17: xtypes.KindString, 18: xtypes.KindWString, 19: xtypes.KindString, 20: xtypes.KindWString, 21: xtypes.KindString, 22: xtypes.KindWString,
}

type describedField struct {
	name, nested             string
	id                       uint8
	capacity, stringCapacity uint64
}

type description struct {
	fields map[string][]describedField
	built  map[string]*xtypes.Type
}

// DecodeDescription returns the type in a reply of get_type_description, which has no call header.
func DecodeDescription(payload []byte) (*xtypes.Type, error) {
	const leastDescription = 8 // a name and a list
	d := cdr.NewPayloadDecoder(payload)
	successful := d.Bool()
	reason := d.Text()
	if d.Err() == nil && !successful {
		return nil, fmt.Errorf("the node does not describe the type: %.200q", reason)
	}
	all := description{map[string][]describedField{}, map[string]*xtypes.Type{}}
	root := all.read(&d)
	for range d.Length(leastDescription) {
		all.read(&d)
	}
	if d.Err() != nil {
		return nil, d.Err()
	}
	t, err := all.build(root, 0)
	if err != nil {
		return nil, err
	}
	return t, t.Validate()
}

func (all description) read(d *cdr.Decoder) (name string) {
	const leastField = 24
	name = d.Text()
	fields := []describedField{}
	for range d.Length(leastField) {
		f := describedField{name: d.Text(), id: d.Uint8(), capacity: d.Uint64(), stringCapacity: d.Uint64(), nested: d.Text()}
		d.TextBytes() // the default
		fields = append(fields, f)
	}
	all.fields[name] = fields
	return name
}

func (all description) build(name string, depth int) (*xtypes.Type, error) {
	slash := strings.LastIndex(name, "/")
	switch {
	case all.built[name] != nil:
		return all.built[name], nil
	case all.fields[name] == nil || slash < 0:
		return nil, fmt.Errorf("the description lacks the type %.200q", name)
	case depth >= xtypes.MaxTypeDepth:
		return nil, errors.New("the described types nest too deep, or contain each other")
	}
	t := xtypes.StructOf(strings.ReplaceAll(name[:slash], "/", "::")+"::dds_::"+name[slash+1:]+"_", xtypes.Final)
	for _, f := range all.fields[name] {
		fieldType, err := all.buildField(f, depth)
		if err != nil {
			return nil, err
		}
		t.Add(xtypes.Member{Name: f.name, Type: fieldType})
	}
	all.built[name] = t
	return t, nil
}

func (all description) buildField(f describedField, depth int) (t *xtypes.Type, err error) {
	kind, isPrimitive := describedKinds[f.id%idsPerShape]
	switch {
	case cmp.Or(f.capacity, f.stringCapacity) > math.MaxInt32 || f.id/idsPerShape > shapeSequence || !isPrimitive && f.id%idsPerShape != nestedID:
		return nil, fmt.Errorf("the field %.200q has the unknown type %d, or is too long", f.name, f.id)
	case isPrimitive:
		t = xtypes.Primitive(kind)
		if kind == xtypes.KindString || kind == xtypes.KindWString {
			t.Bound = uint32(min(f.stringCapacity, math.MaxInt32))
		}
	default:
		t, err = all.build(f.nested, depth+1)
		if err != nil {
			return nil, err
		}
	}
	switch f.id / idsPerShape {
	case shapeSingle:
		return t, nil
	case shapeArray:
		return xtypes.ArrayOf(t, uint32(f.capacity)), nil
	case shapeBoundedSequence:
		return xtypes.SequenceOf(t, uint32(f.capacity)), nil
	}
	return xtypes.SequenceOf(t, 0), nil
}
