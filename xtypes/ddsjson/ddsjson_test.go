package ddsjson_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ddsmond/ddsmond/internal/testkit/typetest"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/ddsjson"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// member returns a struct with the one member m.
func member(declaration string) *xtypes.Type {
	return must(idl.Parse("test.idl", `
		struct Cell { long row; long column; };
		union Gauge switch (long) { case 3: case 4: float level; case 0: long steps; default: string label; };
		enum Season { @value(1) SPRING, @value(4) WINTER };
		union Sparse switch (Season) { case SPRING: long buds; };
		@bit_bound(64) bitmask Flags { LOW, @position(63) HIGH };
		bitset Packed { bitfield<1> on; bitfield<4> mode; };
		struct T { `+declaration+`; };`)).Type("T")
}

func TestTheRulesForSamples(t *testing.T) {
	// Each case is a member, its JSON, the value, and how that is written if it differs.
	for _, c := range [][4]string{
		{"Cell m", `{"column":8,"row":-2}`, "[-2 8]", `{"row":-2,"column":8}`},
		{"Cell m", `{}`, "[absent absent]", `{"row":0,"column":0}`},
		{"Gauge m", `{"$discriminator":4,"level":2.5}`, "4:2.5"},
		{"Gauge m", `{"level":2.5}`, "3:2.5", `{"$discriminator":3,"level":2.5}`},
		{"Gauge m", `{"label":"x"}`, `1:"x"`, `{"$discriminator":1,"label":"x"}`},
		{"Sparse m", `{"$discriminator":"WINTER"}`, "4:absent"},
		{"sequence<Cell> m", `[{"row":1,"column":2},{"row":3,"column":4}]`, "[[1 2] [3 4]]"},
		{"octet m[2][2]", `[[0,1],[254,255]]`, "[0x0001 0xfeff]"},
		{"map<string, long> m", `{"oak":3,"elm":5}`, `[["oak" 3] ["elm" 5]]`},
		{"map<long, char> m", `{"-66":"B"}`, "[[-66 66]]"},
		{"Season m", `"WINTER"`, "4"},
		{"Season m", `1`, "1", `"SPRING"`},
		{"Flags m", `1`, "1"},
		{"Flags m", `"9223372036854775809"`, "9223372036854775809"},
		{"Packed m", `{"on":true,"mode":9}`, "19"},
		{"wstring m", `"caf\u00e9 \ud83d\ude80"`, `"café 🚀"`, `"café 🚀"`},
		{"string m", `"\u001b\u009b\u202e"`, `"\x1b\u009b\u202e"`},
		{"wchar m", `"\u0040"`, "64", `"@"`},
		{"boolean m", `true`, "true"},
		{"int8 m", `-128`, "-128"},
		{"uint32 m", `4e9`, "4000000000", "4000000000"},
		{"int64 m", `-9007199254740991`, "-9007199254740991"},
		{"int64 m", `"-9007199254740992"`, "-9007199254740992"},
		{"uint64 m", `9007199254740992`, "9007199254740992", `"9007199254740992"`},
		{"uint64 m", `"12"`, "12", "12"},
		{"float m", `0.1`, "0.10000000149011612"},
		{"double m[3]", `["NaN","Infinity","-Infinity"]`, "[NaN +Inf -Inf]"},
		{"long double m", `"Mi43MQ=="`, "2.71"},
	} {
		typ := member(c[0])
		want := c[1]
		if c[3] != "" {
			want = c[3]
		}
		v, err := ddsjson.ParseValue("x.json", []byte(`{"m":`+c[1]+`}`), typ)
		if got := string(must(ddsjson.AppendValue(nil, typ, v))); err != nil || v.At(0).String() != c[2] || got != `{"m":`+want+`}` {
			t.Errorf("%s: %s is read as %v, %v, and written as %s", c[0], c[1], v, err, got)
		}
	}
	if got := string(must(ddsjson.AppendValue(nil, member("@optional long m; Season s"), xtypes.List()))); got != `{"s":"SPRING"}` {
		t.Errorf("an unset optional and an unset enum give %s", got)
	}
}

