package xtypes_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/xtypes"
)

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

func TestALengthNeedsBytesBehindIt(t *testing.T) {
	const vast = "0001 0000 ffffff0f 00000000"
	for _, c := range [][3]string{
		{"struct T { sequence<double> a; };", vast, "ends too soon"},
		{"struct T { sequence<sequence<string> > a; };", vast, "ends too soon"},
		{"struct T { map<long, long> a; };", vast, "ends too soon"},
		{"struct T { wstring a; };", vast, "ends too soon"},
		{"struct T { long a[100000000]; };", vast, "ends too soon"},
		{"struct E {}; struct T { sequence<E> a; };", vast, "far more memory"},
		{"struct T { sequence<T> a; };", "0001 0000" + strings.Repeat("01000000", 2000), "nests more than 1024 deep"},
	} {
		codec, payload := must(xtypes.NewCodec(typeT(c[0]))), unhex(c[1])
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := codec.Decode(payload, new(xtypes.Value))
		runtime.ReadMemStats(&after)
		if wantError(t, err, c[2]); after.TotalAlloc-before.TotalAlloc > 1<<20 {
			t.Errorf("%s took %d bytes", c[0], after.TotalAlloc-before.TotalAlloc)
		}
	}
}

func TestAValueMustFitItsType(t *testing.T) {
	codec := must(xtypes.NewCodec(typeT("enum E { A }; struct T { int8 a; uint16 b; E c; string<1> d; long e[1]; };")))
	for i, c := range []struct {
		value xtypes.Value
		want  string
	}{
		{xtypes.Int(128), "T: a: 128 is not a value of this int8"},
		{xtypes.Int(-1), "T: b: -1 is not a value of this uint16"},
		{xtypes.String("A"), `T: c: "A" is not a`},
		{xtypes.String("ab"), "T: d: a length of 2 is over the bound of 1"},
		{xtypes.List(xtypes.Float(0.5)), "T: e[0]: 0.5 is not a value of this int32"},
		{xtypes.Int(0), "T: 6 values for 5 members"},
	} {
		_, err := codec.Encode(nil, new(xtypes.List(append(make([]xtypes.Value, i), c.value)...)), cdr.XCDR1)
		wantError(t, err, c.want)
	}
}

func TestAGoTypeMustFitItsType(t *testing.T) {
	typ := typeT("struct T { long long big_count; string name; };")
	_, err := xtypes.Bind[struct{ BigCount int32 }](typ)
	wantError(t, err, "member big_count: the Go type int32 cannot hold")
	_, err = xtypes.Bind[struct{ Title string }](typ)
	wantError(t, err, "the field Title")
	_, err = xtypes.CodecOf[struct {
		A int `dds:"a,kye"`
	}]()
	wantError(t, err, `unknown option "kye"`)
	var named struct{ Name xtypes.Value }
	if err := must(xtypes.Bind[struct{ Name xtypes.Value }](typ)).Decode(unhex("0001 0000 0500000000000000 02000000 7800"), &named); err != nil || named.Name.Text() != "x" {
		t.Errorf("a struct with some of the members read %v, %v", named, err)
	}
}

// chain returns the objects of structs that each hold the next, and the last the type end.
func chain(length int, end func(first xtypes.TypeID) xtypes.TypeID) (objects []xtypes.TypeObject) {
	id := func(i int) (id xtypes.TypeID) {
		binary.BigEndian.PutUint32(id.Hash[:], uint32(i+1))
		return id
	}
	template := must(xtypes.Describe(typeT("struct U { long x; }; struct T { U u; };"), xtypes.Standard)).Objects
	for i := range length {
		next := id(i + 1)
		if i == length-1 {
			next = end(id(0))
		}
		objects = append(objects, xtypes.TypeObject{ID: id(i), Data: bytes.Replace(template[0].Data, template[1].ID.Hash[:], next.Hash[:], 1)})
	}
	return objects
}

func TestGraphsFromTheNetworkHaveLimits(t *testing.T) {
	loop := func(first xtypes.TypeID) xtypes.TypeID { return first }
	for want, objects := range map[string][]xtypes.TypeObject{
		"contains itself":            chain(3, loop),
		"nest more than 128 deep":    chain(200, loop),
		"needs more than 4096":       chain(5000, loop),
		"a TypeObject is missing":    chain(3, func(xtypes.TypeID) xtypes.TypeID { return xtypes.TypeID{Hash: [14]byte{0xff}} }),
		"take more than 4194304":     chain(50000, loop),
		"unknown kind of type":       {{Data: []byte{2, 0, 0, 0, 0xf1, 0x50}}},
		"data ends too soon":         {{Data: []byte{9, 0, 0, 0, 0xf1}}},
		"a boolean has no TypeObjec": {{Data: []byte{2, 0, 0, 0, 0xf1, 1}}},
	} {
		var set xtypes.ObjectSet
		err := set.Add(objects...)
		if err == nil {
			_, err = set.Type(objects[0].ID)
		}
		wantError(t, err, want)
	}
	wide := xtypes.StructOf("T", xtypes.Final)
	for i := range xtypes.MaxMembers + 1 {
		wide.Add(xtypes.Member{Name: fmt.Sprint("m", i), Type: xtypes.Primitive(xtypes.KindBool)})
	}
	wantError(t, wide.Validate(), "more than 16384 members")
}
