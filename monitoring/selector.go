package monitoring

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/fnmatch"
)

// A PathSelector picks resources by path (Monitoring 1.0, 7.7.2.1). Each part between slashes is a POSIX pattern for
// one part of the path, and "//" stands for any number of parts. A selector that does not start with a slash may match
// anywhere, so "*" picks everything.
type PathSelector struct {
	parts []string // an empty part is "//"
}

// ParsePathSelector checks and compiles a resource path expression.
func ParsePathSelector(text string) (PathSelector, error) {
	if err := checkPattern("path selector", text); err != nil {
		return PathSelector{}, err
	}
	if !strings.HasPrefix(text, "/") {
		text = "//" + text
	}
	if !strings.HasSuffix(text, "//") {
		text = strings.TrimSuffix(text, "/")
	}
	return PathSelector{parts: strings.Split(strings.TrimPrefix(text, "/"), "/")}, nil
}

// Match reports whether the selector picks the resource at path.
func (s PathSelector) Match(path string) bool {
	names := strings.Split(strings.TrimPrefix(path, "/"), "/")
	// Only the last "//" needs to be retried, as with a star in a pattern.
	part := 0
	name := 0
	afterGap := -1
	retry := 0
	for name < len(names) {
		switch {
		case part < len(s.parts) && s.parts[part] == "":
			part++
			afterGap = part
			retry = name
		case part < len(s.parts) && fnmatch.Match(s.parts[part], names[name]):
			part++
			name++
		case afterGap >= 0:
			retry++
			part = afterGap
			name = retry
		default:
			return false
		}
	}
	return !slices.ContainsFunc(s.parts[part:], func(rest string) bool { return rest != "" })
}

func checkPattern(what, text string) error {
	switch {
	case text == "":
		return fmt.Errorf("a %s is empty", what)
	case len(text) > maxSelectorLength:
		return fmt.Errorf("a %s is longer than %d bytes", what, maxSelectorLength)
	}
	if err := fnmatch.Check(text); err != nil {
		return fmt.Errorf("%s %q: %w", what, text, err)
	}
	return nil
}
