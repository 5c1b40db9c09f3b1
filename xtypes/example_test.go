package xtypes_test

import (
	"fmt"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/xtypes"
)

// A program builds a type, changes it, and reads an old sample with the new version.
func ExampleNewCodec() {
	reading := xtypes.StructOf("lab::Reading", xtypes.Appendable,
		xtypes.Member{Name: "sensor", Type: xtypes.StringOf(8), Key: true},
		xtypes.Member{Name: "level", Type: xtypes.Primitive(xtypes.KindFloat64)})
	before, _ := xtypes.NewCodec(reading)
	sample := xtypes.List(xtypes.String("tank"), xtypes.Float(0.5))
	payload, _ := before.Encode(nil, &sample, cdr.XCDR2)

	reading.Add(xtypes.Member{Name: "unit", Type: xtypes.StringOf(0), Optional: true})
	after, _ := xtypes.NewCodec(reading)
	err := after.Decode(payload, &sample)
	fmt.Println(sample, sample.At(reading.Index("level")).Float(), err)
	// Output: ["tank" 0.5 absent] 0.5 <nil>
}

func ExampleCodecOf() {
	type Door struct {
		_    struct{} `dds:"car::Door,appendable"`
		Side uint16   `dds:"side,key"`
		Open bool     `dds:"open"`
	}
	codec, _ := xtypes.CodecOf[Door]()
	payload, _ := codec.Encode(nil, &Door{Side: 2, Open: true}, cdr.XCDR2)
	hash, _ := codec.KeyHash(&Door{Side: 2}, cdr.XCDR2)
	fmt.Printf("%v %x %x\n", codec.Type(), payload, hash[:4])
	// Output: car::Door 000900010300000002000100 00020000
}

func ExampleAssignable() {
	version := func(k xtypes.Kind) *xtypes.Type {
		return xtypes.StructOf("Reading", xtypes.Final, xtypes.Member{Name: "level", Type: xtypes.Primitive(k)})
	}
	fmt.Println(xtypes.Assignable(version(xtypes.KindFloat32), version(xtypes.KindFloat64), xtypes.Consistency{}))
	// Output: member level: the reader has float, the writer has double
}

func ExampleDescribe() {
	door := xtypes.StructOf("car::Door", xtypes.Final, xtypes.Member{Name: "open", Type: xtypes.Primitive(xtypes.KindBool)})
	description, _ := xtypes.Describe(door, xtypes.Standard)

	var received xtypes.ObjectSet
	_ = received.Add(description.Objects...)
	learnt, _ := received.Type(description.Information.Best())
	fmt.Println(learnt, learnt.Members[0].Name)
	// Output: car::Door open
}
