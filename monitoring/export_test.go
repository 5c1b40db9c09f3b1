package monitoring

import (
	"fmt"
	"time"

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
	values := make([]xtypes.Value, len(r.class.Elements))
	for i := range values {
		values[i] = r.At(i)
	}
	return fmt.Sprint(r.guid, values, guidsValue(r.required), guidsValue(r.used))
}

// SetUntold changes one element with no event, and makes another look as if an event of it had been lost.
func SetUntold(r *Resource, changed string, value xtypes.Value, skipped string) {
	r.values.set(r.class.Element(changed), value)
	r.units[r.class.Elements[r.class.Element(skipped)].unit].epoch++
}

const (
	KeptLogRecords, MaxWaitingLogRecords = keptLogRecords, maxWaitingLogRecords
	DefaultBacklog, RequestsPerSecond    = defaultBacklog, requestsPerSecond
)

// KeptLogs returns the numbers of the first and the last record that a snapshot would hold.
func (s *Server) KeptLogs() (first, last uint64) {
	s.logs.mu.Lock()
	defer s.logs.mu.Unlock()
	if len(s.logs.kept) == 0 {
		return 0, 0
	}
	return s.logs.kept[0].record.Number, s.logs.kept[len(s.logs.kept)-1].record.Number
}

// Admitted counts how many of a crowd of requests at one moment would be carried out.
func (s *Server) Admitted(at time.Time) (count int) {
	for count < 1000 && s.limiter.AllowN(at, 1) {
		count++
	}
	return count
}
