package settings

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Size is a number of bytes. In text it needs a unit: "64 KiB", "8MB".
type Size int64

var quantity = regexp.MustCompile(`^(\d+(?:\.\d+)?|\.\d+)\s*([a-zµμ]*)[\s,]*`)

var sizeUnits = unitTable(map[float64]string{
	1: "b byte bytes", 1e3: "kb", 1e6: "mb", 1e9: "gb", 1e12: "tb",
	1 << 10: "k ki kib", 1 << 20: "m mi mib", 1 << 30: "g gi gib", 1 << 40: "t ti tib",
})

var durationUnits = unitTable(map[float64]string{
	1: "ns", 1e3: "us µs μs", 1e6: "ms msec millisecond milliseconds", 1e9: "s sec secs second seconds",
	60e9: "m min mins minute minutes", 3600e9: "h hr hrs hour hours", 86400e9: "d day days", 604800e9: "w week weeks",
})

func unitTable(spellings map[float64]string) map[string]float64 {
	table := map[string]float64{}
	for factor, words := range spellings {
		for _, word := range strings.Fields(words) {
			table[word] = factor
		}
	}
	return table
}

// ParseDuration reads a span of time as people write it: "5s", "1 minute 30 s", "7d".
func ParseDuration(text string) (time.Duration, error) {
	n, err := parseQuantity(text, durationUnits, "duration", "s", "ms")
	return time.Duration(n), err
}

// ParseSize reads a number of bytes. kB, MB and GB count in thousands; KiB, K and the like in 1024s.
func ParseSize(text string) (Size, error) {
	n, err := parseQuantity(text, sizeUnits, "size", "MiB", "B")
	return Size(n), err
}

func parseQuantity(text string, units map[string]float64, what, usualUnit, otherUnit string) (int64, error) {
	rest := strings.ToLower(strings.TrimSpace(text))
	total := 0.0
	if rest == "0" {
		return 0, nil
	}
	for first := true; first || rest != ""; first = false {
		match := quantity.FindStringSubmatch(rest)
		if match != nil && match[2] == "" && match[0] == rest && first {
			return 0, fmt.Errorf("%q has no unit, so it is ambiguous: write %s%s or %[2]s%[4]s", text, match[1], usualUnit, otherUnit)
		}
		if match == nil || units[match[2]] == 0 {
			return 0, fmt.Errorf("%q is not a %s: write a number and a unit, such as 5%s", text, what, usualUnit)
		}
		number, _ := strconv.ParseFloat(match[1], 64) // the pattern admits only numbers
		total += number * units[match[2]]
		rest = rest[len(match[0]):]
	}
	if total >= math.MaxInt64 {
		return 0, fmt.Errorf("%q is too large a %s", text, what)
	}
	return int64(math.Round(total)), nil
}

// String writes the size in the largest binary unit that divides it.
func (s Size) String() string {
	units := []string{"B", "KiB", "MiB", "GiB", "TiB"}
	for s != 0 && s%1024 == 0 && len(units) > 1 {
		s = s / 1024
		units = units[1:]
	}
	return strconv.FormatInt(int64(s), 10) + units[0]
}
