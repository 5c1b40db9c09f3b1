package idl_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/ddsmond/ddsmond/xtypes/idl"
)

func printedWithoutComments(t *testing.T, text string) string {
	t.Helper()
	spec, err := idl.Parse("x.idl", text)
	if err != nil {
		t.Errorf("%s: %v", text, err)
		return ""
	}
	for _, each := range spec.Types {
		each.Doc = ""
		for i := range each.Members {
			each.Members[i].Doc = ""
		}
	}
	return must(idl.Print(spec.Types, idl.PrintOptions{}))
}

func TestEachDialectMeansWhatPlainIDLDoes(t *testing.T) {
	for _, c := range [][2]string{
		{"struct T { long a; //@key //@ID 4\n long b; //@Optional\n long c; //@Key(false)\n long d; /*@shared*/ };",
			"struct T { @key @id(4) long a; @optional long b; long c; @external long d; };"},
		{"struct T { long a; //@key the sender\n //@MustUnderstand\n long b;\n //@id 9\n long c;\n //@optional\n};",
			"struct T { @key @must_understand long a; @id(9) long b; @optional long c; };"},
		{"struct T { long a; }; //@top-level false\n//@Extensibility MUTABLE_EXTENSIBILITY\nstruct U { long a; //@top-level true\n};//@extensibility EXTENSIBLE_EXTENSIBILITY",
			"@nested @mutable struct T { long a; }; @appendable struct U { long a; };"},
		{"struct T { long a; //@copy //@key\n long b; //@resolve-name false\n //@key long gone;\n //@optional\n long c; ///< @id is a number\n};\n//@mutable\nstruct U {};",
			"struct T { long a; long b; long c; }; struct U {};"},
		{"enum E { A, //@Value(3)\n B //@value 7\n}; //@BitBound(8)\nunion U switch (E) { case A: long a; //@ID 5\n};",
			"@bit_bound(8) enum E { @value(3) A, @value(7) B }; union U switch (E) { case A: @id(5) long a; };"},
		{"struct @mutable T { long @key a, @optional b; sequence<@x long @y, @z 2> c; long d @external [2]; }; union U switch (long @key) { case 1: @x case 2: long a; };",
			"@mutable struct T { @key long a; @optional long b; sequence<long, 2> c; long d[2]; }; union U switch (@key long) { case 1: case 2: @x long a; };"},
		{"struct eventtype {}; struct T { eventtype home; };", "struct _eventtype {}; struct T { _eventtype _home; };"},
		{"struct T {\n long a;\n   //@key\n long b; //@id of the sender\n long c; //@id The one\n};", "struct T { @key long a; long b; long c; };"},
		{"struct T { long* a, b; struct T *next; };", "struct T { @external long a; long b; @external T next; };"},
		{"valuetype B; valuetype B { public long a; //@key\n private short b; factory make(in long a); long size(); }; custom valuetype T : truncatable B { public char c; };",
			"struct B { @key long a; short b; }; struct T : B { char c; };"},
		{"#define PAIR(T, n) struct n##Pair { T first; T n; }\n#define SEQ(...) sequence<__VA_ARGS__>\n#define TEXT(x) #x\n#define AT_LEAST(a, b) (a >= b)\n" +
			"#if AT_LEAST(3, 2)\n@unit(TEXT(m)) PAIR(SEQ(long, (1 + 1)), SEQ);\n#endif",
			`@unit("m") struct SEQPair { sequence<long, 2> first; sequence<long, 2> SEQ; };`},
		{"module m {\n#pragma DCPS_DATA_KEY \"m::T in.a\"\n#pragma keylist T b\nstruct I { long a; long z; }; struct T { I in; long b; }; };",
			"module m { struct I { @key long a; long z; }; struct T { @key I _in; @key long b; }; };"},
		{`@verbatim(text="\(a\) \x") struct T { @default({1, {"b"}}) long a[2]; };`, `@verbatim(text="\\(a\\) \\x") struct T { @default("{1,{\"b\"}}") long a[2]; };`},
		{"#include <tao/LongSeq.pidl>\n#include \"tao/LongSeq.pidl\"\n#include <stdio.h>\n#ifdef __IDLC__\nstruct T { CORBA::LongSeq a; };\n#endif",
			"module CORBA { typedef sequence<long> LongSeq; }; struct T { CORBA::LongSeq a; };"},
		{"typeprefix m \"x\"; interface I; native N; typedef sequence<I> Is; const fixed F = 1.5d; struct A { Is i; }; struct B { A a[2]; }; " +
			"struct C { fixed<5, 2> f; }; valuetype Box long; interface I { N f(in any a); }; struct T { long a; };", "struct T { long a; };"},
	} {
		if got, want := printedWithoutComments(t, c[0]), printedWithoutComments(t, c[1]); got != want {
			t.Errorf("%s\ngives\n%s\nwant\n%s", c[0], got, want)
		}
	}
}

func TestATypeWithNoDDSFormKeepsItsReason(t *testing.T) {
	spec := must(idl.Parse("x.idl", "interface I { void f(in I other); void g(); };\nstruct A { I i; }; struct B { A a; }; struct C { octet c[1000000000]; };"))
	got := fmt.Sprintln(spec.Skipped["B"], spec.Skipped["C"], spec.Types, len(spec.Interfaces[0].Operations))
	want := "x.idl:2:12: B cannot be used: the interface I has no DDS form x.idl:2:56: C cannot be used: an array has at most 268435456 elements [] 1\n"
	if got != want {
		t.Errorf("got %s", got)
	}
}

func TestALabelThatIsAKeywordIsPrintedSoThatItParses(t *testing.T) {
	once := printedWithoutComments(t, "module plant { enum Size { _short, _long }; union Either switch (Size) { case _short: short a; case _long: long b; }; };")
	if again := printedWithoutComments(t, once); again != once {
		t.Errorf("%s prints as %s", once, again)
	}
}

func TestAnIncludeIsFoundInAnyLetterCase(t *testing.T) {
	folder := t.TempDir()
	for name, text := range map[string]string{"Base.IDL": "struct B {};", "main.idl": "#include \"base.idl\"\nstruct T : B {};"} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := idl.ParseFiles(filepath.Join(folder, "main.idl")); err != nil {
		t.Error(err)
	}
}
