package xtypes_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/internal/testkit/typetest"
	"github.com/ddsmond/ddsmond/xtypes"
)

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
		codec := must(xtypes.NewCodec(typeT(c[0])))
		payload := unhex(c[1])
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := codec.Decode(payload, new(xtypes.Value))
		runtime.ReadMemStats(&after)
		testlimit.Refused(t, err, c[2])
		if after.TotalAlloc-before.TotalAlloc > 1<<20 {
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
		testlimit.Refused(t, err, c.want)
	}
}

func TestAGoTypeMustFitItsType(t *testing.T) {
	typ := typeT("struct T { long long big_count; string name; };")
	_, err := xtypes.Bind[struct{ BigCount int32 }](typ)
	testlimit.Refused(t, err, "member big_count: the Go type int32 cannot hold")
	_, err = xtypes.Bind[struct{ Title string }](typ)
	testlimit.Refused(t, err, "the field Title")
	_, err = xtypes.CodecOf[struct {
		A int `dds:"a,kye"`
	}]()
	testlimit.Refused(t, err, `unknown option "kye"`)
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
	testlimit.CapMemory(t, 160)
	loop := func(first xtypes.TypeID) xtypes.TypeID { return first }
	for want, objects := range map[string][]xtypes.TypeObject{
		"contains itself":            chain(3, loop),
		"nest more than 128 deep":    chain(xtypes.MaxTypeDepth+2, loop),
		"needs more than 4096":       chain(xtypes.MaxTypes+2, loop),
		"a TypeObject is missing":    chain(3, func(xtypes.TypeID) xtypes.TypeID { return xtypes.TypeID{Hash: [14]byte{0xff}} }),
		"take more than 4194304":     chain(xtypes.MaxObjectBytes/100, loop),
		"unknown kind of type":       {{Data: []byte{2, 0, 0, 0, 0xf1, 0x50}}},
		"data ends too soon":         {{Data: []byte{9, 0, 0, 0, 0xf1}}},
		"a boolean has no TypeObjec": {{Data: []byte{2, 0, 0, 0, 0xf1, 1}}},
	} {
		var set xtypes.ObjectSet
		err := set.Add(objects...)
		if err == nil {
			_, err = set.Type(objects[0].ID)
		}
		testlimit.Refused(t, err, want)
	}
	wide := xtypes.StructOf("T", xtypes.Final)
	for i := range xtypes.MaxMembers + 1 {
		wide.Add(xtypes.Member{Name: fmt.Sprint("m", i), Type: xtypes.Primitive(xtypes.KindBool)})
	}
	testlimit.Refused(t, wide.Validate(), "more than 16384 members")
}

func TestADeepSampleIsRefusedWithAShortPath(t *testing.T) {
	testlimit.CapMemory(t, 8)
	codec := must(xtypes.NewCodec(typeT("struct T { sequence<T> a; };")))
	err := codec.Decode(unhex("0001 0000"+strings.Repeat("01000000", xtypes.MaxValueDepth)+"00000000"), new(xtypes.Value))
	testlimit.Refused(t, err, "T: a[0]"+strings.Repeat(".a[0]", xtypes.MaxPathSteps/2-1)+"...: the sample nests more than 1024 deep")
	var deep xtypes.Value
	for range xtypes.MaxValueDepth + 1 {
		deep = xtypes.List(deep)
	}
	_, err = codec.Encode(nil, &deep, cdr.XCDR1)
	testlimit.Refused(t, err, "nests more than 1024 deep")
}

func TestDefaultsCannotFillMemoryOrTime(t *testing.T) {
	testlimit.CapMemory(t, 8)
	vast := must(xtypes.NewCodec(typeT(fmt.Sprintf("struct T { double a[%d]; };", xtypes.MaxPayloadSize/8+1))))
	_, err := vast.Encode(nil, new(xtypes.Value), cdr.XCDR1)
	testlimit.Refused(t, err, "would take more than 1073741824 bytes")

	// Four bytes from the network leave out a key that has 2^60 members.
	key := typetest.Doubling(60)
	codec := must(xtypes.NewCodec(xtypes.StructOf("T", xtypes.Mutable, xtypes.Member{Name: "k", Type: key, Key: true})))
	var sample xtypes.Value
	if err := codec.Decode(unhex("000b 0000 00000000"), &sample); err != nil {
		t.Fatal(err)
	}
	_, err = codec.KeyHash(&sample, cdr.XCDR2)
	testlimit.Refused(t, err, fmt.Sprint("leaves out more than ", xtypes.MaxDefaults))
}

func TestATypeHasLimits(t *testing.T) {
	testlimit.CapMemory(t, 24)
	flag := xtypes.Primitive(xtypes.KindBool)
	testlimit.Refused(t, xtypes.ArrayOf(flag, 2, xtypes.MaxArrayLength/2+1).Validate(), "from 1 to 268435456 elements")

	members := make([]xtypes.Member, xtypes.MaxMembers)
	whole := xtypes.StructOf("T", xtypes.Final)
	for i := range members {
		members[i].Type = flag
	}
	for i := range xtypes.MaxGraphSize/len(members) + 1 {
		whole.Add(xtypes.Member{Name: fmt.Sprint("m", i), Type: &xtypes.Type{Kind: xtypes.KindStruct, Name: fmt.Sprint("S", i), Members: members}})
	}
	testlimit.Refused(t, whole.Validate(), "262144 members are needed")

	_, err := xtypes.Describe(xtypes.StructOf(strings.Repeat("n", xtypes.MaxNameLength+1), xtypes.Final), xtypes.Standard)
	testlimit.Refused(t, err, "a name of at most 256 bytes")

	nested := flag
	for range 100 {
		nested = xtypes.SequenceOf(nested, 0)
	}
	if spelt := nested.String(); strings.Count(spelt, "sequence") != xtypes.MaxSpelledDepth+1 {
		t.Errorf("it is spelt %s", spelt)
	}
}

func TestAnAnnouncementListsSomeDependencies(t *testing.T) {
	testlimit.CapMemory(t, 8)
	many := xtypes.TypeSummary{Dependencies: slices.Repeat([]xtypes.SizedID{{ID: xtypes.TypeID{Hash: [14]byte{1}}}}, 10*xtypes.MaxListedDependencies)}
	announced := xtypes.TypeInformation{Minimal: many, Complete: many}.Bytes()
	if listed := len(must(xtypes.ParseTypeInformation(announced)).Minimal.Dependencies); listed != xtypes.MaxListedDependencies || len(announced) >= 1<<16 {
		t.Errorf("%d are listed, in %d bytes", listed, len(announced))
	}
}
