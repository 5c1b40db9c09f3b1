package text

import (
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
