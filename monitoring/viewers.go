package monitoring

import (
	"context"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// greetViewers sends a snapshot when a consumer comes whose permissions let it read, and not ask for one.
// It is given the viewers that it returned last.
func (s *Server) greetViewers(ctx context.Context, known map[wire.GUIDPrefix]bool) map[wire.GUIDPrefix]bool {
	if s.participant.Data().Authentication == nil {
		return nil
	}
	var events *writer
	s.registry.View(func(Tree) { events = s.out.event })
	viewers := map[wire.GUIDPrefix]bool{}
	due := false
	for _, reader := range events.Matched() {
		prefix := reader.GUID.Prefix
		if s.participant.Authentication(prefix).Permits(true, requestTopic, nil) {
			continue
		}
		viewers[prefix] = true
		due = due || !known[prefix]
	}
	if due && s.limiter.Wait(ctx) == nil {
		// These constants parse.
		everywhere, _ := ParsePathSelector("*")
		everyValue, _ := parseSelection("*", []string{"*"})
		s.sendRegistry(ctx, []PathSelector{everywhere})
		s.sendValues(ctx, []*selection{everyValue})
	}
	return viewers
}
