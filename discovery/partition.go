package discovery

import "strings"

var defaultPartition = []string{""}

// PartitionsMatch reports whether two PARTITION policies have a partition in
// common. Names may be fnmatch patterns. As DDS prescribes, two patterns never
// match each other, and an empty list is the partition named "".
func PartitionsMatch(a, b []string) bool {
	if len(a) == 0 {
		a = defaultPartition
	}
	if len(b) == 0 {
		b = defaultPartition
	}
	for _, x := range a {
		for _, y := range b {
			if partitionMatches(x, y) {
				return true
			}
		}
	}
	return false
}

func partitionMatches(x, y string) bool {
	switch xWild, yWild := isPattern(x), isPattern(y); {
	case xWild && yWild:
		// Cyclone DDS knows only * and ?, so to it "a[1]" is a plain name.
		return x == y && !strings.ContainsAny(x, "*?")
	case xWild:
		return fnmatch(x, y)
	case yWild:
		return fnmatch(y, x)
	}
	return x == y
}

func isPattern(s string) bool { return strings.ContainsAny(s, "*?[") }

// fnmatch goes back only to the last star, so no pattern takes exponential time.
func fnmatch(pattern, name string) bool {
	star, resume := -1, 0
	for p, n := 0, 0; n < len(name) || p < len(pattern); {
		if p < len(pattern) && pattern[p] == '*' {
			p++
			star, resume = p, n
			continue
		}
		if p < len(pattern) && n < len(name) {
			if width, ok := matchOne(pattern[p:], name[n]); ok {
				p, n = p+width, n+1
				continue
			}
		}
		if star < 0 || resume == len(name) {
			return false
		}
		resume++
		p, n = star, resume
	}
	return true
}

// matchOne matches c against the first item of pattern, and returns its width.
func matchOne(pattern string, c byte) (width int, ok bool) {
	switch {
	case pattern[0] == '?':
		return 1, true
	case pattern[0] == '\\' && len(pattern) > 1:
		return 2, pattern[1] == c
	case pattern[0] != '[':
		return 1, pattern[0] == c
	}
	first := 1
	negated := len(pattern) > 1 && (pattern[1] == '!' || pattern[1] == '^')
	if negated {
		first++
	}
	for i := first; i < len(pattern); i++ {
		if pattern[i] == ']' && i > first {
			return i + 1, ok != negated
		}
		low, high := pattern[i], pattern[i]
		if i+2 < len(pattern) && pattern[i+1] == '-' && pattern[i+2] != ']' {
			i += 2
			high = pattern[i]
		}
		ok = ok || low <= c && c <= high
	}
	return 1, c == '[' // a bracket that never closes stands for itself
}
