package console

import (
	"slices"
	"testing"

	"github.com/ddsmond/ddsmond/autosar"
)

func TestAFaultThatRepeatsIsToldEverMoreSeldom(t *testing.T) {
	var told []string
	tell := FaultTeller(func(line string) { told = append(told, line) })
	for range 150 {
		tell(autosar.Fault{Kind: autosar.Delay, Interface: "Wiper", Instance: 17, Element: "Position", Count: 1})
	}
	tell(autosar.Fault{Kind: autosar.Loss, Interface: "Wiper", Instance: 17, Element: "Position", Count: 2})
	const delay = "end-to-end fault: delay (1) on Position of Wiper 17"
	want := []string{delay, delay + ", for the 10th time", delay + ", for the 100th time", "end-to-end fault: loss (2) on Position of Wiper 17"}
	if !slices.Equal(told, want) {
		t.Errorf("told %q", told)
	}
}
