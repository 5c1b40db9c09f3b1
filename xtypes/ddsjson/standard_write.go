package ddsjson

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/xtypes"
)

// MarshalStandardTypes is [MarshalTypes] in the standard's form: an object that keys modules and types by name.
func MarshalStandardTypes(types []*xtypes.Type) (json.RawMessage, error) {
	declared, err := declaredBy(types)
	if err != nil {
		return nil, err
	}
	return writeScope(nil, "", declared).Raw(), nil
}

// writeScope appends the types whose names start with prefix.
func writeScope(f jsontree.Fields, prefix string, types []*xtypes.Type) jsontree.Fields {
	var words []string
	inner := map[string][]*xtypes.Type{}
	for _, t := range types {
		word, _, inModule := strings.Cut(strings.TrimPrefix(t.Name, prefix), "::")
		if !inModule {
			f = f.With(keyOf(prefix, word), writeStandard(t))
			continue
		}
		if inner[word] == nil {
			words = append(words, word)
		}
		inner[word] = append(inner[word], t)
	}
	for _, word := range words {
		if slices.ContainsFunc(types, func(t *xtypes.Type) bool { return t.Name == prefix+word }) {
			for _, t := range inner[word] { // those that are declared inside a struct
				f = f.With(strings.TrimPrefix(t.Name, prefix), writeStandard(t))
			}
			continue
		}
		f = f.With(keyOf(prefix, word), writeScope(jsontree.With("kind", jsontree.Str("module")), prefix+word+"::", inner[word]).Raw())
	}
	return f
}

// keyOf keeps a type called "kind" apart from the kind of its module.
func keyOf(prefix, word string) string {
	if word == "kind" && prefix != "" {
		return "::kind"
	}
	return word
}

func writeStandard(t *xtypes.Type) jsontree.Raw {
	if t.Kind == xtypes.KindAlias {
		return jsontree.With("kind", jsontree.Str("typedef")).With("type", writeTypeObject(nil, t.Elem).Raw()).
			With("annotations", writeAnnotations(nil, t.Annotations)).Raw()
	}
	builtin := jsontree.With("extensibility", jsontree.If(t.Kind != xtypes.KindBitset, jsontree.Str(t.Extensibility.String()))).
		With("nested", jsontree.Flag(t.Nested)).
		With("autoid", jsontree.If(t.HashedIDs, jsontree.Str("hash"))).
		With("bit_bound", jsontree.If(t.Bound > 0 && t.Kind != xtypes.KindBitset, jsontree.Int(t.Bound)))
	f := jsontree.With("kind", jsontree.Str(kindNames[t.Kind])).With("annotations", writeAnnotations(builtin, t.Annotations))
	if t.Base != nil {
		f = f.With("base_type", jsontree.Str("::"+t.Base.Name))
	}
	if t.Kind == xtypes.KindUnion {
		key := writeAnnotations(jsontree.With("key", jsontree.Flag(t.DiscriminatorKey)), nil)
		f = f.With("discriminator", writeTypeObject(nil, t.Discriminator).With("annotations", key).Raw())
	}
	members := t.Members
	if t.Kind == xtypes.KindBitset {
		members = withGaps(t)
	}
	return f.With(bodyKeys[kindNames[t.Kind]][0], jsontree.List(members, func(m xtypes.Member) jsontree.Raw { return writeStandardMember(t, m) })).Raw()
}

// withGaps returns the fields of a bitset, with one of no name for each run of unused bits.
func withGaps(t *xtypes.Type) (fields []xtypes.Member) {
	next := int32(0)
	if t.Base != nil {
		next = int32(t.Base.Resolve().BitBound())
	}
	for _, m := range append(slices.Clone(t.Members), xtypes.Member{Value: int32(t.BitBound())}) {
		if m.Value > next {
			fields = append(fields, xtypes.Member{Bits: uint8(m.Value - next)})
		}
		if m.Bits > 0 {
			fields = append(fields, m)
		}
		next = m.Value + int32(m.Bits)
	}
	return fields
}

func writeStandardMember(t *xtypes.Type, m xtypes.Member) jsontree.Raw {
	f := jsontree.With("name", jsontree.Name(m.Name))
	var builtin jsontree.Fields
	switch t.Kind {
	case xtypes.KindEnum:
		f = f.With("value", jsontree.Int(m.Value)).With("default", jsontree.Flag(m.Default))
	case xtypes.KindBitmask:
		f = f.With("position", jsontree.Int(m.Value))
	case xtypes.KindBitset:
		f = f.With("bits", jsontree.Int(m.Bits)).With("type", writeReference(m.Type))
	default:
		f = writeTypeObject(f, m.Type).With("case", writeLabels(t, m))
		builtin = jsontree.With("id", jsontree.Int(m.ID)).
			With("key", jsontree.Flag(m.Key)).
			With("optional", jsontree.Flag(m.Optional)).
			With("must_understand", jsontree.Flag(m.MustUnderstand)).
			With("external", jsontree.Flag(m.External)).
			With("try_construct", jsontree.If(m.TryConstruct != xtypes.Discard, jsontree.Str(tryConstructs[min(m.TryConstruct, xtypes.Trim)])))
	}
	return f.With("annotations", writeAnnotations(builtin, m.Annotations)).Raw()
}

func writeLabels(t *xtypes.Type, m xtypes.Member) jsontree.Raw {
	var labels []jsontree.Raw
	for _, label := range m.Labels {
		text := appendScalar(nil, t.Discriminator.Resolve(), xtypes.Int(label))
		if kind := t.Discriminator.Resolve().Kind; kind == xtypes.KindChar8 || kind == xtypes.KindChar16 || string(text) == `"default"` {
			text = jsontree.Int(label)
		}
		labels = append(labels, text)
	}
	if m.Default {
		labels = append(labels, jsontree.Str("default"))
	}
	return jsontree.Some(labels, func(label jsontree.Raw) jsontree.Raw { return label })
}

func writeTypeObject(f jsontree.Fields, t *xtypes.Type) jsontree.Fields {
	f = f.With("kind", jsontree.Str(strings.Replace(kindNames[t.Kind], "alias", "typedef", 1)))
	bound := jsontree.If(t.Bound > 0, jsontree.Int(t.Bound))
	switch {
	case t.Kind.IsNamed():
		return f.With("type", jsontree.Str("::"+t.Name))
	case t.Kind == xtypes.KindSequence:
		return f.With("type", writeTypeObject(nil, t.Elem).Raw()).With("sequence_max_length", bound)
	case t.Kind == xtypes.KindArray:
		return f.With("type", writeTypeObject(nil, t.Elem).Raw()).With("array_dimensions", jsontree.List(t.Dims, jsontree.Int))
	case t.Kind == xtypes.KindMap:
		return f.With("key_type", writeTypeObject(nil, t.Key).Raw()).With("value_type", writeTypeObject(nil, t.Elem).Raw()).With("map_max_length", bound)
	}
	return f.With("string_max_length", bound)
}

func writeAnnotations(f jsontree.Fields, list xtypes.Annotations) jsontree.Raw {
	seen := map[string]bool{}
	for _, a := range list {
		if !seen[a.Name] {
			f = f.With(a.Name, writeParameters(a).Raw())
		}
		seen[a.Name] = true
	}
	return jsontree.If(len(f) > 0, f.Raw())
}
