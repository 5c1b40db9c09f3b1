package tap

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/internal/base/text"
)

// A View is how much of a sample is printed. The zero value prints all.
type View struct {
	// Field, such as "header.stamp" or "ranges[0]", prints only that part of the data.
	Field string
	// Short cuts long arrays and strings.
	Short bool
}

// apply takes a sample's line.
func (v View) apply(line []byte) (_ []byte, err error) {
	if v.Field != "" {
		line, err = pick(line, append([]string{"data"}, strings.FieldsFunc(v.Field, func(r rune) bool { return strings.ContainsRune(".[]", r) })...))
		if err != nil {
			return nil, fmt.Errorf("--field %s: %w", v.Field, err)
		}
	}
	if v.Short {
		s := shortener{rest: line}
		s.value(true)
		line = s.out
	}
	return line, nil
}

// pick returns null past the end of an array, whose length may differ from sample to sample.
func pick(value json.RawMessage, path []string) (json.RawMessage, error) {
	for _, step := range path {
		var members map[string]json.RawMessage
		var items []json.RawMessage
		index, indexErr := strconv.Atoi(step)
		switch {
		case value[0] == '{' && json.Unmarshal(value, &members) == nil:
			value = members[step]
			if value == nil {
				return nil, fmt.Errorf("the sample has no field %q%s", step, jsontree.Hint(step, slices.Sorted(maps.Keys(members))))
			}
		case value[0] != '[' || indexErr != nil || index < 0 || json.Unmarshal(value, &items) != nil:
			return nil, fmt.Errorf("%s has no part %q", text.Clip(string(value), 40), step)
		case index >= len(items):
			return json.RawMessage("null"), nil
		default:
			value = items[index]
		}
	}
	return value, nil
}

// A shortener copies compact JSON that is known to be sound.
type shortener struct{ rest, out []byte }

func (s *shortener) take(n int, keep bool) {
	if keep {
		s.out = append(s.out, s.rest[:n]...)
	}
	s.rest = s.rest[n:]
}

func (s *shortener) value(keep bool) {
	switch s.rest[0] {
	case '"':
		s.text(keep)
	case '{':
		s.take(1, keep)
		for s.rest[0] != '}' {
			s.take(s.through(':'), keep)
			s.value(keep)
		}
		s.take(1, keep)
	case '[':
		s.array(keep)
	default:
		n := 0
		for n < len(s.rest) && s.rest[n] != ',' && s.rest[n] != ']' && s.rest[n] != '}' {
			n++
		}
		s.take(n, keep)
	}
}

// through returns the length up to and with the first end that is outside a string.
func (s *shortener) through(end byte) int {
	inString := false
	for n := 0; ; n++ {
		switch c := s.rest[n]; {
		case inString && c == '\\':
			n++
		case c == end && inString == (end == '"'):
			return n + 1
		case c == '"':
			inString = !inString
		}
	}
}

func (s *shortener) text(keep bool) {
	n := s.through('"')
	var whole string
	if !keep || n <= shortText || json.Unmarshal(s.rest[:n], &whole) != nil || len(whole) <= shortText {
		s.take(n, keep)
		return
	}
	s.take(n, false)
	kept := strings.ToValidUTF8(whole[:shortText], "")
	s.out = append(s.out, jsontree.Str(fmt.Sprintf("%s... %d more", kept, len(whole)-len(kept)))...)
}

func (s *shortener) array(keep bool) {
	s.take(1, keep)
	n := 0
	for ; s.rest[0] != ']'; n++ {
		if n > 0 {
			s.take(1, keep && n < shortItems)
		}
		s.value(keep && n < shortItems)
	}
	if keep && n > shortItems {
		s.out = fmt.Appendf(s.out, `,"... %d more"`, n-shortItems)
	}
	s.take(1, keep)
}
