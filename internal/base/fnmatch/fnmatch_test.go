package fnmatch

import (
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestMatchFollowsPOSIX(t *testing.T) {
	for _, c := range []struct {
		pattern, name string
		want          bool
	}{
		{"", "", true}, {"*", "", true}, {"?", "", false}, {"a*", "a/b", true}, {"*b*c", "abxbc", true},
		{"*b*c", "abxbd", false}, {"?", "é", true}, {"[a-c]x", "bx", true}, {"[!a-c]x", "bx", false},
		{"[]]", "]", true}, {"[a-]", "-", true}, {"[[:digit:]]", "7", true}, {"[[:digit:]]", "x", false},
		{`\*`, "*", true}, {`\*`, "a", false}, {"[a", "[a", true},
		{strings.Repeat("*a", 50) + "b", strings.Repeat("a", 500), false},
	} {
		if got := Match(c.pattern, c.name); got != c.want {
			t.Errorf("Match(%q, %q) = %v", c.pattern, c.name, got)
		}
	}
}

func TestCheckNamesTypingMistakes(t *testing.T) {
	for pattern, bad := range map[string]bool{"a[b": true, `a\`: true, `a\[b`: false, "[a-z]*": false} {
		if err := Check(pattern); (err != nil) != bad {
			t.Errorf("Check(%q) = %v", pattern, err)
		}
	}
}

func TestQuotedNameMatchesOnlyItself(t *testing.T) {
	names := rapid.StringOf(rapid.RuneFrom([]rune(`ab*?[]\!-`)))
	rapid.Check(t, func(t *rapid.T) {
		name := names.Draw(t, "name")
		other := names.Draw(t, "other")
		if !Match(Quote(name), name) || Match(Quote(name), other) != (name == other) {
			t.Fatalf("%q against %q", name, other)
		}
	})
}

func FuzzMatch(f *testing.F) {
	f.Add("[![:alpha:]-z]*?", "name")
	f.Fuzz(func(t *testing.T, pattern, name string) {
		if Match(pattern, name) && !Match("*"+pattern, name) {
			t.Fatal("a leading star lost a match")
		}
	})
}
