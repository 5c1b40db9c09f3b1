package released

import (
	"os"
	"slices"
	"strings"
	"testing"
)

// Recording reports whether the tests are to store what they find as the new release, before they compare.
func Recording() bool { return os.Getenv("RECORD_RELEASE") != "" }

// Stored returns what the release had in a file. While [Recording], that is the current content.
func Stored(t testing.TB, path string, current []byte) []byte {
	t.Helper()
	if Recording() {
		if err := os.WriteFile(path, current, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	content, err := os.ReadFile(path)
	if err != nil || len(content) == 0 {
		t.Fatalf("%s holds nothing: %v", path, err)
	}
	return content
}

// Keeps fails the test for each line of a released list that is not among the current lines.
func Keeps(t testing.TB, path string, current []string) {
	t.Helper()
	current = slices.Compact(slices.Sorted(slices.Values(current)))
	stored := Stored(t, path, []byte(strings.Join(current, "\n")+"\n"))
	for line := range strings.Lines(string(stored)) {
		line = strings.TrimRight(line, "\r\n")
		if _, found := slices.BinarySearch(current, line); !found {
			t.Errorf("released, and now gone or changed: %s", line)
		}
	}
}
