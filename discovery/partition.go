package discovery

import (
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/fnmatch"
)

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
		return fnmatch.Match(x, y)
	case yWild:
		return fnmatch.Match(y, x)
	}
	return x == y
}

func isPattern(s string) bool { return strings.ContainsAny(s, "*?[") }
