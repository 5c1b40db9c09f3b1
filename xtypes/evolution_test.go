package xtypes_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

// typeT returns the type called T that some IDL declares.
func typeT(text string) *xtypes.Type { return must(idl.Parse("test.idl", text)).Type("T") }

func TestAssignabilityNamesTheFirstMemberAtFault(t *testing.T) {
	const inner = "@appendable struct P { long x; %s y; }; @appendable struct T { long a; sequence<P> path; %s z; };"
	for _, c := range []struct {
		reader, writer string
		rules          xtypes.Consistency
		want           string
	}{
		{reader: "@appendable struct T { long a; };", writer: "@appendable struct T { long a; long b; };"},
		{reader: "@mutable struct T { @id(2) long b; @id(9) long c; };", writer: "@mutable struct T { @id(1) long a; @id(2) long b; };"},
		{reader: "struct T { uint8 a; int8 b; };", writer: "typedef octet O; struct T { O a; char b; };"},
		{reader: "struct T { string<4> a; uint16 b; };", writer: "@bit_bound(12) bitmask B { X }; struct T { string a; B b; };"},
		{reader: "struct B { long a; }; struct T : B { long b; };", writer: "struct T { long a; long b; };"},
		{reader: "struct T { sequence<T> more; };", writer: "struct T { sequence<T> more; };"},
		{reader: "@appendable enum E { A }; struct T { E e; };", writer: "@appendable enum E { A, B }; struct T { E e; };"},
		{reader: "@appendable union T switch (long) { case 1: long a; };", writer: "@appendable union T switch (long) { case 1: long a; case 2: long b; };"},
		{"struct T { long a; };", "struct T { long b; };", xtypes.Consistency{IgnoreMemberNames: true}, ""},
		{reader: fmt.Sprintf(inner, "float", "long"), writer: fmt.Sprintf(inner, "double", "short"), want: "path.y: the reader has float, the writer has double"},
		{reader: "struct T { long a; };", writer: "struct T { long a; long b; };", want: "b: only the writer has it, and T is final"},
		{reader: "struct T { long a; };", writer: "@mutable struct T { long a; };", want: ": the reader's T is final, the writer's is mutable"},
		{reader: "struct T { long a; };", writer: "struct T { long b; };", want: "a: the writer calls the id 0 b"},
		{reader: "@mutable struct T { @id(1) long a; };", writer: "@mutable struct T { @id(2) long a; };", want: "a: its id is 1 for the reader, 2 for the writer"},
		{reader: "@mutable struct T { @id(1) long a; };", writer: "@mutable struct T { @id(2) long b; };", want: ": the reader's T and the writer's have no member in common"},
		{reader: "@mutable struct T { long a; };", writer: "@mutable struct T { long a; @key long k; };", want: "k: only the writer has it, and it is a key"},
		{reader: "@mutable struct T { long a; };", writer: "@mutable struct T { long a; @must_understand long m; };", want: "m: only the writer has it, and it must be understood"},
		{reader: "struct T { @key long a; };", writer: "struct T { long a; };", want: "a: it is a key only for the reader"},
		{reader: "struct T { long a; };", writer: "struct T { @optional long a; };", want: "a: it is optional only for the writer"},
		{reader: "struct T { @key string<4> a; };", writer: "struct T { @key string a; };", want: "a: the reader's key string<4> is shorter"},
		{reader: "struct T { long a[2]; };", writer: "struct T { long a[3]; };", want: "a: the reader has int32[2], the writer has int32[3]"},
		{reader: "enum E { A }; struct T { E e; };", writer: "enum E { A, B }; struct T { E e; };", want: "e.B: only the writer has it, and E is final"},
		{reader: "union T switch (long) { case 1: long a; };", writer: "union T switch (long) { case 1: float a; };", want: "a: the reader has int32"},
		{reader: "union T switch (long) { case 1: long a; };", writer: "union T switch (short) { case 1: long a; };", want: "discriminator: the reader has int32"},
		{"struct T { sequence<long, 2> a; };", "struct T { sequence<long> a; };", xtypes.Consistency{CheckSequenceBounds: true}, "a: the reader has sequence<int32, 2>"},
		{"@appendable struct T { long a; long b; };", "@appendable struct T { long a; };", xtypes.Consistency{PreventWidening: true}, "b: only the reader has it"},
		{"@appendable struct T { long a; };", "@appendable struct T { long a; long b; };", xtypes.Consistency{DisallowCoercion: true}, "b: only the writer has it"},
	} {
		var got string
		if m, found := errors.AsType[*xtypes.Mismatch](xtypes.Assignable(typeT(c.reader), typeT(c.writer), c.rules)); found {
			got = m.Member + ": " + m.Reason
		}
		if !strings.HasPrefix(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s from %s:\n got %q\nwant %q", c.reader, c.writer, got, c.want)
		}
	}
}

