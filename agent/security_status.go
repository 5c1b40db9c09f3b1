package agent

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/daemon/logging"
	"github.com/ddsmond/ddsmond/internal/pipeline/mirror"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// reportSecurity tells the state of each identity, and counts what DDS Security drops.
func (a *Agent) reportSecurity(p *parts, config *Config) {
	watched := config.Security.inUse
	monitoring := config.Monitoring.Security.inUse
	if watched != nil {
		p.core.Report("security", func() fact.Health { return identityHealth(watched) })
	}
	if monitoring != nil {
		p.core.Report("monitoring_security", func() fact.Health { return identityHealth(monitoring) })
	}
	if watched == nil && monitoring == nil {
		return
	}
	p.run(func(ctx context.Context) {
		var drops mirror.SecurityDrops
		for ticks := time.Tick(time.Second); ctx.Err() == nil; {
			drops.Write(a.registry, p.core.Agent(), slices.Concat(watched.Participants(), monitoring.Participants()))
			select {
			case <-ctx.Done():
			case <-ticks:
			}
		}
	})
}

func identityHealth(s *dds.Security) fact.Health {
	participants := s.Participants()
	if len(participants) == 0 {
		return fact.Health{State: fact.Off, Detail: "no domain is joined with it"}
	}
	self := participants[0].Data().Authentication
	until := self.Expires.UTC().Format(time.DateTime + " MST")
	if time.Now().After(self.Expires) {
		return fact.Health{State: fact.Failed, Detail: fmt.Sprintf("the certificate or the grant of %q expired on %s", self.Subject, until)}
	}
	return fact.Health{State: fact.OK, Detail: fmt.Sprintf("%q, valid until %s", self.Subject, until)}
}

// monitoringParticipant logs whom DDS Security keeps off the monitoring domain.
func (a *Agent) monitoringParticipant(config *Config) dds.Config {
	participant := config.MonitoringParticipant()
	if participant.Security == nil {
		return participant
	}
	participant.OnDiscovery = func(event discovery.Event) {
		who := event.Participant.Authentication
		refusal := logging.Refusal{ID: "security", From: event.Source, Subject: who.Subject}
		switch {
		case event.Kind == discovery.ParticipantGone || event.Kind == discovery.EndpointGone:
		case event.Endpoint != nil && event.Endpoint.Refusal != nil:
			refusal.Request = "an endpoint on the monitoring domain"
			refusal.Operation = "match"
			refusal.Reason = event.Endpoint.Refusal
		case event.Endpoint == nil && who.Refusal != nil:
			refusal.Request = "a participant of the monitoring domain"
			refusal.Operation = "join"
			refusal.Subject = who.Refusal.Subject
			refusal.Reason = who.Refusal
		}
		if refusal.Reason != nil {
			a.refusals.Add(refusal)
		}
	}
	return participant
}
