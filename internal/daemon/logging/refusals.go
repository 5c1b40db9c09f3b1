package logging

import (
	"net/netip"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/ddsmond/ddsmond/monitoring"
)

// Refusals logs refused requests without letting a flood of them flood the log. The first from an
// address gets a line at once. Those that follow within a second share the next, which counts them.
type Refusals struct {
	log zerolog.Logger

	mu     sync.Mutex
	recent map[netip.Addr]*heldRefusals
}

// A Refusal is a request that was not carried out.
type Refusal struct {
	// ID is that of the log record, Request the start of its message, and Operation what was asked for.
	ID, Request, Operation string
	From                   netip.AddrPort
	Reason                 error
}

type heldRefusals struct {
	latest Refusal
	count  uint64
}

// NewRefusals returns one that writes to log.
func NewRefusals(log zerolog.Logger) *Refusals {
	return &Refusals{log: log, recent: map[netip.Addr]*heldRefusals{}}
}

// Add logs a refusal, now or with others.
func (r *Refusals) Add(refusal Refusal) {
	r.mu.Lock()
	defer r.mu.Unlock()
	source := refusal.From.Addr()
	if r.recent[source] == nil && len(r.recent) >= maxRefusedSources {
		source = netip.Addr{}
	}
	if held := r.recent[source]; held != nil {
		held.latest = refusal
		held.count++
		return
	}
	r.write(source, refusal, 1)
}

func (r *Refusals) write(source netip.Addr, latest Refusal, count uint64) {
	r.log.Warn().Stringer(FacilityField, monitoring.SecurityEvent).Str(IDField, latest.ID).Str("operation", latest.Operation).
		Stringer("from", latest.From).Uint64("requests", count).Err(latest.Reason).Msg(latest.Request + " was refused")
	held := &heldRefusals{}
	r.recent[source] = held
	time.AfterFunc(refusalInterval, func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		delete(r.recent, source)
		if held.count > 0 {
			r.write(source, held.latest, held.count)
		}
	})
}