func TestFaultsInSamples(t *testing.T) {
	for _, c := range [][3]string{
		{"Cell m", `{"rows":1}`, `2:2: unknown key "rows"; the nearest is "row"`},
		{"int8 m", `128`, `2:1: "128" is not a value of int8`},
		{"long m", `"1"`, "2:1: expected a number, found '1'"},
		{"long m", `1.5`, `"1.5" is not a value of int32`},
		{"Season m", `2`, `"2" is not a value of Season`},
		{"string<2> m", `"abc"`, "a length of 3 is over the bound of 2"},
		{"long m[2]", `[1]`, "expected 2 elements, found 1"},
		{"char m", `"ab"`, `"ab" is not a value of char`},
		{"Gauge m", `{"$discriminator":0,"level":1}`, "2:19: this discriminator does not select level"},
		{"Gauge m", `{"steps":0,"level":1}`, "a union has one branch"},
		{"double m", `NaN`, "2:1: invalid character 'N'"},
	} {
		_, err := ddsjson.ParseValue("x.json", []byte("{\"m\":\n"+c[1]+"}"), member(c[0]))
		if err == nil || !strings.HasPrefix(err.Error(), "x.json:") || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s from %s: %v, want %s", c[0], c[1], err, c[2])
		}
	}
}

func TestFaultsInTypes(t *testing.T) {
	for text, want := range map[string]string{
		`[{"name":"T","kind":"struct","members":[{"name":"a","type":"float"}]}]`:           `1:60: the type "float" is not declared; the nearest is "float32"`,
		`[{"name":"T","kind":"struct","members":[{"name":"a","type":"T"}]}]`:               "1:2: T: contains itself",
		`[{"name":"T","kind":"struct","members":[{"name":"a","type":"byte","kay":true}]}]`: `unknown key "kay"; the nearest is "key"`,
		`[{"name":"T","kind":"alias","type":"T"}]`:                                         "T: contains itself",
		`[{"name":"T","kind":"union"}]`:                                                    `"discriminator" is missing`,
		`{"types":[{"name":"T","kind":"class"}]}`:                                          "1:30: expected one of struct,",
	} {
		if _, err := ddsjson.ParseTypes("x.json", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %s", text, err, want)
		}
	}
}

func TestAnyTypeAndSampleReadBack(t *testing.T) {
	hash := func(t *xtypes.Type) xtypes.TypeID {
		return must(xtypes.Describe(t, xtypes.Standard)).Information.Best()
	}
	rapid.Check(t, func(t *rapid.T) {
		typ := typetest.Types().Draw(t, "type")
		types := must(ddsjson.ParseTypes("types", must(ddsjson.MarshalTypes([]*xtypes.Type{typ}))))
		if hash(types[len(types)-1]) != hash(typ) {
			t.Fatal("the type has another hash")
		}
		info := ddsjson.Info{Valid: true, State: ddsjson.Disposed, SourceTime: time.Unix(7, 9), Writer: [16]byte{1}, Instance: [16]byte{2}, Sequence: 1 << 60}
		sample := ddsjson.Sample{Info: info, Data: typetest.Values(typ).Draw(t, "value")}
		line := must(ddsjson.AppendSample(nil, typ, sample))
		if back, err := ddsjson.ParseSample("sample", line, typ); err != nil || !json.Valid(line) || back.Info != info || !back.Data.Equal(sample.Data) {
			t.Fatalf("%s is read as %v, %v", line, back, err)
		}
	})
}

func FuzzParse(f *testing.F) {
	for seed := range 8 {
		typ := typetest.Types().Example(seed)
		f.Add([]byte(must(ddsjson.MarshalTypes([]*xtypes.Type{typ}))), must(ddsjson.AppendValue(nil, typ, typetest.Values(typ).Example(seed))))
	}
	f.Fuzz(func(t *testing.T, declarations, sample []byte) {
		types, err := ddsjson.ParseTypes("types", declarations)
		if err != nil || len(types) == 0 {
			return
		}
		must(ddsjson.MarshalTypes(types))
		_, _ = ddsjson.ParseSample("sample", sample, types[0])
		if v, err := ddsjson.ParseValue("sample", sample, types[len(types)-1]); err == nil {
			if line, err := ddsjson.AppendValue(nil, types[len(types)-1], v); err == nil && !json.Valid(line) {
				t.Errorf("%s is not JSON", line)
			}
		}
	})
}

func ExampleAppendSample() {
	types, _ := ddsjson.ParseTypes("door.json", []byte(`{"types": [{"name": "Door", "kind": "struct", "members": [
		{"name": "side", "type": "uint16", "key": true}, {"name": "open", "type": "boolean"}]}]}`))
	door, _ := ddsjson.ParseValue("sample", []byte(`{"side": 2, "open": true}`), types[0])
	for _, info := range []ddsjson.Info{{Valid: true}, {State: ddsjson.Disposed}} {
		line, _ := ddsjson.AppendSample(nil, types[0], ddsjson.Sample{Info: info, Data: door})
		fmt.Println(string(line))
	}
	// Output:
	// {"info":{"valid_data":true,"instance_state":"ALIVE"},"data":{"side":2,"open":true}}
	// {"info":{"valid_data":false,"instance_state":"NOT_ALIVE_DISPOSED"},"data":{"side":2}}
}
