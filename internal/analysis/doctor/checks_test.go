package doctor_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/internal/testkit/graphtest"
)

// A fault is a system that is built twice: with the fault, and as its healthy twin.
type fault struct {
	code, name string
	build      func(s *graphtest.System, faulty bool)
	// says is text that the finding's summary, fix or evidence has.
	says []string
	// also lists the other warnings and errors that the fault rightly brings.
	also []string
}

// faults has those of every check that runs on a graph. Each file of tests adds its own.
var faults []fault

// watchTime is longer than any check takes to settle.
const watchTime = 10 * time.Second

func (f fault) findings(t *testing.T, faulty bool) []report.Finding {
	s := graphtest.New(t)
	f.build(s, faulty)
	s.Run(watchTime)
	return s.Report().Findings
}

func TestEachFaultIsFoundAndItsTwinIsNot(t *testing.T) {
	for _, f := range faults {
		t.Run(f.code+"/"+f.name, func(t *testing.T) {
			for _, found := range f.findings(t, false) {
				if found.Code == f.code || found.Severity != report.Info {
					t.Errorf("the healthy twin has %s: %s", found.Code, found.Summary)
				}
			}
			var said []string
			for _, found := range f.findings(t, true) {
				if found.Code == f.code && found.Fix != "" {
					said = append(said, found.Summary+"\n"+found.Fix+"\n"+string(found.Evidence))
				} else if found.Severity != report.Info && !slices.Contains(f.also, found.Code) {
					t.Errorf("there is also %s: %s", found.Code, found.Summary)
				}
			}
			if len(said) != 1 {
				t.Fatalf("want one finding with a fix, got %q", said)
			}
			for _, text := range f.says {
				if !strings.Contains(said[0], text) {
					t.Errorf("it does not say %q:\n%s", text, said[0])
				}
			}
		})
	}
}

func TestEveryCheckOfAGraphHasAFault(t *testing.T) {
	for _, check := range doctor.Checks {
		runs := check.Topic != nil || check.System != nil
		if runs && !slices.ContainsFunc(faults, func(f fault) bool { return f.code == check.Code }) {
			t.Errorf("%s has no entry in faults", check.Code)
		}
	}
}

// either returns the value for the faulty system or for its twin.
func either[T any](faulty bool, bad, good T) T {
	if faulty {
		return bad
	}
	return good
}

// pair returns the writer of a local "lidar" and the reader of a local "planner".
func pair(s *graphtest.System, topic string) (writer, reader *graphtest.Endpoint) {
	return s.Local("lidar").Writer(topic), s.Local("planner").Reader(topic)
}
