package types

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

var sampleData = regexp.MustCompile(`(?m)^.*"data":(.*)}$`)

// dataOf returns the data of each line that echo has printed.
func dataOf(output string) string {
	return strings.Join(strings.Fields(sampleData.ReplaceAllString(output, "$1")), " ")
}

// onFiles runs a command line in which each word that starts with @ is in testdata/files.
func onFiles(host *harness.Host, line string) *harness.Process {
	folder := must(filepath.Abs("testdata/files"))
	return host.Ddsmond(strings.Fields(strings.ReplaceAll(line, "@", folder+"/"))...).Run()
}

func TestEchoReadsTheFilesThatUsersHave(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	const sample = `{"low":7,"high":42}`
	cases := map[string]string{
		"Level --pcap @absent.pcap --idl @comment_absent.idl":                                      `{"low":7}`,
		"Level --pcap @optional.pcap --idl @comment_optional.idl":                                  sample,
		"Level --pcap @dispose.pcap --idl @comment_key.idl":                                        sample + ` {"low":7}`,
		"Level --pcap @batch.pcap --idl @level.idl":                                                `{"low":7,"high":1} {"low":7,"high":2} {"low":7,"high":3}`,
		"Level --pcap @exported.pcap --idl @level.idl":                                             sample,
		"rq/addRequest --pcap @request.pcap --idl @add.idl":                                        `{"a":2,"b":3}`,
		"rq/addRequest --pcap @request.pcap --msg @ws_service":                                     `{"a":2,"b":3}`,
		"/level --pcap @ros.pcap --msg @share_mixed":                                               sample,
		"/level --pcap @ros.pcap --msg @ws_subfolder":                                              sample,
		"/level --pcap @ros.pcap --idl @ros_no_include/tank_msgs/msg/Level.idl -I @ros_no_include": sample,
	}
	for file := range strings.FieldsSeq(`level.idl pragma_first.idl interface_use.idl idlc_macro.idl escape.idl brace_default.idl
		folder_nested last_word.idl profiles.xml types_by_name.json`) {
		cases["Level --pcap @level.pcap --idl @"+file] = sample
	}
	variants := harness.WriteFile(t, "variants.idl", `module plant { struct Level {
		#if SIZE == 2 && !defined(__IDLC__)
		short low, spare;
		#else
		long low;
		#endif
		long high; }; };`)
	cases["Level --pcap @level.pcap -D SIZE=2 -U __IDLC__ --idl "+variants] = `{"low":7,"spare":0,"high":42}`
	cases["Level --pcap @level.pcap --idl "+harness.WriteFile(t, "tao.idl", "#ifdef __TAO_IDL\nstruct Level { long low, high; };\n#endif")] = sample
	host := harness.Local(t)
	for line, want := range cases {
		if run := onFiles(host, "echo "+line); run.Wait() != 0 || dataOf(run.Stdout()) != want || run.Stderr() != "" {
			t.Errorf("%s: got %s %s, want %s", line, run.Stdout(), run.Stderr(), want)
		}
	}
	run := onFiles(host, "echo Level --pcap @level.pcap --idl @folder_one_bad")
	wantExit(t, run, 0, "warning: ", "other.idl:1:20: Missing is not declared")
	if dataOf(run.Stdout()) != sample {
		t.Errorf("beside a bad file: %s", run.Stdout())
	}
	wantExit(t, onFiles(host, "echo /level --pcap @ros.pcap --msg @ws_faulty"), 2, "Level.msg:2:1")
	formless := harness.WriteFile(t, "any.idl", "module plant { struct Level { any low; }; };")
	wantExit(t, onFiles(host, "echo Level --pcap @level.pcap --idl "+formless), 2, "any.idl:1:31: plant::Level cannot be used: the type any has no DDS form")
	foreign := harness.WriteFile(t, "other.idl", "module mine { struct Level { double depth; }; };")
	wantExit(t, onFiles(host, "echo Level --pcap @level.pcap --idl "+foreign), 1, `the nearest is "mine::Level"`)
}

func TestTheDoctorReadsTheCapturesAndProfilesThatUsersHave(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	for _, c := range []struct{ line, has, lacks string }{
		{"status --pcap @connext_internal.pcap", "2 applications, 1 topic", "not announced"},
		{"doctor --pcap @connext_internal.pcap", "2 applications and 2 endpoints", "capture missed"},
		{"doctor --pcap @connext_plain.pcap", "2 applications and 2 endpoints", "capture missed"},
		{"doctor --pcap @others_left.pcap", "participant_lost", "Others still use"},
		{"doctor --pcap @acknowledged.pcap", "No errors", "Nobody reads"},
		{"doctor --pcap @acknowledging.pcap", "No errors", "no_writer"},
	} {
		if out := onFiles(host, c.line).Stdout(); !strings.Contains(out, c.has) || strings.Contains(out, c.lacks) {
			t.Errorf("%s:\n%s", c.line, out)
		}
	}
	for _, file := range []string{"default_profile.json", "property.json", "partition_element.json", "profiles.xml"} {
		wantExit(t, onFiles(host, "doctor --pcap @level.pcap --expect @"+file), 0, "nothing to expect")
	}
}

func TestFilesOfATreeFindEachOther(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	tree := t.TempDir()
	for name, text := range map[string]string{
		"a/level.idl": "#include \"unit.idl\"\n#include \"b/scale.idl\"\nmodule plant { struct Level { Unit low; Scale high; }; };",
		"b/unit.idl":  "typedef long Unit;", "b/scale.idl": "typedef long Scale;", "c/twin.idl": "typedef short Scale;",
		"c/package.xml": "<package/>", "pump/msg/State.msg": "bool on",
	} {
		path := filepath.Join(tree, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil || os.WriteFile(path, []byte(text), 0o644) != nil {
			t.Fatal(path, err)
		}
	}
	run := onFiles(harness.Local(t), fmt.Sprint("echo Level --pcap @level.pcap --idl ", tree))
	if dataOf(run.Stdout()) != `{"low":7,"high":42}` || run.Stderr() != "" {
		t.Errorf("got %s %s", run.Stdout(), run.Stderr())
	}
}
