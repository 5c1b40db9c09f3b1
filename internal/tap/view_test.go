package tap

import (
	"encoding/json"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestAFieldIsPickedAndLongPartsAreCut(t *testing.T) {
	long := strings.Repeat("x", shortText)
	line := `{"info":{},"data":{"a\":[":{"id":"` + long + `yz"},"ranges":[1,2,3,4,5,6,7,8,[9],{"b":"]"}],"none":[]}}`
	for view, want := range map[View]string{
		{}:                             line,
		{Field: "ranges[8][0]"}:        "9",
		{Field: "ranges.9.b"}:          `"]"`,
		{Field: "ranges[10]"}:          "null",
		{Field: "ranges", Short: true}: `[1,2,3,4,5,6,7,8,"... 2 more"]`,
		{Short: true}:                  `{"info":{},"data":{"a\":[":{"id":"` + long + `... 2 more"},"ranges":[1,2,3,4,5,6,7,8,"... 2 more"],"none":[]}}`,
		{Field: "rangez"}:              `--field rangez: the sample has no field "rangez"`,
		{Field: "ranges[0].x"}:         `--field ranges[0].x: 1 has no part "x"`,
	} {
		got, err := view.apply([]byte(line))
		if err != nil && !strings.HasPrefix(err.Error(), want) || err == nil && string(got) != want {
			t.Errorf("%+v gives %s, %v", view, got, err)
		}
	}
}

func TestTheShortFormOfAnyJSONIsJSON(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var value func(depth int) any
	value = func(depth int) any {
		word := strings.Repeat([]string{`"`, `\`, "é", "],}:"}[random.IntN(4)], random.IntN(100))
		switch random.IntN(4 - depth/2) {
		case 0:
			return word
		case 1:
			return random.Float64()
		case 2:
			return map[string]any{word: value(depth + 1), "b": value(depth + 1)}
		}
		list := make([]any, random.IntN(12))
		for i := range list {
			list[i] = value(depth + 1)
		}
		return list
	}
	for range 500 {
		whole, _ := json.Marshal(value(0))
		if short, err := (View{Short: true}).apply(whole); err != nil || !json.Valid(short) {
			t.Fatalf("%s gives %s, %v", whole, short, err)
		}
	}
}
