package idl_test

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"
	"unicode/utf16"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

const grammar = `
#define WIDTH 4
#if defined(WIDTH) && WIDTH > 3 && !defined OTHER
#  define EXTRA long extra;
#else
#  error not here, and it's no fault
#endif
@annotation rated { enum Grade { POOR, FAIR }; Grade grade default POOR; uint8 stars default 3; string by; };

@custom("x") module a { module b {
  const uint16 MASK = ~0xf & 0xfff0 >> 4;
  const double HALF = WIDTH / 8. + 7 / 8;
  const string TEXT = "tab\t" "\x41\101é";
  const char LETTER = '\'';
  /** The first line.
   *  The second. */
  @rated(by="me", grade=FAIR) @mutable
  struct Item {
    // Above.
    @key @unknown(mode=FAST, limit=WIDTH * 2) unsigned long long id;
    sequence<sequence<wchar, WIDTH>> rows; // Beside.
    map<string, long double, 2> table;
    @non_serialized boolean scratch;
    EXTRA
    short old; //@key
  };
}; };
module a {
  struct Later;
  union Base switch (long) { case 1: sequence<Later> more; };
  union More : Base { case 2: b::Item item; };
  struct Later { More more; long id; };
  #pragma keylist Later id
  bitset Low { bitfield<3> x; bitfield<2>; };
  bitset High : Low { bitfield<9, short> y, z; };
  exception Failed { string why; };
  interface Parent { typedef long Count; readonly attribute Count size; };
  interface Store : Parent { Count put(in b::Item item, inout long tries, out string note) raises (Failed); };
};`

func TestTheGrammar(t *testing.T) {
	spec := must(idl.Parse("grammar.idl", grammar))
	item := spec.Type("::a::b::Item")
	put := spec.Interfaces[1].Operations[0]
	var members, fields []string
	for _, m := range item.Members {
		members = append(members, fmt.Sprintf("%d %v %s %v %s", m.ID, m.Type, m.Name, m.Key, m.Doc))
	}
	for _, m := range spec.Type("a::High").Fields() {
		fields = append(fields, fmt.Sprint(m.Name, m.Value, m.Bits, m.Type))
	}
	for _, c := range [][2]string{
		{fmt.Sprint(spec.Const("a::b::MASK"), spec.Const("a::b::HALF"), spec.Const("a::b::TEXT"), spec.Const("a::b::LETTER")), `4080 0.5 "tab\tAAé" 39`},
		{item.Doc, "The first line.\nThe second."},
		{fmt.Sprint(item.Annotations), `[{rated [{by "me" false} {grade "FAIR" false} {stars 3 true}]}]`},
		{fmt.Sprint(item.Members[0].Annotations), `[{unknown [{mode "FAST" false} {limit 8 false}]}]`},
		{fmt.Sprint(spec.Modules[0].Annotations, spec.Modules[1].Types, len(spec.Modules)), `[{custom [{value "x" false}]}] [a::b::Item] 3`},
		{strings.Join(members, "|"), "0 uint64 id true Above.|1 sequence<sequence<wchar, 4>> rows false Beside.|" +
			"2 map<string, long double, 2> table false |4 int32 extra false |5 int16 old true "},
		{fmt.Sprint(spec.Type("a::More").Branch(1).Name, spec.Type("a::More").Branch(2).ID, spec.Type("a::Later").HasKey()), "more1 true"},
		{strings.Join(fields, "|"), "x0 3 octet|y5 9 int16|z14 9 int16"},
		{fmt.Sprint(put.Result, put.Params, put.Raises), "a::Parent::Count [{item a::b::Item true false []} {tries int32 true true []} {note string false true []}] [a::Failed]"},
		{spec.Interfaces[0].Operations[0].Name, "get_attribute_size"},
		{spec.Position(item).String(), "grammar.idl:18:10"},
	} {
		if c[0] != c[1] {
			t.Errorf("got  %s\nwant %s", c[0], c[1])
		}
	}
}

