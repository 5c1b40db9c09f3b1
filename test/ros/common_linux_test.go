package ros

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

const (
	addTwoInts = "example_interfaces/srv/AddTwoInts"
	fibonacci  = "example_interfaces/action/Fibonacci"
	laserScan  = "sensor_msgs/msg/LaserScan"
	twist      = "geometry_msgs/msg/Twist"
)

func assertHas(t *testing.T, text string, words ...string) {
	t.Helper()
	squeezed := strings.Join(strings.Fields(text), " ")
	for _, word := range words {
		if !strings.Contains(squeezed, word) {
			t.Errorf("%q is not in:\n%s", word, text)
		}
	}
}

func assertLacks(t *testing.T, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if strings.Contains(text, word) {
			t.Errorf("%q is in:\n%s", word, text)
		}
	}
}

func parse[T any](t testing.TB, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in:\n%s", err, text)
	}
	return value
}

func serviceOf(r harness.Report, name string) report.ROSService {
	at := slices.IndexFunc(r.ROSServices, func(s report.ROSService) bool { return s.Name == name })
	if at < 0 {
		return report.ROSService{}
	}
	return r.ROSServices[at]
}

// count is -1 for a figure that is not known.
func count(n *uint64) int {
	if n == nil {
		return -1
	}
	return int(*n)
}

// install writes definitions, by names such as "std_msgs/msg/String.msg", and returns the prefix that has them.
func install(t *testing.T, files map[string]string) string {
	prefix := harness.PublicDir(t)
	for name, text := range files {
		path := filepath.Join(prefix, "share", name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(text), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	return prefix
}

// raised returns the codes of the warnings and errors in the JSON log of a daemon.
func raised(d *harness.Daemon) (codes []string) {
	for line := range strings.Lines(d.Stderr()) {
		var record struct{ ID, Code string }
		if json.Unmarshal([]byte(line), &record) == nil && record.ID == "finding_raised" {
			codes = append(codes, record.Code)
		}
	}
	slices.Sort(codes)
	return slices.Compact(codes)
}
