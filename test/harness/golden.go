package harness

import (
	"os"
	"testing"
)

// Generated checks that a committed file is what the code generates. `make generate` rewrites it.
func Generated(t testing.TB, path, content string) {
	t.Helper()
	if os.Getenv("GENERATE") != "" {
		if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if committed, err := os.ReadFile(path); err != nil || string(committed) != content {
		t.Errorf("%s is out of date (%v): run `make generate`", path, err)
	}
}