func TestFaultsHaveAPlaceAndACause(t *testing.T) {
	deep := func(open, middle, end string) string {
		return strings.Repeat(open, 200) + middle + strings.Repeat(end, 200)
	}
	bomb := "#define M0 ;\n"
	for i := range 40 {
		bomb += fmt.Sprintf("#define M%d M%d M%d\n", i+1, i, i)
	}
	for text, want := range map[string]string{
		"struct T {\n  long a\n};":                                   `3:1: expected ";", found "}"`,
		"module m { struct Pose {}; };\nstruct T { pose a; };":       "2:12: pose is not declared; did you mean m::Pose?",
		"struct T { long a;":                                         `1:19: the file ends before the "{" of line 1 is closed`,
		"struct T {};\nstruct T {};":                                 "2:8: T is already declared at x.idl:1:8",
		"struct T { long a; short a; };":                             "1:26: T already has a member a",
		"struct T { @id(1) long a; @id(1) long b; };":                "1:39: a and b both have the id 1",
		"struct T { @key @optional long a; };":                       "1:32: the key a cannot be optional",
		"struct T { T a; };":                                         "1:8: T: contains itself",
		"struct U; struct T { sequence<U> a; };":                     "1:8: U is declared and used, but never defined",
		"struct T { map<float, long> a; };":                          "1:12: map<float, int32>: a float cannot be the key",
		"struct T { long a[100000][100000]; };":                      "1:17: int32[100000][100000]: an array has from 1 to",
		"struct T { string<0> a; };":                                 "1:19: a bound or dimension is at least 1",
		"@final @mutable struct T {};":                               "1:8: a type cannot be both final and mutable",
		"struct B {}; @mutable struct T : B {};":                     "1:30: T is mutable, but its base is final",
		"union T switch (long) { case 1: long a; case 1: long b; };": "1:7: T: a and b both have the label 1",
		"union T switch (octet) { case 256: long a; };":              "1:31: 256 is not a value of octet",
		"@bit_bound(2) bitmask T { A, B, C };":                       "1:23: T: C does not fit in 2 bits",
		"const long X = 1 / (2 - 2);":                                "1:18: division by zero",
		"const long X = 1e99999;":                                    `1:16: "1e99999" is not a number, or is too large`,
		"@annotation n { long v; }; @n(w=1) struct T {};":            "1:31: @n has no parameter w",
		"@annotation n { long v; }; @n struct T {};":                 "1:28: @n needs a value for v",
		"struct T { long “a”; };":                                    "1:17: unexpected character '“'",
		"\n /* open":                                                 "2:2: the comment does not end",
		"#ifdef X\n":                                                 "1:1: this #if has no #endif",
		"#include \"gone.idl\"":                                      `1:1: the included file "gone.idl" is not`,
		"#define F(x) x\nF(1, 2)":                                    "2:1: the macro F takes 1 arguments, not 2",
		deep("module m {", "", "};"):                                 "nest more than 100 deep",
		"const long X = " + deep("(", "1", ")") + ";":                "nest more than 100 deep",
		"typedef " + deep("sequence<", "long", ">") + " T;":          "nest more than 100 deep",
		bomb + "M40": "42:1: macros expand to more than 262144 words",
	} {
		if _, err := idl.Parse("x.idl", text); err == nil || !strings.HasPrefix(err.Error(), "x.idl:") || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q:\n got %v\nwant %s", text, err, want)
		}
	}
}

func files(pairs ...string) fstest.MapFS {
	fsys := fstest.MapFS{}
	for i := 0; i < len(pairs); i += 2 {
		fsys[pairs[i]] = &fstest.MapFile{Data: []byte(pairs[i+1])}
	}
	return fsys
}

func TestIncludes(t *testing.T) {
	testlimit.CapMemory(t, 160)
	fsys := files(
		"app/main.idl", "#include \"guarded.idl\"\n#include <common.idl>\n#include \"../lib/common.idl\"\n#include \"built.idl\"\nstruct T { G g; C c; B b; };",
		"app/guarded.idl", "#ifndef G_IDL\n#define G_IDL\n#include \"once.idl\"\nstruct G {};\n#endif",
		"app/once.idl", "#pragma once\n#include \"guarded.idl\"\n#include \"once.idl\"\nstruct O {};",
		"lib/common.idl", "struct C {};",
		"a.idl", `#include "b.idl"`, "b.idl", "\n#include \"a.idl\"",
		"large.idl", strings.Repeat(" ", idl.MaxFileSize+1))
	for i := range idl.MaxIncludeDepth + 1 {
		fsys[fmt.Sprint(i, ".idl")] = &fstest.MapFile{Data: fmt.Appendf(nil, `#include "%d.idl"`, i+1)}
	}
	options := idl.Options{IncludeDirs: []string{"lib"}, Library: files("built.idl", "struct B {};"), Extensibility: xtypes.Appendable}
	spec := must(options.ParseFS(fsys, "app/main.idl", "lib/common.idl"))
	if got := fmt.Sprint(spec.Types, spec.Types[0].Extensibility); got != "[O G C B T] appendable" {
		t.Errorf("got %s", got)
	}
	for name, want := range map[string]string{
		"a.idl":     "b.idl:2:1: include cycle with no guard: a.idl -> b.idl -> a.idl",
		"0.idl":     "63.idl:1:1: includes nest more than 64 deep",
		"large.idl": "large.idl: file is too large: the limit is 16777216 bytes",
	} {
		if _, err := idl.ParseFS(fsys, name); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestAFileFromWindowsIsTheSame(t *testing.T) {
	var wide []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + strings.ReplaceAll(grammar, "\n", "\r\n"))) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	printed := func(text string) string {
		spec := must(idl.ParseFS(files("g.idl", text), "g.idl"))
		return must(idl.Print(spec.Types, idl.PrintOptions{Consts: spec.Consts}))
	}
	if got, want := printed(string(wide)), printed(grammar); got != want || printed(want) != want {
		t.Errorf("got\n%s\nwant\n%s\nwhich prints as\n%s", got, want, printed(want))
	}
}

func ExampleParse() {
	spec, _ := idl.Parse("lab.idl", `module lab { @appendable struct Reading { @key string<8> sensor; map<long, string> notes; }; };`)
	text, _ := idl.Print(spec.Types, idl.PrintOptions{Portable: true})
	fmt.Print(text)
	// Output:
	// module lab {
	//   // An entry of a map.
	//   @final @nested
	//   struct int32_string_Entry {
	//     int32 key;
	//     string value;
	//   };
	//
	//   @appendable
	//   struct Reading {
	//     @key string<8> sensor;
	//     sequence<::lab::int32_string_Entry> notes;
	//   };
	// };
}
