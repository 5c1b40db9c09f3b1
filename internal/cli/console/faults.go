package console

import (
	"fmt"

	"github.com/ddsmond/ddsmond/autosar"
)

// FaultTeller returns a handler that tells of a fault that repeats only the 1st, 10th, 100th time and so on.
// A deadline of 100 ms would else bury all other output.
func FaultTeller(tell func(string)) func(autosar.Fault) {
	type tally struct{ times, next int }
	tallies := map[autosar.Fault]tally{}
	return func(f autosar.Fault) {
		// The description bounds these, which it would not with the peer among them.
		kind := autosar.Fault{Kind: f.Kind, Element: f.Element}
		t := tallies[kind]
		t.times++
		switch t.times {
		case 1:
			tell(fmt.Sprint("end-to-end fault: ", f))
			t.next = 10
		case t.next:
			tell(fmt.Sprintf("end-to-end fault: %v, for the %dth time", f, t.times))
			t.next *= 10
		}
		tallies[kind] = t
	}
}
