package xtypes_test

import (
	"bytes"
	"testing"

	"pgregory.net/rapid"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/internal/testkit/typetest"
	"github.com/ddsmond/ddsmond/xtypes"
)

var dialects = []xtypes.Dialect{xtypes.Standard, xtypes.Cyclone010, xtypes.FastDDS, xtypes.FastCDR1}

func TestAnyValueSurvivesEveryEncoding(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		typ := typetest.Types().Draw(t, "type")
		v := typetest.Values(typ).Draw(t, "value")
		codec := must(xtypes.NewCodec(typ)).In(rapid.SampledFrom(dialects).Draw(t, "dialect"))
		for _, enc := range encodings {
			var back, key xtypes.Value
			payload := must(codec.Encode(nil, &v, enc))
			if err := codec.Decode(payload, &back); err != nil || !back.Equal(v) {
				t.Fatalf("%v: %v came back as %v, %v", enc, v, back, err)
			}
			if err := codec.DecodeKey(must(codec.EncodeKey(nil, &v, enc)), &key); err != nil || must(codec.KeyHash(&key, enc)) != must(codec.KeyHash(&v, enc)) {
				t.Fatalf("%v: the key of %v came back as %v, %v", enc, v, key, err)
			}
			// Whatever a damaged sample decodes to must be a value of the type.
			payload[rapid.IntRange(0, len(payload)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "damage")
			checkDecoded(t, codec, payload)
		}
	})
}

func checkDecoded(t interface{ Errorf(string, ...any) }, codec *xtypes.Codec[xtypes.Value], payload []byte) {
	var v xtypes.Value
	if codec.Decode(payload, &v) != nil {
		return
	}
	if _, err := codec.Encode(nil, &v, cdr.XCDR2); err != nil {
		t.Errorf("%x decodes to %v, which is not of the type: %v", payload, v, err)
	}
}

func TestAnyTypeSurvivesItsTypeObjects(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		typ := typetest.Types().Draw(t, "type")
		description := must(xtypes.Describe(typ, xtypes.Standard))
		information := must(xtypes.ParseTypeInformation(description.Information.Bytes()))
		var served xtypes.ObjectSet
		if err := served.Add(description.Objects...); err != nil {
			t.Fatal(err)
		}
		v := typetest.Values(typ).Draw(t, "value")
		want := must(must(xtypes.NewCodec(typ)).Encode(nil, &v, cdr.XCDR2))
		for _, id := range []xtypes.TypeID{information.Minimal.ID, information.Complete.ID} {
			learnt := fetch(t, &served, id)
			if got := must(must(xtypes.NewCodec(learnt)).Encode(nil, &v, cdr.XCDR2)); !bytes.Equal(got, want) {
				t.Fatalf("the learnt type writes %x, not %x", got, want)
			}
			if err := xtypes.Assignable(typ, learnt, xtypes.Consistency{DisallowCoercion: true}); err != nil {
				t.Fatal(err)
			}
			if id.Complete && must(xtypes.Describe(learnt, xtypes.Standard)).Information.Best() != id {
				t.Fatal("the learnt type has another hash")
			}
		}
	})
}

// fetch asks for objects in rounds, as a TypeLookup client does.
func fetch(t *rapid.T, served *xtypes.ObjectSet, id xtypes.TypeID) *xtypes.Type {
	var set xtypes.ObjectSet
	for missing := set.Missing(id); len(missing) > 0; missing = set.Missing(id) {
		objects := served.Get(missing[0])
		for i, o := range objects {
			objects[i] = xtypes.BareTypeObject(o.ID, o.Bare())
		}
		if err := set.Add(objects...); err != nil || len(objects) == 0 {
			t.Fatalf("fetching %v: %v", missing[0], err)
		}
	}
	return must(set.Type(id))
}

func FuzzDecode(f *testing.F) {
	var codecs []*xtypes.Codec[xtypes.Value]
	for seed := range 32 {
		typ := typetest.Types().Example(seed)
		codecs = append(codecs, must(xtypes.NewCodec(typ)))
		f.Add(uint8(seed), must(codecs[seed].Encode(nil, new(typetest.Values(typ).Example(seed)), encodings[seed%4])))
	}
	static := must(xtypes.CodecOf[everything]())
	f.Add(uint8(0), must(static.Encode(nil, someOfEverything(), cdr.XCDR2)))
	f.Fuzz(func(t *testing.T, which uint8, payload []byte) {
		codec := codecs[int(which)%len(codecs)]
		checkDecoded(t, codec, payload)
		_ = codec.DecodeKey(payload, new(xtypes.Value))
		_ = static.Decode(payload, new(everything))
	})
}

func FuzzTypeObjects(f *testing.F) {
	for seed := range 16 {
		description := must(xtypes.Describe(typetest.Types().Example(seed), xtypes.Standard))
		e := cdr.NewEncoder(nil, cdr.XCDR2)
		for _, o := range description.Objects {
			if o.ID.Complete == (seed%2 == 0) {
				o.Encode(&e)
			}
		}
		f.Add(e.Bytes())
		f.Add(description.Information.Bytes())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = xtypes.ParseTypeInformation(data)
		var set xtypes.ObjectSet
		d := cdr.NewDecoder(data, cdr.XCDR2)
		root := xtypes.DecodeTypeObject(&d)
		for o := root; d.Err() == nil && set.Add(o) == nil; {
			o = xtypes.DecodeTypeObject(&d)
		}
		if typ, err := set.Type(root.ID); err == nil {
			_ = must(xtypes.NewCodec(typ)).Decode(append([]byte{0, 7, 0, 0}, data...), new(xtypes.Value))
			_, _ = xtypes.Describe(typ, xtypes.Standard)
			if err := xtypes.Assignable(typ, must(set.Type(root.ID)), xtypes.Consistency{}); err != nil {
				t.Errorf("a type is not assignable from itself: %v", err)
			}
		}
	})
}
