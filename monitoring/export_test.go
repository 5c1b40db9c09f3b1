package monitoring

import (
	"fmt"

	"github.com/ddsmond/ddsmond/xtypes"
)

// These are for the tests that use the network, whose harness imports this package.

const (
	Plant        = plant
	RequestBurst = requestBurst
)

var (
	MustLoad   = mustLoad
	MustCreate = mustCreate
)

func Contents(r *Resource) string {
	return fmt.Sprint(r.guid, r.values, guidsValue(r.required), guidsValue(r.used))
}

// SetUntold changes one element with no event, and makes another look as if an event of it had been lost.
func SetUntold(r *Resource, changed string, value xtypes.Value, skipped string) {
	r.values[r.class.Element(changed)] = value
	r.units[r.class.Elements[r.class.Element(skipped)].unit].epoch++
}
