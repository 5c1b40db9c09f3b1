package text

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// Printable escapes whatever could steer a terminal, so that a name from the network stays text.
func Printable(s string) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return s
	}
	var out strings.Builder
	for _, r := range Valid(s) {
		if unicode.IsPrint(r) {
			out.WriteRune(r)
		} else {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return out.String()
}

// Valid writes each byte that is not UTF-8 as \xNN, so that names which differ in such bytes stay apart.
func Valid(s string) string {
	if utf8.ValidString(s) {
		return s
	}
	var out []byte
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && size == 1 {
			out = fmt.Appendf(out, `\x%02x`, s[0])
		} else {
			out = append(out, s[:size]...)
		}
		s = s[size:]
	}
	return string(out)
}

// Clip returns s as valid UTF-8 with no NUL, in at most limit bytes.
func Clip(s string, limit int) string {
	s = strings.ReplaceAll(Valid(s), "\x00", "\uFFFD")
	if len(s) <= limit {
		return s
	}
	for limit > 0 && !utf8.RuneStart(s[limit]) {
		limit--
	}
	return s[:limit]
}

// Bytes writes a size in binary units.
func Bytes(n float64) string {
	units := []string{"B", "KiB", "MiB", "GiB", "TiB"}
	unit := 0
	for ; n >= 1024 && unit < len(units)-1; unit++ {
		n /= 1024
	}
	if unit == 0 || n >= 100 {
		return fmt.Sprintf("%.0f %s", n, units[unit])
	}
	return fmt.Sprintf("%.1f %s", n, units[unit])
}

// Hertz writes a rate of samples.
func Hertz(rate float64) string {
	switch {
	case rate >= 10000:
		return fmt.Sprintf("%.1f kHz", rate/1000)
	case rate >= 100 || rate == 0:
		return fmt.Sprintf("%.0f Hz", rate)
	}
	return fmt.Sprintf("%.1f Hz", rate)
}

// Duration writes a span of time to about three digits.
func Duration(d time.Duration) string {
	step := time.Duration(1)
	for d.Abs()/step >= 1000 {
		step *= 10
	}
	return d.Round(step).String()
}

// Count writes a number with its noun: "1 writer", "2 writers".
func Count[N ~int | ~int64 | ~uint32 | ~uint64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// List joins names as a sentence does, and counts those past the first few.
func List(names []string) string {
	const shown = 4
	switch {
	case len(names) <= 1:
		return strings.Join(names, "")
	case len(names) > shown:
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown-1], ", "), len(names)-shown+1)
	}
	return strings.Join(names[:len(names)-1], ", ") + " and " + names[len(names)-1]
}

// Nearest returns the candidate that takes the fewest edits to reach from word.
func Nearest(word string, candidates []string) string {
	word = strings.ToLower(Clip(word, 256))
	best := ""
	least := 0
	for _, candidate := range candidates {
		if d := editDistance(word, strings.ToLower(candidate)); best == "" || d < least {
			best = candidate
			least = d
		}
	}
	return best
}

// Distance counts the edits that turn one name into another, whatever their case.
func Distance(a, b string) int {
	return editDistance(strings.ToLower(Clip(a, 256)), strings.ToLower(Clip(b, 256)))
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
