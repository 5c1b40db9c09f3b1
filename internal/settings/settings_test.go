package settings

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
)

type rule struct {
	Code  string `key:"code" required:"true"`
	Topic string `key:"topic"`
}

type sample struct {
	Domains []int         `key:"domains" min:"0" max:"232"`
	Period  time.Duration `key:"period" min:"100ms"`
	Listen  string        `key:"listen"`
	Scope   string        `key:"scope" oneof:"domain local"`
	Capture struct {
		Enabled bool `key:"enabled"`
		Buffer  Size `key:"buffer"`
	} `key:"capture"`
	Silence []rule `key:"silence"`
}

func load(t *testing.T, content string, flags map[string]Flag) (sample, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "c.yaml")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	var s sample
	return s, Load(&s, Sources{File: path, VariablePrefix: "T", Flags: flags})
}

func TestFlagsBeatVariablesBeatTheFile(t *testing.T) {
	t.Setenv("T_PERIOD", "1 minute 30 s")
	t.Setenv("T_DOMAINS", "3")
	t.Setenv("T_LISTEN", "[::1]:80")
	t.Setenv("T_SILENCE", "[{code: a, topic: b}]")
	got, err := load(t, "\ufeffPeriod: 5s\r\nscope: LOCAL\r\ndomains: 1\r\ncapture:\r\n  enabled: Yes\r\n  buffer: 1.5 MiB\r\n",
		map[string]Flag{"domains": {"domain", "7,8"}})
	want := sample{Domains: []int{7, 8}, Period: 90 * time.Second, Listen: "[::1]:80", Scope: "local", Silence: []rule{{"a", "b"}}}
	want.Capture.Enabled, want.Capture.Buffer = true, 1572864
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v, %v", got, err)
	}
}

func TestFaultsNameFileLineAndCause(t *testing.T) {
	for content, want := range map[string]string{
		"\nperod: 5s":                 `c.yaml:2: perod: unknown key; the nearest is "period"`,
		"buffer: 1MB":                 `nearest is "capture.buffer"`,
		"captur:\n  enabled: true":    `nearest is "capture"`,
		"period: 5":                   `c.yaml:1: period: "5" has no unit, so it is ambiguous: write 5s or 5ms`,
		"period: 1ms":                 "the least is 100ms",
		"period: -1s":                 "is not a duration",
		"period: [1s]":                "takes one value",
		"scope: locl":                 `the nearest is "local"`,
		"domains:\n  - 1\n  - 300":    "c.yaml:3: domains: 300 is too large",
		"capture: true":               `capture: must hold settings, such as "enabled: …"`,
		"capture: {enabled: maybe}":   "neither true nor false",
		"period: 1s\nperiod: 2s":      "c.yaml:2: period: was already set on line 1",
		"silence:\n- topic: x":        "c.yaml:2: silence.code: is missing",
		"silence:\n- cod: x":          `nearest is "silence.code"`,
		"period: 1s\n---\nperiod: 2s": "second YAML document",
		"a: b\n\tc: d":                "c.yaml: line 2",
		"domains: " + strings.Repeat("1,", maxListLength+1): "more than 4096 entries",
		strings.Repeat("#", maxFileSize+1):                  "c.yaml",
	} {
		if _, err := load(t, content, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", content, err, want)
		}
	}
}

func TestMisspeltVariableIsNamed(t *testing.T) {
	t.Setenv("T_PEROD", "1s")
	if got := UnknownVariables(Fields(&sample{}), "T")["T_PEROD"]; got != "T_PERIOD" {
		t.Fatalf("got %q", got)
	}
}
