package monitoring

import (
	"context"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/xtypes"
)

// publish sends what a transaction changed: first what is new, then values, then what is gone.
func (s *Server) publish(tx *Tx) {
	if !tx.touched {
		return
	}
	events := &batch{server: s, writer: s.out.event}
	periodic := &batch{server: s, writer: s.out.periodic}
	defer periodic.flush()
	defer events.flush()

	var updated, withNewFigures []*Resource
	for _, r := range tx.changed {
		r.countChanges()
		changed, newFigures := r.markActive()
		if (changed || r.stateChanged) && !r.isNew && !r.isDeleted {
			r.stateEpoch++
			updated = append(updated, r)
		}
		if newFigures && !r.isDeleted {
			withNewFigures = append(withNewFigures, r)
		}
	}
	fleeting := func(r *Resource) bool { return r.isNew && r.isDeleted }
	announce(events, createdMember, slices.DeleteFunc(slices.Clone(tx.created), fleeting), (*Resource).resourceValue)
	announce(events, updatedMember, updated, (*Resource).updateValue)
	for _, r := range tx.changed {
		if !fleeting(r) {
			r.addEvents(events, r.subscribed, false)
		}
	}
	announce(events, deletedMember, slices.DeleteFunc(slices.Clone(tx.deleted), fleeting), func(r *Resource) xtypes.Value { return r.guid.value() })
	if s.out.periodic.MatchedCount() > 0 {
		for _, r := range withNewFigures {
			r.addPeriodic(periodic, r.subscribed)
		}
	}
}

// countChanges moves the epochs on, whether anyone is sent the units or not (Monitoring 1.0, 7.4.9.3.14).
// That a unit has lost its value is a change of the resource's state.
func (r *Resource) countChanges() {
	for i := range r.class.units {
		if r.units[i].changed && r.has(&r.class.units[i]) {
			r.units[i].epoch++
		}
	}
}

// farewellPath marks the deletions that a server sends as it stops.
const farewellPath = "(stopping)"

// sendFarewell deletes every resource for the consumers, owners last.
func (s *Server) sendFarewell(t Tree) {
	events := &batch{server: s, writer: s.out.event}
	defer events.flush()
	for root := range t.Roots() {
		tree := slices.Collect(root.Tree())
		slices.Reverse(tree)
		for chunk := range slices.Chunk(tree, resourcesPerEvent) {
			root.registryEpoch++
			body := registryBody(deletedMember, guidsValue(chunk).Items(), xtypes.Value{})
			events.add(eventSample(root.guid, root.guid, root.stateEpoch, root.registryEpoch, false, farewellPath, registryClassID, body))
		}
	}
}

// markActive notes which units are sent now. It reports whether that changed, and whether a
// periodic unit is among the new ones.
func (r *Resource) markActive() (changed, newFigures bool) {
	for i := range r.class.units {
		u := &r.class.units[i]
		state := &r.units[i]
		if active := r.viewFor(r.subscribed, u) != nil; active != state.active {
			state.active = active
			changed = true
			newFigures = newFigures || active && u.periodic
		}
	}
	return changed, newFigures
}

// announce sends registry events about resources, each event about one root.
func announce(events *batch, member int, resources []*Resource, describe func(*Resource) xtypes.Value) {
	var roots []*Resource
	below := map[*Resource][]*Resource{}
	for _, r := range resources {
		root := r.Root()
		if below[root] == nil {
			roots = append(roots, root)
		}
		below[root] = append(below[root], r)
	}
	for _, root := range roots {
		for chunk := range slices.Chunk(below[root], resourcesPerEvent) {
			var paths xtypes.Value
			if member != updatedMember {
				paths = listOf(chunk, func(r *Resource) xtypes.Value { return xtypes.String(r.Path()) })
			}
			root.registryEpoch++
			events.add(registrySample(root, member, listOf(chunk, describe).Items(), paths))
		}
	}
}

