package monitoring

import (
	"regexp"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"pgregory.net/rapid"
)

func TestPathSelectors(t *testing.T) {
	testlimit.CapMemory(t, 8)
	const path = "/applications/lidar/domain_participants/p/subscribers/s"
	for selector, want := range map[string]bool{
		path: true, "/applications/*/domain_participants/*/subscribers/*": true, "//subscribers/*": true, "*": true,
		"/applications/l?d[a-c]r//": true, "//lidar//s": true, "subscribers/s": true,
		"/applications/*": false, "/*": false, "//publishers/*": false, "/applications/[!l]*//": false, "/subscribers/s": false,
	} {
		s, err := ParsePathSelector(selector)
		if err != nil || s.Match(path) != want {
			t.Errorf("%s: %v, %v", selector, s.Match(path), err)
		}
	}
	for _, bad := range []string{"", "/a/[b", strings.Repeat("a", maxSelectorLength+1)} {
		if _, err := ParsePathSelector(bad); err == nil {
			t.Errorf("%.20q is accepted", bad)
		}
	}
}

func TestPathSelectorsAgreeWithRegularExpressions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		selector := rapid.StringMatching(`(//?(a|b|\*|a\*|\?)){1,5}`).Draw(t, "selector")
		path := rapid.StringMatching(`(/(a|b|ab)){1,6}`).Draw(t, "path")
		expression := strings.NewReplacer("//", "(/[^/]+)*/", "*", "[^/]*", "?", "[^/]").Replace(selector)
		s, err := ParsePathSelector(selector)
		if want := regexp.MustCompile("^" + expression + "$").MatchString(path); err != nil || s.Match(path) != want {
			t.Fatalf("want %v (%v)", want, err)
		}
	})
}

func FuzzPathSelector(f *testing.F) {
	f.Add("//a[b-d]/*", "/x/ac/y")
	f.Fuzz(func(t *testing.T, selector, path string) {
		s, err := ParsePathSelector(selector)
		if err != nil || !s.Match(path) {
			return
		}
		if below, err := ParsePathSelector(strings.TrimRight(selector, "/") + "//"); err == nil && !below.Match(path+"/more") {
			t.Fatal("what is below a match does not match with // appended")
		}
	})
}

func TestTooManySelectorsInForceAreRefused(t *testing.T) {
	testlimit.CapMemory(t, 8)
	var s subscriptions
	var err error
	add := func(path string) {
		s, err = s.with([]rule{{must(parseSelection(path, []string{"*"})), true}})
	}
	for range 2 * maxSelectors {
		add("/same")
		if err != nil {
			t.Fatalf("one selector, repeated: %v", err)
		}
	}
	for i := 0; err == nil && i <= maxSelectors; i++ {
		add(strings.Repeat("/a", i+1))
	}
	if err == nil || len(s.rules) != maxSelectors+1 {
		t.Errorf("%d rules give %v", len(s.rules), err)
	}
}
