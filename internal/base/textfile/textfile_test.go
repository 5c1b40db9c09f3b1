package textfile

import (
	"errors"
	"testing"
	"testing/fstest"
	"unicode/utf8"
)

func TestEveryWayOfSavingGivesTheSameText(t *testing.T) {
	for name, data := range map[string]string{
		"clean":            "a\né",
		"mark and CRLF":    "\ufeffa\r\né",
		"CR":               "a\ré",
		"Windows-1252":     "a\n\xe9",
		"UTF-16LE":         "\xff\xfea\x00\r\x00\n\x00\xe9\x00",
		"UTF-16BE":         "\xfe\xff\x00a\x00\n\x00\xe9",
		"UTF-16LE no mark": "a\x00\n\x00\xe9\x00",
		"UTF-16BE no mark": "\x00a\x00\n\x00\xe9",
	} {
		if got, err := Decode([]byte(data)); got != "a\né" || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestAStrayByteLeavesTheRestAlone(t *testing.T) {
	if got, err := Decode([]byte("vôdé \xe9 \xc4\xf3\xe1")); err != nil || got != "vôdé é \ufffd" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestRefusals(t *testing.T) {
	files := fstest.MapFS{"long": {Data: []byte("12345")}, "binary": {Data: []byte("ab\x00")}, "cut": {Data: []byte("\xff\xfea")}}
	for name, want := range map[string]error{"long": ErrTooLarge, "binary": ErrNotText, "cut": ErrNotText} {
		if _, err := ReadFS(files, name, 4); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", name, err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, err := Decode(data); err == nil && !utf8.ValidString(text) {
			t.Fatalf("%q is not UTF-8", text)
		}
	})
}
