package monitoring

import (
	"github.com/ddsmond/ddsmond/xtypes"
)

// The members of RegistryEvent, in order.
const (
	snapshotMember = iota
	createdMember
	deletedMember
	updatedMember
	pathsMember
)

func eventSample(r, root GUID, stateEpoch, epoch uint64, snapshot bool, path string, classID uint32, body xtypes.Value) xtypes.Value {
	info := xtypes.List(root.value(), xtypes.Uint(stateEpoch), xtypes.Uint(epoch), xtypes.Bool(snapshot), xtypes.String(path))
	return xtypes.List(r.value(), info, xtypes.Union(int64(classID), body))
}

func registryBody(member int, items []xtypes.Value, paths xtypes.Value) xtypes.Value {
	members := make([]xtypes.Value, pathsMember+1)
	members[member], members[pathsMember] = xtypes.List(items...), paths
	return xtypes.List(members...)
}

// registrySample tells of the tree below a root, at the root's present epoch.
func registrySample(root *Resource, member int, items []xtypes.Value, paths xtypes.Value) xtypes.Value {
	return eventSample(root.guid, root.guid, root.stateEpoch, root.registryEpoch, member == snapshotMember,
		"", registryClassID, registryBody(member, items, paths))
}

func guidsValue(resources []*Resource) xtypes.Value {
	var guids []xtypes.Value
	for _, r := range resources {
		if !r.isDeleted {
			guids = append(guids, r.guid.value())
		}
	}
	return xtypes.List(guids...)
}

// stateValue returns the ResourceMutableState (Monitoring 1.0, 7.4.9.3.9). The active elements are the units that are
// subscribed and have a value, so a consumer learns here that a figure is no longer known.
func (r *Resource) stateValue() xtypes.Value {
	var active []xtypes.Value
	for i := range r.units {
		if r.units[i].active {
			active = append(active, xtypes.Uint(uint64(r.class.units[i].id)))
		}
	}
	return xtypes.List(guidsValue(r.used), xtypes.List(active...))
}

func (r *Resource) updateValue() xtypes.Value { return xtypes.List(r.guid.value(), r.stateValue()) }

func (r *Resource) resourceValue() xtypes.Value {
	var owner GUID
	if r.owner != nil {
		owner = r.owner.guid
	}
	fixed := xtypes.List(xtypes.Uint(uint64(r.class.ID)), xtypes.String(r.name), xtypes.String(r.class.Namespace),
		owner.value(), guidsValue(r.required), r.userGUID.value())
	return xtypes.List(r.guid.value(), r.stateValue(), fixed)
}

// addPeriodic adds a sample with the periodic units that hold an element of the set, if there are any.
func (r *Resource) addPeriodic(to *batch, set elementSet) {
	var members []xtypes.Value
	for i := range r.class.units {
		if u := &r.class.units[i]; u.periodic {
			if v := r.viewFor(set, u); v != nil {
				if members == nil {
					members = make([]xtypes.Value, len(r.class.periodic.members))
				}
				r.putViews(to, members, u, v)
			}
		}
	}
	if members != nil {
		to.add(xtypes.List(r.guid.value(), xtypes.Union(int64(r.class.ID), xtypes.List(members...))))
	}
}

// addEvents adds the on-change units that hold an element of the set: for a snapshot all of them,
// and otherwise those that changed. An event names one epoch, so units share one only if they are at the same.
func (r *Resource) addEvents(to *batch, set elementSet, snapshot bool) {
	type event struct {
		epoch   uint32
		members []xtypes.Value
	}
	var events []event
	for i := range r.class.units {
		u := &r.class.units[i]
		state := &r.units[i]
		if u.periodic || !snapshot && !state.changed && !state.newlyWanted {
			continue
		}
		v := r.viewFor(set, u)
		if v == nil {
			continue
		}
		at := 0
		for at < len(events) && events[at].epoch != state.epoch {
			at++
		}
		if at == len(events) {
			events = append(events, event{state.epoch, make([]xtypes.Value, len(r.class.event.members))})
		}
		r.putViews(to, events[at].members, u, v)
	}
	path := ""
	if len(events) > 0 && !snapshot {
		path = r.Path()
	}
	for _, e := range events {
		to.add(eventSample(r.guid, r.Root().guid, r.stateEpoch, uint64(e.epoch), snapshot, path, r.class.ID, xtypes.List(e.members...)))
	}
}

// putViews sets the members that carry a unit, of which wanted is the most detailed view that is subscribed.
func (r *Resource) putViews(to *batch, members []xtypes.Value, u *unit, wanted *view) {
	value := wanted.layout.pack(&r.values)
	switch {
	case !r.class.wholeViews:
		members[wanted.member] = value
	case to.server.audience.cutsViews:
		// Only the last view has the same bytes for a reader that heeds @view and for one that does not.
		members[u.views[len(u.views)-1].member] = value
	default:
		for member := u.views[0].member; member <= wanted.member; member++ {
			members[member] = value
		}
	}
}
