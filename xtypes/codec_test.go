package xtypes_test

import (
	"bytes"
	"encoding/hex"
	"reflect"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/xtypes"
)

var encodings = []cdr.Encoding{cdr.XCDR1, cdr.XCDR1BE, cdr.XCDR2, cdr.XCDR2BE}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// unhex reads hex digits. The rest of a line after # labels them.
func unhex(s string) []byte {
	var digits string
	for line := range strings.Lines(s) {
		line, _, _ = strings.Cut(line, "#")
		digits += strings.Join(strings.Fields(line), "")
	}
	return must(hex.DecodeString(digits))
}

type choice struct {
	_      struct{} `dds:"Choice,mutable"`
	Kind   int16    `dds:",discriminator"`
	Number float64  `dds:"number,case=1|2"`
	Text   string   `dds:"text,default"`
}

type tree struct {
	_        struct{} `dds:"Tree,appendable"`
	Weight   *int64
	Children []tree
}

type everything struct {
	_       struct{} `dds:"m::Everything,mutable"`
	Name    string   `dds:"name,key,id=7,bound=8"`
	Flag    bool
	Grid    [2][3]int16
	Names   [2][2]string
	Blob    []byte
	Ranges  []float32
	Counts  map[string]uint64
	Choices []choice
	Tree    tree
	Missing *tree
	Empty   []int32 `dds:"empty,optional,id=0x4000"`
}

func someOfEverything() *everything {
	return &everything{
		Name: "probe", Flag: true, Grid: [2][3]int16{{1, 2, 3}, {-4, 5, 6}}, Names: [2][2]string{{"a"}, {"", "d"}},
		Blob: []byte{9, 8, 7}, Ranges: []float32{1.5, -2}, Counts: map[string]uint64{"b": 1 << 63, "a": 1},
		Choices: []choice{{Kind: 2, Number: 0.25}, {Kind: -9, Text: "other"}},
		Tree:    tree{Children: []tree{{Weight: new(int64(-3))}, {}}}, Empty: []int32{},
	}
}

func TestStructsAndValuesGiveTheSameBytes(t *testing.T) {
	static := must(xtypes.CodecOf[everything]())
	dynamic := must(xtypes.NewCodec(static.Type()))
	for _, enc := range encodings {
		payload := must(static.Encode(nil, someOfEverything(), enc))
		var back everything
		if err := static.Decode(payload, &back); err != nil || !reflect.DeepEqual(&back, someOfEverything()) {
			t.Errorf("%v: read back %+v, %v", enc, back, err)
		}
		var v xtypes.Value
		if err := dynamic.Decode(payload, &v); err != nil {
			t.Fatalf("%v: %v", enc, err)
		}
		if again := must(dynamic.Encode(nil, &v, enc)); !bytes.Equal(again, payload) {
			t.Errorf("%v: the value %v gives\n%x, the struct\n%x", enc, v, again, payload)
		}
	}
}

type reading struct {
	_     struct{} `dds:"Reading,mutable"`
	ID    uint16   `dds:"id,key,id=5"`
	Level float64
	Tags  []string
	Note  *string
}

func TestBytesOfAMutableStruct(t *testing.T) {
	codec := must(xtypes.CodecOf[reading]())
	for enc, want := range map[cdr.Encoding]string{
		cdr.XCDR2: `000b 0002          # PL_CDR2_LE, two bytes of padding
			26000000                   # size of the members
			05000090 0201 0000         # must understand, two bytes, id 5
			06000030 000000000000f03f  # eight bytes, id 6
			07000050 0a000000          # id 7 shares the size of the sequence
			01000000 02000000 7800 0000`,
		cdr.XCDR1BE: `0002 0000        # PL_CDR_BE
			4005 0002 0102 0000        # must understand, id 5
			0006 0008 3ff0000000000000 # aligned from the start of the member
			0007 000a 00000001 00000002 7800 0000
			3f02 0000                  # end of the list`,
	} {
		got := must(codec.Encode(nil, &reading{ID: 0x102, Level: 1, Tags: []string{"x"}}, enc))
		if !bytes.Equal(got, unhex(want)) {
			t.Errorf("%v:\n got %x\nwant %x", enc, got, unhex(want))
		}
	}
}

func TestNothingIsAllocatedBeyondTheValue(t *testing.T) {
	static := must(xtypes.CodecOf[reading]())
	dynamic := must(xtypes.NewCodec(static.Type()))
	sample := &reading{ID: 1, Tags: []string{"left", "right"}}
	value := new(xtypes.Value)
	payload := must(static.Encode(nil, sample, cdr.XCDR2))
	buffer := make([]byte, 0, 256)
	for _, step := range []struct {
		name string
		want float64
		run  func() error
	}{
		{"decode a struct: a slice and two strings", 3, func() error { return static.Decode(payload, sample) }},
		{"decode a value: two lists and two strings", 4, func() error { return dynamic.Decode(payload, value) }},
		{"encode a struct", 0, func() error { _, err := static.Encode(buffer, sample, cdr.XCDR2); return err }},
		{"encode a value", 0, func() error { _, err := dynamic.Encode(buffer, value, cdr.XCDR2); return err }},
	} {
		got := testing.AllocsPerRun(20, func() {
			if err := step.run(); err != nil {
				t.Fatal(err)
			}
		})
		if got > step.want {
			t.Errorf("%s: %v allocations, want %v", step.name, got, step.want)
		}
	}
}