func TestAReaderOfAnotherVersion(t *testing.T) {
	one := xtypes.Int(1)
	text := xtypes.String("abcdef")
	for _, c := range []struct {
		reader, writer string
		value          xtypes.Value
		want           string
	}{
		{"@appendable struct T { long a; };", "@appendable struct T { long a; string b; };", xtypes.List(one, text), "[1]"},
		{"@appendable struct T { long a; string b; };", "@appendable struct T { long a; };", xtypes.List(one), "[1 absent]"},
		{"@mutable struct T { @id(5) long c; @id(1) string b; };", "@mutable struct T { long a; string b; };", xtypes.List(one, text), `[absent "abcdef"]`},
		{"struct T { @try_construct(TRIM) string<2> a; };", "struct T { string a; };", xtypes.List(text), `["ab"]`},
		{"struct T { @try_construct(TRIM) sequence<long, 1> a; long b; };", "struct T { sequence<long> a; long b; };", xtypes.List(xtypes.List(one, one), xtypes.Int(2)), "[[1] 2]"},
		{"enum E { A }; struct T { @try_construct E e; };", "struct T { long e; };", xtypes.List(one), "[0]"},
		{"enum E { A }; struct T { E e; };", "struct T { long e; };", xtypes.List(one), "T: e: 1 is not a value of this enum"},
		{"struct T { sequence<string<2> > a; };", "struct T { sequence<string> a; };", xtypes.List(xtypes.List(xtypes.String(""), text)), "T: a[1]: a length of 6 is over the bound of 2"},
		{"@mutable struct T { long a; };", "@mutable struct T { long a; @key long k; };", xtypes.List(), "T: the member with id 1 must be understood, and is unknown"},
		{"struct T { long a; };", "@mutable struct T { long a; };", xtypes.List(), "T: the sample is mutable, but the type is final"},
	} {
		for _, enc := range encodings {
			var v xtypes.Value
			err := must(xtypes.NewCodec(typeT(c.reader))).Decode(must(must(xtypes.NewCodec(typeT(c.writer))).Encode(nil, &c.value, enc)), &v)
			if got := fmt.Sprint(err); got != c.want && (err != nil || v.String() != c.want) {
				t.Errorf("%v: %s from %s gives %v, %v; want %s", enc, c.reader, c.writer, v, err, c.want)
			}
		}
	}
}

func TestDialects(t *testing.T) {
	typ := typeT("enum E { A, B }; @appendable struct T { @key @id(3) short k; sequence<E> e; wstring w; @key @id(1) long j; };")
	v := xtypes.List(xtypes.Int(7), xtypes.List(xtypes.Int(1)), xtypes.String("é"), xtypes.Int(9))
	for d, want := range map[xtypes.Dialect][2]string{
		xtypes.Standard:   {"1c000000 0700 0000 08000000 01000000 01000000 02000000 e900 0000 09000000", "08000000 0700 0000 09000000"},
		xtypes.Cyclone010: {"1c000000 0700 0000 08000000 01000000 01000000 02000000 e900 0000 09000000", "09000000 0700 0000"},
		xtypes.FastDDS:    {"18000000 0700 0000 01000000 01000000 01000000 e900 0000 09000000", "08000000 0700 0000 09000000"},
	} {
		codec := must(xtypes.NewCodec(typ)).In(d)
		for i, got := range [][]byte{must(codec.Encode(nil, &v, cdr.XCDR2)), must(codec.EncodeKey(nil, &v, cdr.XCDR2))} {
			if string(got[cdr.HeaderSize:]) != string(unhex(want[i])) {
				t.Errorf("dialect %d: got %x, want %s", d, got[cdr.HeaderSize:], want[i])
			}
		}
	}
}

// These are the bytes of Fast DDS 3.2.2 on x86-64. The last six of the long double are stray memory.
func TestASampleOfFastDDS(t *testing.T) {
	typ := typeT(`enum E { A, B }; @bit_bound(8) bitmask M { X }; bitset S { bitfield<3> a; bitfield<2>; bitfield<10> b; };
		struct T { uint8 id; wstring w; wchar c; long double d; sequence<E> es; E ea[2]; sequence<M> ms; S bits;
			map<long, long> m1; map<string, long> m2; };`)
	payload := unhex(`0007 0000
		07000000                            # id
		03000000 6800e9006a00 5a00          # three wide characters, and one more
		00000000000000a0 0040 5436287f0000  # 2.5
		03000000 01000000 00000000 01000000 # no size before the enums
		00000000 01000000
		02000000 0901 057d                  # two bitmasks, and the bitset
		01000000 04000000 2c000000          # nor before a map whose values are primitive
		01000000 02000000 6b000000 37000000`)
	var v xtypes.Value
	err := must(xtypes.NewCodec(typ)).In(xtypes.FastDDS).Decode(payload, &v)
	if want := `[7 "héj" 90 2.5 [1 0 1] [0 1] [9 1] 32005 [[4 44]] [["k" 55]]]`; err != nil || v.String() != want {
		t.Errorf("got %v, %v; want %s", v, err, want)
	}
}
