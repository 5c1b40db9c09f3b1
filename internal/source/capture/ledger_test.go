package capture

import (
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// ledger adds up snapshots, as their user does. Its keys are GUIDs in hex; a match's is its reader's.
type ledger struct {
	last          fact.Traffic
	participants  map[string]fact.ParticipantTraffic
	conversations map[string]fact.Conversation
	writers       map[string]fact.WriterTraffic
	matches       map[string]fact.MatchTraffic
	unreachable   []fact.Unreachable
	events        []discovery.Event
}

func merge[T any](into *map[string]T, entries []T, key func(T) string) {
	if *into == nil {
		*into = map[string]T{}
	}
	for _, entry := range entries {
		(*into)[key(entry)] = entry
	}
}

func (l *ledger) add(t *fact.Traffic) {
	l.last = *t
	l.unreachable = append(l.unreachable, t.Unreachable...)
	merge(&l.participants, t.Participants, func(p fact.ParticipantTraffic) string { return p.Prefix.String() })
	merge(&l.conversations, t.Conversations, func(c fact.Conversation) string { return c.From.String() + c.To.String() })
	merge(&l.writers, t.Writers, func(w fact.WriterTraffic) string { return w.GUID.String() })
	merge(&l.matches, t.Matches, func(m fact.MatchTraffic) string { return m.Reader.String() })
}

func (l *ledger) reasonGone(prefix string) discovery.GoneReason {
	for _, e := range l.events {
		if e.Kind == discovery.ParticipantGone && e.Participant.Prefix.String() == prefix {
			return e.Reason
		}
	}
	return 0
}
