package text

import (
	"encoding/json"
	"testing"
	"time"
)

func TestWhatPeopleRead(t *testing.T) {
	for got, want := range map[string]string{
		Printable("a\x1b[2J\u202eb\n"):          `a\x1b[2J\u202eb\n`,
		Printable("größe"):                      "größe",
		Clip("aé", 2):                           "a",
		Clip("x\x00", 9):                        "x\uFFFD",
		Bytes(7979008):                          "7.6 MiB",
		Bytes(12):                               "12 B",
		Hertz(9.96):                             "10.0 Hz",
		Hertz(20000):                            "20.0 kHz",
		Duration(1234567 * time.Microsecond):    "1.23s",
		Count(2, "writer"):                      "2 writers",
		List([]string{"a", "b", "c"}):           "a, b and c",
		List([]string{"a", "b", "c", "d", "e"}): "a, b, c and 2 more",
		Nearest("Perod", []string{"listen", "period", "passive"}): "period",
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestBytesThatAreNotUTF8StayApart(t *testing.T) {
	if got := Printable("a\xff") + Clip("a\xfe\uFFFD", 20); got != `a\xffa\xfe`+"\uFFFD" {
		t.Errorf("got %q", got)
	}
}

func TestPrintableJSONKeepsTheValue(t *testing.T) {
	const value = "é\x7f\u009b2J\u202e\U000e0001\\"
	encoded, _ := json.Marshal(value)
	safe := PrintableJSON(encoded)
	var decoded string
	if err := json.Unmarshal(safe, &decoded); err != nil || decoded != value || string(safe) != `"é\u007f\u009b2J\u202e\udb40\udc01\\"` {
		t.Errorf("got %s (%v)", safe, err)
	}
}
