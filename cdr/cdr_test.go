package cdr_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/cdr"
)

func fields(t *testing.T, labelled ...string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(strings.Join(labelled, ""), " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestAlignmentAndByteOrder(t *testing.T) {
	for enc, want := range map[cdr.Encoding][]byte{
		cdr.XCDR1: fields(t,
			"0001 0001",          // CDR_LE, one byte of padding
			"07 00000000000000",  // octet, padded to eight
			"0200000000000000",   // long long
			"03000000 686900 00", // string, final padding
		),
		cdr.XCDR2BE: fields(t,
			"0006 0001",          // CDR2_BE, one byte of padding
			"07 000000",          // octet, padded to four
			"0000000000000002",   // long long
			"00000003 686900 00", // string, final padding
		),
	} {
		e := cdr.NewPayloadEncoder([]byte{0xff}, enc, cdr.Plain)
		e.Uint8(7)
		e.Int64(2)
		e.Text("hi")
		if got := e.Finish()[1:]; !bytes.Equal(got, want) {
			t.Errorf("%v: got %x, want %x", enc, got, want)
		}
		d := cdr.NewPayloadDecoder(want)
		if d.Uint8() != 7 || d.Int64() != 2 || d.Text() != "hi" || d.Remaining() != 0 || d.Err() != nil {
			t.Errorf("%v: read back wrongly: %v", enc, d.Err())
		}
	}
}

func TestParameterList(t *testing.T) {
	want := fields(t,
		"0003 0000",                    // PL_CDR_LE
		"0500 0800 02000000 6100 0000", // topic name "a"
		"0100 0000",                    // sentinel
	)
	e := cdr.NewPayloadEncoder(nil, cdr.XCDR1, cdr.ParameterList)
	m := e.BeginParam(5)
	e.Text("a")
	e.EndParam(m)
	e.Param(6, make([]byte, 1<<16))
	e.Sentinel()
	if got := e.Finish(); !bytes.Equal(got, want) || !errors.Is(e.Err(), cdr.ErrLength) {
		t.Fatalf("got %x, %v", got, e.Err())
	}
	d := cdr.NewPayloadDecoder(want)
	p, ok := d.NextParam()
	value := p.Decoder()
	if !ok || p.ID != 5 || value.Text() != "a" {
		t.Fatalf("got %+v", p)
	}
	if _, ok := d.NextParam(); ok || d.Err() != nil {
		t.Fatalf("after the sentinel: %v, %v", ok, d.Err())
	}
}

func TestMemberHeaders(t *testing.T) {
	headers := []cdr.MemberHeader{{ID: 1, Code: cdr.LengthAny}, {ID: 0x12345, MustUnderstand: true, Code: cdr.LengthCount1}}
	for enc, want := range map[cdr.Encoding][]byte{
		cdr.XCDR1: fields(t,
			"0100 0600 02000000 6100 0000",                   // short header: id 1 is no sentinel
			"017f 0800 45230140 06000000 02000000 6100 0000", // extended header
			"023f 0000", // list end
		),
		cdr.XCDR2: fields(t,
			"01000040 06000000 02000000 6100 0000", // length code 4
			"452301d0 02000000 6100",               // must understand, length code 5
		),
	} {
		e := cdr.NewEncoder(nil, enc)
		for _, h := range headers {
			m := e.BeginMember(h)
			e.Text("a")
			e.EndMember(h, m)
		}
		e.EndMembers()
		if !bytes.Equal(e.Bytes(), want) {
			t.Errorf("%v: got %x, want %x", enc, e.Bytes(), want)
		}
		d := cdr.NewDecoder(want, enc)
		for _, h := range headers {
			got, s, ok := d.NextMember()
			if !ok || got.ID != h.ID || got.MustUnderstand != h.MustUnderstand || d.Text() != "a" {
				t.Errorf("%v: got %+v, want %+v", enc, got, h)
			}
			d.End(s)
		}
		if _, _, ok := d.NextMember(); ok || d.Err() != nil {
			t.Errorf("%v: after the last member: %v, %v", enc, ok, d.Err())
		}
	}
}

func TestLongMemberTakesExtendedHeader(t *testing.T) {
	h := cdr.MemberHeader{ID: 3}
	value := bytes.Repeat([]byte{9}, 1<<16)
	e := cdr.NewEncoder(nil, cdr.XCDR1)
	m := e.BeginMember(h)
	e.Raw(value)
	e.EndMember(h, m)
	if want := append(fields(t, "017f 0800 03000000 00000100"), value...); !bytes.Equal(e.Bytes(), want) {
		t.Fatalf("got %x...", e.Bytes()[:16])
	}
}

func TestLengthMustBeBacked(t *testing.T) {
	d := cdr.NewDecoder(fields(t, "ffffffff 01020304"), cdr.XCDR2)
	if n := d.Length(8); n != 0 || !errors.Is(d.Err(), cdr.ErrShort) || d.Uint8() != 0 {
		t.Fatalf("got %d, %v", n, d.Err())
	}
}

func FuzzDecoder(f *testing.F) {
	f.Add([]byte("\x00\x0b\x00\x00\x08\x00\x00\x00\x01\x00\x00\x50\x00\x00\x00\x00"))
	f.Add([]byte("\x00\x03\x00\x00\x01\x7f\x08\x00\x01\x00\x00\x00\x00\x00\x00\x00"))
	f.Fuzz(func(t *testing.T, payload []byte) {
		d := cdr.NewPayloadDecoder(payload)
		outer := d.BeginDelimited()
		for _, s, ok := d.NextMember(); ok; _, s, ok = d.NextMember() {
			d.TextBytes()
			d.End(s)
		}
		d.End(outer)
		if d.Remaining() < 0 || d.Offset() > len(payload) {
			t.Fatalf("offset %d of %d", d.Offset(), len(payload))
		}
	})
}

func Example() {
	e := cdr.NewPayloadEncoder(nil, cdr.XCDR2, cdr.Delimited)
	m := e.BeginDelimited()
	e.Text("probe")
	e.Float64(21.5)
	e.EndDelimited(m)

	d := cdr.NewPayloadDecoder(e.Finish())
	s := d.BeginDelimited()
	name := d.Text()
	reading := d.Float64()
	d.End(s)
	fmt.Println(name, reading, d.Err())
	// Output: probe 21.5 <nil>
}
