package ddsjson

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/xtypes"
)

var kindNames = map[xtypes.Kind]string{
	xtypes.KindBool: "boolean", xtypes.KindByte: "byte", xtypes.KindChar8: "char8", xtypes.KindChar16: "char16",
	xtypes.KindInt8: "int8", xtypes.KindInt16: "int16", xtypes.KindInt32: "int32", xtypes.KindInt64: "int64",
	xtypes.KindUint8: "uint8", xtypes.KindUint16: "uint16", xtypes.KindUint32: "uint32", xtypes.KindUint64: "uint64",
	xtypes.KindFloat32: "float32", xtypes.KindFloat64: "float64", xtypes.KindFloat128: "float128",
	xtypes.KindString: "string", xtypes.KindWString: "wstring", xtypes.KindAlias: "alias", xtypes.KindEnum: "enum",
	xtypes.KindBitmask: "bitmask", xtypes.KindBitset: "bitset", xtypes.KindStruct: "struct", xtypes.KindUnion: "union",
	xtypes.KindSequence: "sequence", xtypes.KindArray: "array", xtypes.KindMap: "map",
}

var tryConstructs = []string{"discard", "use_default", "trim"}

// MarshalTypes returns the array that is the "types" of a file: a declaration
// for each of types and for all that they use. Types of one name appear once.
func MarshalTypes(types []*xtypes.Type) (json.RawMessage, error) {
	declared, err := declaredBy(types)
	if err != nil {
		return nil, err
	}
	return jsontree.List(declared, writeDeclaration), nil
}

func declaredBy(types []*xtypes.Type) ([]*xtypes.Type, error) {
	if err := xtypes.ValidateAll(types...); err != nil {
		return nil, err
	}
	var declared []*xtypes.Type
	seen := map[string]bool{}
	for _, t := range xtypes.ClosureOf(types...) {
		if t.Kind.IsNamed() && t.Name == "" {
			return nil, fmt.Errorf("a %v has no name", t.Kind)
		}
		if t.Kind.IsNamed() && !seen[t.Name] {
			seen[t.Name] = true
			declared = append(declared, t)
		}
	}
	return declared, nil
}

func writeDeclaration(t *xtypes.Type) jsontree.Raw {
	sized := t.Kind == xtypes.KindEnum || t.Kind == xtypes.KindBitmask || t.Kind == xtypes.KindBitset
	extensible := t.Kind != xtypes.KindAlias && t.Kind != xtypes.KindBitset
	return jsontree.With("name", jsontree.Str(t.Name)).
		With("kind", jsontree.Str(kindNames[t.Kind])).
		With("extensibility", jsontree.If(extensible, jsontree.Str(t.Extensibility.String()))).
		With("nested", jsontree.Flag(t.Nested)).
		With("autoid", jsontree.If(t.HashedIDs, jsontree.Str("hash"))).
		With("bit_bound", jsontree.If(sized && t.Bound > 0, jsontree.Int(t.Bound))).
		With("base", writeReference(t.Base)).
		With("type", writeReference(t.Elem)).
		With("discriminator", writeReference(t.Discriminator)).
		With("discriminator_key", jsontree.Flag(t.DiscriminatorKey)).
		With("annotations", jsontree.Some(t.Annotations, writeAnnotation)).
		With("doc", jsontree.Name(t.Doc)).
		With("members", jsontree.Some(t.Members, func(m xtypes.Member) jsontree.Raw { return writeMember(t, m) })).Raw()
}

func writeReference(t *xtypes.Type) jsontree.Raw {
	switch {
	case t == nil:
		return nil
	case t.Kind.IsNamed() && (kindOf(t.Name) != 0 || strings.HasPrefix(t.Name, "::")):
		return jsontree.Str("::" + t.Name)
	case t.Kind.IsNamed():
		return jsontree.Str(t.Name)
	case t.Elem == nil && t.Bound == 0:
		return jsontree.Str(kindNames[t.Kind])
	}
	return jsontree.With("kind", jsontree.Str(kindNames[t.Kind])).
		With("key", writeReference(t.Key)).
		With("element", writeReference(t.Elem)).
		With("bound", jsontree.If(t.Bound > 0, jsontree.Int(t.Bound))).
		With("dimensions", jsontree.Some(t.Dims, jsontree.Int)).Raw()
}

func writeMember(t *xtypes.Type, m xtypes.Member) jsontree.Raw {
	f := jsontree.With("name", jsontree.Str(m.Name)).With("type", writeReference(m.Type))
	switch t.Kind {
	case xtypes.KindEnum:
		f = f.With("value", jsontree.Int(m.Value))
	case xtypes.KindBitmask, xtypes.KindBitset:
		f = f.With("position", jsontree.Int(m.Value)).With("bits", jsontree.If(m.Bits > 0, jsontree.Int(m.Bits)))
	default:
		f = f.With("id", jsontree.Int(m.ID))
	}
	label := func(label int64) jsontree.Raw { return appendScalar(nil, t.Discriminator.Resolve(), xtypes.Int(label)) }
	return f.With("labels", jsontree.If(t.Kind == xtypes.KindUnion, jsontree.Some(m.Labels, label))).
		With("default", jsontree.Flag(m.Default)).
		With("key", jsontree.Flag(m.Key)).
		With("optional", jsontree.Flag(m.Optional)).
		With("must_understand", jsontree.Flag(m.MustUnderstand)).
		With("external", jsontree.Flag(m.External)).
		With("try_construct", jsontree.If(m.TryConstruct != xtypes.Discard, jsontree.Str(tryConstructs[min(m.TryConstruct, xtypes.Trim)]))).
		With("annotations", jsontree.Some(m.Annotations, writeAnnotation)).
		With("doc", jsontree.Name(m.Doc)).Raw()
}

func writeAnnotation(a xtypes.Annotation) jsontree.Raw {
	parameters := writeParameters(a)
	return jsontree.With("name", jsontree.Str(a.Name)).With("parameters", jsontree.If(len(parameters) > 0, parameters.Raw())).Raw()
}

func writeParameters(a xtypes.Annotation) (parameters jsontree.Fields) {
	for _, p := range a.Params {
		switch p.Value.Shape() {
		case xtypes.ShapeBool, xtypes.ShapeInt, xtypes.ShapeUint:
			parameters = parameters.With(p.Name, []byte(p.Value.String()))
		case xtypes.ShapeFloat:
			number := appendScalar(nil, xtypes.Primitive(xtypes.KindFloat64), p.Value)
			if !bytes.ContainsAny(number, `.e"`) {
				number = append(number, ".0"...) // 1.0 and 1 give different hashes
			}
			parameters = parameters.With(p.Name, number)
		default:
			parameters = parameters.With(p.Name, jsontree.Str(p.Value.Text()))
		}
	}
	return parameters
}
