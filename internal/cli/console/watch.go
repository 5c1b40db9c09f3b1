package console

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/convention/own"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/monitoring"
)

// A session is a client whose samples come on a channel.
type session struct {
	*monitoring.Client
	participant *dds.Participant
	samples     chan monitoring.Sample
	closing     chan struct{}
}

func open(config dds.Config, client monitoring.ClientConfig) (s *session, err error) {
	s = &session{samples: make(chan monitoring.Sample, 256), closing: make(chan struct{})}
	s.participant, err = dds.NewParticipant(config)
	if err != nil {
		return nil, own.ExplainJoin(config.Domain, err)
	}
	client.OnSample = func(sample monitoring.Sample) {
		select {
		case s.samples <- sample:
		case <-s.closing:
		}
	}
	s.Client, err = monitoring.NewClient(s.participant, client)
	if err != nil {
		s.participant.Close()
		return nil, err
	}
	return s, nil
}

func (s *session) close() {
	close(s.closing)
	s.Close()
	s.participant.Close()
}

// noAgentWarningDelay is how long a watch hears no agent before it says so.
const noAgentWarningDelay = 3 * time.Second

// Watch yields the records of the three topics until ctx ends. An error with a record is a warning,
// and one with nil is the end.
func Watch(ctx context.Context, config dds.Config, model *monitoring.Model) iter.Seq2[*report.Record, error] {
	return func(yield func(*report.Record, error) bool) {
		s, err := open(config, monitoring.ClientConfig{Model: model})
		if err != nil {
			yield(nil, err)
			return
		}
		defer s.close()
		start := time.Now()
		ticks := time.Tick(time.Second)
		var wasHeard, everHeard bool
		lonely := time.After(noAgentWarningDelay)
		for goOn := true; goOn; {
			select {
			case <-ctx.Done():
				if !everHeard && len(s.Servers()) == 0 {
					yield(nil, s.noAgent(time.Since(start).Round(100*time.Millisecond)))
				}
				return
			case <-ticks:
				heard := slices.ContainsFunc(s.Servers(), func(server monitoring.ServerState) bool { return !server.Stale })
				if wasHeard && !heard {
					goOn = yield(&report.Record{}, fmt.Errorf("every agent on domain %d has gone quiet", config.Domain))
				}
				wasHeard = heard
				everHeard = everHeard || heard
			case <-lonely:
				goOn = len(s.Servers()) > 0 || yield(&report.Record{}, fmt.Errorf("no agent has been heard on domain %d yet", config.Domain))
			case sample := <-s.samples:
				wasHeard = true
				everHeard = true
				goOn = yieldRecords(sample, yield)
			}
		}
	}
}

func yieldRecords(sample monitoring.Sample, yield func(*report.Record, error) bool) bool {
	server := sample.Info.Writer.GUID.Prefix
	if sample.Err != nil {
		return yield(&report.Record{}, fmt.Errorf("a sample of %s from %s is skipped: %w", sample.Topic, server, sample.Err))
	}
	if sample.Missed > 0 && !yield(&report.Record{}, fmt.Errorf("%d samples of %s from %s were lost", sample.Missed, sample.Topic, server)) {
		return false
	}
	for _, record := range report.RecordsOf(sample) {
		// Periodic data of a resource that is not known yet comes again with the snapshot.
		if (record.Path != "" || record.Class == "" && record.Kind != string(monitoring.Deleted)) && !yield(&record, nil) {
			return false
		}
	}
	return true
}

func (s *session) noAgent(waited time.Duration) error {
	return fmt.Errorf("no agent was heard on domain %d in %s: start `ddsmond`, or give its monitoring domain with --domain and its host with --peer%s",
		s.participant.Data().Domain, waited, own.ExplainSilence("monitoring.security", s.participant))
}
