package capture

import (
	"encoding/binary"
	"testing"
	"time"
)

// That is what two rings show at a change of size, and a bridge in a burst.
func TestABurstThatIsShownTwiceCountsOnce(t *testing.T) {
	var filter duplicateFilter
	const bursts, length = 100, 40
	for burst := range bursts {
		for ring := range int32(2) {
			for n := burst * length; n < (burst+1)*length; n++ {
				d := datagram{flow: &flow{}, payload: binary.BigEndian.AppendUint64(nil, uint64(n)), size: 8, tap: &tap{ring: ring}, at: instant(0).add(time.Duration(n+1) * time.Microsecond)}
				if seen := filter.seen(&d); seen != (ring == 1) {
					t.Fatalf("packet %d in ring %d: seen before is %v", n, ring, seen)
				}
			}
		}
	}
}
