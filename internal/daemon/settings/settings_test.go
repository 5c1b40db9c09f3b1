package settings

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

type entry struct {
	Name  string            `key:"name" required:"true"`
	Pairs map[string]string `key:"pairs"`
}

type sample struct {
	Period time.Duration `key:"period" min:"100ms"`
	Scope  string        `key:"scope" oneof:"domain local"`
	IDs    []int         `key:"ids" min:"0" max:"232"`
	Ring   struct {
		On   bool `key:"on"`
		Size Size `key:"size"`
	} `key:"ring"`
	Entries []entry `key:"entries"`
}

func load(t testing.TB, content string) (got sample, err error) {
	path := filepath.Join(t.TempDir(), "s.yaml")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	err = Load(&got, Sources{File: path})
	return got, err
}

const clean = "period: 1m 30s\nscope: local\nids: [1, 2]\nring:\n  on: yes\n  size: 1.5 MiB\nentries:\n  - name: a\n    pairs: {X: y}\n"

func TestAFileAsPeopleSaveItGivesTheSameSettings(t *testing.T) {
	want := sample{Period: 90 * time.Second, Scope: "local", IDs: []int{1, 2}, Entries: []entry{{"a", map[string]string{"X": "y"}}}}
	want.Ring.On, want.Ring.Size = true, 3<<19
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(clean)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for name, content := range map[string]string{
		"clean": clean, "BOM": "\ufeff" + clean, "CRLF": strings.ReplaceAll(clean, "\n", "\r\n"), "UTF-16": string(wide),
		"letter case":                    strings.NewReplacer("period", "Period", "local", "LOCAL", "yes", "Yes", "MiB", "mib").Replace(clean),
		"a comment in another code page": "# \xc4\xf3\xe1\xee\n" + clean,
		"marked":                         "---\n" + clean + "...\n",
	} {
		if got, err := load(t, content); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

func TestAFaultIsNamedWithItsLine(t *testing.T) {
	testlimit.CapMemory(t, 16)
	for content, words := range map[string]string{
		"\nperod: 1s":                           `s.yaml:2: perod: unknown key; the nearest is "period"`,
		"size: 1KiB":                            `the nearest is "ring.size"`,
		"period: 5":                             "ambiguous",
		"ring:\n  size: 64":                     "s.yaml:2: ring.size",
		"period: 1ms":                           "the least is 100ms",
		"ids:\n - 1\n - 300":                    "s.yaml:3: ids: 300 is too large",
		"scope: a\nscope: b":                    "already set on line 1",
		"ring: yes":                             "must hold settings",
		"entries:\n  - pairs: {a: b}":           "entries.name: is missing",
		"scope: local\n---\nids: 1":             "a second YAML document",
		"\nscope: \xc4\xf3\xe1\xee":             "s.yaml:2: this line is in an unknown encoding",
		"ring:\n\tsize: 1KiB":                   "s.yaml:2: a line is indented with a tab",
		"ids: 1\nscope:\u00a0local\nperiod: 1s": "s.yaml:2: a no-break space",
		"```yaml\nids: 1\n```":                  "s.yaml:1: this is a Markdown fence",
		"ids: [1":                               "s.yaml: line 1",
		"ids: [" + strings.Repeat("1,", maxListLength) + "1]": "more than 4096",
		strings.Repeat("#", maxFileSize+1):                    "too large",
	} {
		if _, err := load(t, content); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%.40q gives %v, which lacks %q", content, err, words)
		}
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(clean)
	f.Fuzz(func(t *testing.T, content string) {
		if got, err := load(t, content); err == nil && got.Period != 0 && got.Period < 100*time.Millisecond {
			t.Fatalf("the period %v is accepted", got.Period)
		} else if err != nil && !strings.Contains(err.Error(), "s.yaml") {
			t.Fatalf("the error names no file: %v", err)
		}
	})
}
