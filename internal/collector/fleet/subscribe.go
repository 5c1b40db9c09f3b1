package fleet

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/pipeline/mirror"
	"github.com/ddsmond/ddsmond/monitoring"
)

// A subscriber asks each agent for all elements, and finds those that do not give the collector what it needs.
type subscriber struct {
	client *monitoring.Client
	log    zerolog.Logger
	asking sync.WaitGroup

	mu       sync.Mutex
	requests map[string]*request // by server
}

type request struct {
	sent    time.Time
	pending bool
	// refusal is why the latest was not carried out.
	refusal error
}

var errNoAnswer = errors.New("no answer came; its monitoring.administration may be off")

// check sends the requests that are due, and returns a suspicion for each agent that leaves the collector blind.
func (s *subscriber) check(ctx context.Context, agents []agentView) (found []suspicion) {
	s.mu.Lock()
	defer s.mu.Unlock()
	living := map[string]bool{}
	for _, a := range agents {
		if a.Stale && !a.Stuck {
			continue
		}
		living[a.Name] = true
		r := s.requests[a.Name]
		if r == nil {
			r = &request{}
			s.requests[a.Name] = r
		}
		// An agent of the first release has one subscription for all, which anyone may narrow at any time.
		lacking := a.Stuck || a.InStep && !a.whole && a.host != ""
		// The client itself subscribes to one that is not ddsmond.
		if !a.Foreign && !r.pending && (r.sent.IsZero() || lacking && time.Since(r.sent) >= subscribePause) {
			r.sent = time.Now()
			r.pending = true
			s.asking.Go(func() { s.ask(ctx, a, r) })
		}
		if !a.Stuck && (lacking || !a.InStep) {
			found = append(found, withheld(a, r.refusal))
		}
	}
	maps.DeleteFunc(s.requests, func(server string, _ *request) bool { return !living[server] })
	return found
}

func (s *subscriber) ask(ctx context.Context, a agentView, r *request) {
	asking, cancel := context.WithTimeout(ctx, subscribePause)
	defer cancel()
	refusal := errNoAnswer
	answers, _ := s.client.Call(asking, a.Name, monitoring.Subscribe(monitoring.Selector{Path: "*", Names: []string{"*"}}))
	if len(answers) > 0 {
		refusal = answers[0].Err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if refusal != nil && r.refusal == nil && ctx.Err() == nil {
		s.log.Warn().Str("agent", a.label()).Err(refusal).Msg("an agent has refused the subscription of this collector, which gets what that agent sends unasked")
	}
	r.pending = false
	r.refusal = refusal
}

func withheld(a agentView, refusal error) suspicion {
	f := doctor.Finding{
		Summary:  fmt.Sprintf("The agent %s does not give this collector all that it knows, so applications and findings may be missing.", a.label()),
		Fix:      "On that agent, set monitoring.administration to on or read-only, and let monitoring.administration_from include this host. Check the link between the two.",
		Evidence: doctor.Evidence{"host": a.host, "server": a.Name},
	}
	settle := treeTimeout
	if refusal != nil {
		f.Summary += fmt.Sprintf(" It refused a request: %v.", refusal)
		f.Evidence["refusal"] = refusal.Error()
		settle /= 4
	}
	return suspicion{mirror.Impairment(f, time.Time{}), "withheld " + a.Name, settle}
}
