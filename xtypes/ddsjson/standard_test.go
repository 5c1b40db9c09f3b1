package ddsjson_test

import (
	"bytes"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ddsmond/ddsmond/internal/testkit/typetest"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/ddsjson"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

func sameType(t rapid.TB, what string, want *xtypes.Type, types []*xtypes.Type) {
	t.Helper()
	got := types[slices.IndexFunc(types, func(each *xtypes.Type) bool { return each.Name == want.Name })]
	if !bytes.Equal(must(xtypes.Describe(got, xtypes.Standard)).Information.Bytes(), must(xtypes.Describe(want, xtypes.Standard)).Information.Bytes()) {
		t.Errorf("%s: got\n%s\nwant\n%s", what, must(ddsjson.MarshalTypes([]*xtypes.Type{got})), must(ddsjson.MarshalTypes([]*xtypes.Type{want})))
	}
}

func TestXMLAndTheStandardFormMeanWhatIDLDoes(t *testing.T) {
	want := must(idl.ParseFiles("testdata/plant.idl")).Type("plant::Battery")
	for _, path := range []string{"testdata/plant.xml", "testdata/plant.json"} {
		sameType(t, path, want, must(ddsjson.ParseTypes(path, must(os.ReadFile(path)))))
	}
}

func TestTheStandardFormIsReadBack(t *testing.T) {
	odd := must(idl.Parse("odd.idl", `module m { struct kind { struct Inner { long a; } inner; }; struct annotations {}; module name { enum E { _default };
		union U switch (E) { case _default: long a; }; union V switch (char) { case '"': string<2> a; }; }; };`))
	for _, spec := range []*idl.Spec{must(idl.ParseFiles("../../test/types/testdata/corpus.idl", "testdata/plant.idl")), odd} {
		types := must(ddsjson.ParseTypes("written", must(ddsjson.MarshalStandardTypes(spec.Types))))
		for _, want := range spec.Types {
			sameType(t, want.Name, want, types)
		}
	}
}

func TestAFaultInXMLOrTheStandardFormHasItsOwnPlace(t *testing.T) {
	member := func(attributes string) string {
		return "<types><struct name='T'>\n<member name='a' type='long'/>\n <member " + attributes + "/></struct></types>"
	}
	for text, want := range map[string]string{
		member("name='a' type='long'"):                        "f:3:2: T already has a member a",
		member("name='b' type='lung'"):                        `f:3:2: the type "lung" is not declared`,
		member("name='b' type='long' optinal='true'"):         `f:3:2: unknown attribute "optinal"; the nearest is "optional"`,
		member("name='b' type='long' key='maybe'"):            "f:3:2: key is true or false",
		member("name='b; long c' type='long'"):                `f:3:2: "b; long c" is not a name`,
		member("name='b' type='long' arrayDimensions='1];'"):  "f:3:2: expected a number or a constant",
		"<types>\n<include file='gone.xml'/></types>":         "f:2:1: open gone.xml",
		`{"T": {"kind": "struct", "membres": []}}`:            `f:1:26: unknown key "membres"; the nearest is "members"`,
		"{\"T\":\n" + `{"kind": "struct", "base_type": "U"}}`: "f:2:1: U is not declared",
	} {
		if _, err := ddsjson.ParseTypes("f", []byte(text)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s:\n got %v\nwant %s", text, err, want)
		}
	}
}

func FuzzTypesOfOtherForms(f *testing.F) {
	f.Add(must(os.ReadFile("testdata/plant.json")))
	f.Add(bytes.Replace(must(os.ReadFile("testdata/plant.xml")), []byte("include"), []byte("directive"), 1))
	f.Fuzz(func(t *testing.T, text []byte) {
		if bytes.Contains(text, []byte("include")) {
			return
		}
		if types, err := ddsjson.ParseTypes("f", text); err == nil && xtypes.ValidateAll(types...) != nil {
			t.Errorf("%s gives types that are not valid", text)
		}
	})
}

func TestAnyTypeSurvivesTheStandardForm(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		want := typetest.Types().Draw(r, "type")
		written := must(ddsjson.MarshalStandardTypes([]*xtypes.Type{want}))
		types, err := ddsjson.ParseTypes("written", written)
		if err != nil {
			r.Fatalf("%v in %s", err, written)
		}
		sameType(r, want.Name, want, types)
	})
}
