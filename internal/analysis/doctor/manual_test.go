package doctor_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/test/harness"
)

const introduction = `# Findings

<!-- Generated from the checks in internal/analysis/doctor by ~make generate~. -->

~ddsmond doctor~ prints these, and exits with 1 if one is an error. The daemon shows them on its page, in its report, as
the metric ~ddsmond_finding_active~, and as resources of the class ~finding~ with a log record when each starts and ends.

A finding shows once its fault has lasted for the settling time, and ends with the fault. Checks of traffic look at the
last 8 to 12 s. In a capture file, what was found stays to the end. A finding that another explains is hidden. Harm to
others is never hidden, and names its cause.

To silence findings, give a code, a topic or both. Both are patterns, and a topic may have either spelling:

~~~yaml
doctor:
  silence:
    - code: no_reader
    - {code: qos_incompatible, topic: /debug/*}
~~~

To guard a deployment, write it down once and compare later. Applications are paired by name, or failing that by their
topics. Hosts, and whatever the file does not mention, are not compared.

~~~sh
ddsmond dump > system.json
ddsmond doctor --expect system.json
~~~

| Code | Severity | What you see |
|---|---|---|
`

var needs = map[doctor.Need]string{
	doctor.NeedsCapture: "capture", doctor.NeedsKernel: "the host's `/proc`", doctor.NeedsKernelOrCapture: "capture, or the host's `/proc`",
	doctor.NeedsSystemFile: "`--expect`", doctor.NeedsCollector: "a collector",
}

func TestGeneratedManual(t *testing.T) {
	var summary, sections strings.Builder
	declared := map[string]bool{}
	for _, c := range doctor.Checks {
		declared[c.Code] = true
	}
	codes := func(checks []*doctor.Check) string {
		var list []string
		for _, c := range checks {
			if !declared[c.Code] {
				t.Errorf("%s is not in the list of checks", c.Code)
			}
			list = append(list, c.Code)
		}
		if len(list) == 0 {
			return ""
		}
		return "`" + strings.Join(list, "`, `") + "`"
	}
	for _, c := range doctor.Checks {
		if c.Symptom == "" || c.Signal == "" || c.Remedy == "" {
			t.Errorf("%s is not explained", c.Code)
		}
		fmt.Fprintf(&summary, "| [`%s`](#%[1]s) | %s | %s |\n", c.Code, c.Severity, c.Symptom)
		fmt.Fprintf(&sections, "\n## %s\n\n%s\n\n", c.Code, c.Signal)
		settles := ""
		if c.Settle > 0 {
			settles = c.Settle.String()
		}
		for _, fact := range [][2]string{
			{"Fix", c.Remedy}, {"Needs", needs[c.Needs]}, {"Settles in", settles}, {"Hidden by", codes(c.HiddenBy)}, {"Points to", codes(c.CausedBy)}, {"Limit", c.Limit},
		} {
			if fact[1] != "" {
				fmt.Fprintf(&sections, "- **%s:** %s\n", fact[0], fact[1])
			}
		}
	}
	harness.Generated(t, "../../../docs/findings.md", strings.ReplaceAll(introduction, "~", "`")+summary.String()+sections.String())
}
