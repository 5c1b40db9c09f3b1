package idl_test

import (
	"bytes"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/internal/testkit/typetest"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

func hash(t *xtypes.Type) xtypes.TypeID {
	return must(xtypes.Describe(t, xtypes.Standard)).Information.Best()
}

func TestAnyTypeParsesBackToItsHash(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		typ := typetest.Types().Draw(t, "type")
		text := must(idl.Print([]*xtypes.Type{typ}, idl.PrintOptions{}))
		if spec, err := idl.Parse("printed.idl", text); err != nil || hash(spec.Type(typ.Name)) != hash(typ) {
			t.Fatalf("%v\n%s", err, text)
		}
	})
}

func TestPortableTypesGiveTheSameBytes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		typ := typetest.Types().Draw(t, "type")
		v := typetest.Values(typ).Draw(t, "value")
		enc := cdr.XCDR2
		for _, part := range typ.Closure() {
			if part.Kind == xtypes.KindMap && part.Elem.Resolve().Kind.IsPrimitive() || part.Kind >= xtypes.KindSequence && part.Elem.Resolve().Kind == xtypes.KindBitset ||
				part.Kind == xtypes.KindSequence && part.Elem.Resolve().Kind == xtypes.KindFloat128 {
				enc = cdr.XCDR1
			}
		}
		original := must(xtypes.NewCodec(typ))
		portable := must(xtypes.NewCodec(idl.Portable([]*xtypes.Type{typ})[0]))
		payload := must(original.Encode(nil, &v, enc))
		var flat, back xtypes.Value
		if err := portable.Decode(payload, &flat); err != nil {
			t.Fatal(err)
		}
		again := must(portable.Encode(nil, &flat, enc))
		// A member header may say its length in another way.
		if err := original.Decode(again, &back); err != nil || !back.Equal(v) || enc == cdr.XCDR1 && !bytes.Equal(again, payload) {
			t.Fatalf("%v became %v, %v", v, back, err)
		}
	})
}

func TestNamesFromTheNetworkStayText(t *testing.T) {
	unit := xtypes.Annotation{Name: "unit", Params: []xtypes.Param{{Name: "value", Value: xtypes.String("\")\n\x1b[2J")}}}
	hostile := xtypes.StructOf("a b::struct", xtypes.Final,
		xtypes.Member{Name: "x;\n#include \"/etc/passwd\"\x1b", Type: xtypes.StringOf(0), Doc: "one\\\ntwo\r\x1b", Annotations: xtypes.Annotations{unit}})
	text := must(idl.Print([]*xtypes.Type{hostile}, idl.PrintOptions{}))
	spec, err := idl.Parse("printed.idl", text)
	if err != nil || strings.ContainsAny(text, "\x1b\r#") || !spec.Type("a_b::struct").Members[0].Annotations[0].Get("value").Equal(unit.Get("value")) {
		t.Errorf("%v\n%s", err, text)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(grammar)
	f.Add("#define P(T, n, ...) T n##x __VA_ARGS__ #n\n#if P(1,,)\n#endif\nenum E { A, //@value 3\n B }; interface I; valuetype V { public I* i; //@key\n}; //@top-level false")
	f.Add("#define M(a) long a\n#pragma keylist T a\nnative N; struct T { M(a); @default({1}) fixed<1,2> b; //@ID 4\n};")
	f.Add(must(idl.Print([]*xtypes.Type{typetest.Types().Example(5)}, idl.PrintOptions{})))
	f.Fuzz(func(t *testing.T, text string) {
		spec, err := idl.Parse("fuzz.idl", text)
		for i := 0; i < 2 && err == nil; i++ {
			if _, err := idl.Print(spec.Types, idl.PrintOptions{Portable: i == 1, Consts: spec.Consts}); err != nil {
				t.Error(err)
			}
		}
	})
}