// SendPeriodic starts a round of periodic data, and does not wait for it.
func (s *Server) SendPeriodic() {
	select {
	case s.periodic <- struct{}{}:
	default:
	}
}

func (s *Server) sendRounds(ctx context.Context) {
	var ticks <-chan time.Time
	if s.config.Period > 0 {
		ticks = time.Tick(s.config.Period)
	}
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		case <-s.periodic:
		}
		var resources []*Resource
		s.registry.View(func(t Tree) {
			if s.out.periodic.MatchedCount() > 0 {
				resources = slices.Collect(t.All())
			}
		})
		s.inStrides(ctx, resources, func(r *Resource, _, periodic *batch) { r.addPeriodic(periodic, r.subscribed) }, nil)
	}
}

// inStrides sends something of each resource, and between strides lets go of the registry and
// pauses, since a burst would overflow the readers' sockets.
func (s *Server) inStrides(ctx context.Context, resources []*Resource, send func(r *Resource, events, periodic *batch), pause func(*writers)) {
	for stride := range slices.Chunk(resources, snapshotStride) {
		if ctx.Err() != nil {
			return
		}
		var out *writers
		s.registry.View(func(Tree) {
			out = s.out
			events := &batch{server: s, writer: out.event}
			periodic := &batch{server: s, writer: out.periodic}
			for _, r := range stride {
				if !r.isDeleted {
					send(r, events, periodic)
				}
			}
			events.flush()
			periodic.flush()
		})
		if pause != nil {
			pause(out)
		} else if len(stride) == snapshotStride {
			time.Sleep(time.Millisecond)
		}
	}
}

// sendRegistry sends the tree below each root that a selector picks (Monitoring 1.0, 7.7.3.4). An event with no
// resource follows, which lists the state of every root: it ends the snapshot, and shows which roots are gone.
func (s *Server) sendRegistry(ctx context.Context, selectors []PathSelector) {
	var roots []*Resource
	s.registry.View(func(t Tree) {
		for root := range t.Roots() {
			if path := root.Path(); slices.ContainsFunc(selectors, func(sel PathSelector) bool { return sel.Match(path) }) {
				roots = append(roots, root)
			}
		}
	})
	unacknowledged := 0
	for i := range roots {
		s.inStrides(ctx, roots[i:i+1], func(root *Resource, events, _ *batch) {
			var items []xtypes.Value
			for r := range root.Tree() {
				items = append(items, r.resourceValue())
			}
			unacknowledged += len(items)
			events.add(registrySample(root, snapshotMember, items, xtypes.Value{}))
		}, func(out *writers) {
			if unacknowledged >= snapshotStride {
				unacknowledged = 0
				out.awaitAcks(ctx)
			}
		})
	}
	s.registry.View(func(t Tree) {
		var items []xtypes.Value
		for root := range t.Roots() {
			items = append(items, root.updateValue())
		}
		s.sendUnowned(registryClassID, registryBody(updatedMember, items, xtypes.Value{}))
	})
}

// sendUnowned sends an answer that is about no one resource.
func (s *Server) sendUnowned(classID uint32, body xtypes.Value) {
	(&batch{server: s, writer: s.out.event, held: eventSample(GUID{}, GUID{}, 0, 0, true, "", classID, body)}).flush()
}

// sendValues sends the selected elements once, whether they are subscribed or not (Monitoring 1.0, 7.7.3.5).
func (s *Server) sendValues(ctx context.Context, selections []*selection) {
	asked := subscriptions{noneAtFirst: true}
	for _, sel := range selections {
		asked.rules = append(asked.rules, rule{sel, true})
	}
	var resources []*Resource
	s.registry.View(func(t Tree) { resources = slices.Collect(t.All()) })
	s.inStrides(ctx, resources, func(r *Resource, events, periodic *batch) {
		set := asked.of(r)
		r.addEvents(events, set, true)
		r.addPeriodic(periodic, set)
	}, func(out *writers) { out.awaitAcks(ctx) })
}
