package fnmatch

import (
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Match reports whether name fits pattern. A star also spans slashes. The cost is at most the
// product of the two lengths, whatever the pattern.
func Match(pattern, name string) bool {
	var afterStar, retry string
	starred := false
	for name != "" {
		if strings.HasPrefix(pattern, "*") {
			pattern = pattern[1:]
			afterStar = pattern
			retry = name
			starred = true
			continue
		}
		r, size := utf8.DecodeRuneInString(name)
		if rest, ok := matchOne(pattern, r); ok {
			pattern = rest
			name = name[size:]
			continue
		}
		if !starred {
			return false
		}
		_, size = utf8.DecodeRuneInString(retry)
		retry = retry[size:]
		pattern = afterStar
		name = retry
	}
	return strings.Trim(pattern, "*") == ""
}

// Quote returns a pattern that matches exactly name.
func Quote(name string) string { return quoter.Replace(name) }

var quoter = strings.NewReplacer(`\`, `\\`, `*`, `\*`, `?`, `\?`, `[`, `\[`)

// Check returns an error for a pattern that is probably a typing mistake. Match reads such a
// pattern as POSIX does: an unclosed bracket is an ordinary character.
func Check(pattern string) error {
	for pattern != "" {
		switch pattern[0] {
		case '\\':
			if len(pattern) == 1 {
				return errors.New("it ends in a backslash")
			}
			pattern = pattern[2:]
		case '[':
			rest, _, closed := matchBracket(pattern[1:], 0)
			if !closed {
				return errors.New("a [ is never closed")
			}
			pattern = rest
		default:
			pattern = pattern[1:]
		}
	}
	return nil
}

func matchOne(pattern string, r rune) (rest string, ok bool) {
	if pattern == "" {
		return "", false
	}
	switch pattern[0] {
	case '?':
		return pattern[1:], true
	case '[':
		if rest, matched, closed := matchBracket(pattern[1:], r); closed {
			return rest, matched
		}
	}
	want, rest := literal(pattern)
	return rest, want == r
}

func literal(pattern string) (rune, string) {
	if len(pattern) > 1 && pattern[0] == '\\' {
		pattern = pattern[1:]
	}
	r, size := utf8.DecodeRuneInString(pattern)
	return r, pattern[size:]
}

var classes = map[string]func(rune) bool{
	"alpha": unicode.IsLetter, "digit": unicode.IsDigit, "upper": unicode.IsUpper, "lower": unicode.IsLower,
	"space": unicode.IsSpace, "cntrl": unicode.IsControl, "print": unicode.IsPrint,
	"alnum":  func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) },
	"punct":  func(r rune) bool { return unicode.IsPunct(r) || unicode.IsSymbol(r) },
	"graph":  func(r rune) bool { return unicode.IsPrint(r) && r != ' ' },
	"blank":  func(r rune) bool { return r == ' ' || r == '\t' },
	"xdigit": func(r rune) bool { return strings.ContainsRune("0123456789abcdefABCDEF", r) },
}

// matchBracket reads a bracket expression, from just after its opening bracket.
func matchBracket(set string, r rune) (rest string, matched, closed bool) {
	negated := strings.HasPrefix(set, "!") || strings.HasPrefix(set, "^")
	if negated {
		set = set[1:]
	}
	for first := true; set != ""; first = false {
		if set[0] == ']' && !first {
			return set[1:], matched != negated, true
		}
		if inner, ok := strings.CutPrefix(set, "[:"); ok {
			if name, after, ok := strings.Cut(inner, ":]"); ok && classes[name] != nil {
				matched = matched || classes[name](r)
				set = after
				continue
			}
		}
		var low, high rune
		low, set = literal(set)
		high = low
		if len(set) > 1 && set[0] == '-' && set[1] != ']' {
			high, set = literal(set[1:])
		}
		matched = matched || low <= r && r <= high
	}
	return "", false, false
}
