package jsontree

import (
	"fmt"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
)

func TestAStreamIsSplitAtTheEndsOfItsValues(t *testing.T) {
	const text = "{\"a\": \"}\\\"\"}\n\n{\"b\":\n[1]}\n\"open\n5"
	var wide []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for _, saved := range []string{text, "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"), string(wide)} {
		var got strings.Builder
		err := Stream(t.Context(), iotest.OneByteReader(strings.NewReader(saved)), func(value []byte, line int) error {
			fmt.Fprintln(&got, line, strings.Fields(string(value)))
			return nil
		})
		if want := "1 [{\"a\": \"}\\\"\"}]\n3 [{\"b\": [1]}]\n5 [\"open]\n6 [5]\n"; err != nil || got.String() != want {
			t.Errorf("got %s, %v", &got, err)
		}
	}
}
