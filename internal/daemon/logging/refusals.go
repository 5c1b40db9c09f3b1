package logging

import (
	"net/netip"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/ddsmond/ddsmond/monitoring"
)

// Refusals logs refused requests without letting a flood of them flood the log. The first few from an
// address get a line each. Those that follow within a second share one, which counts them.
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
	// Subject is that of the requester's certificate, if there is one.
	Subject string
	Reason  error
}

type heldRefusals struct {
	// written have had their lines. count more wait, up to latest.
	written int
	latest  Refusal
	count   uint64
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
	held := r.recent[source]
	if held == nil {
		held = &heldRefusals{}
		r.recent[source] = held
		time.AfterFunc(refusalInterval, func() { r.release(source) })
	}
	if held.written < refusalBurst {
		held.written++
		r.write(refusal, 1)
	} else {
		held.latest = refusal
		held.count++
	}
}

func (r *Refusals) release(source netip.Addr) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if held := r.recent[source]; held.count > 0 {
		r.write(held.latest, held.count)
	}
	delete(r.recent, source)
}

func (r *Refusals) write(latest Refusal, count uint64) {
	line := r.log.Warn()
	if latest.Subject != "" {
		line = line.Str("subject", latest.Subject)
	}
	line.Stringer(FacilityField, monitoring.SecurityEvent).Str(IDField, latest.ID).Str("operation", latest.Operation).
		Stringer("from", latest.From).Uint64("requests", count).Err(latest.Reason).Msg(latest.Request + " was refused")
}
