package monitoring

import (
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/xtypes"
)

// takeRegistry applies a RegistryEvent.
func (a *arrival) takeRegistry(info, body xtypes.Value) {
	rootGUID := guidOf(info.At(0))
	epoch := info.At(2).Uint()
	if a.client.config.KeepStopped && info.At(4).Text() == farewellPath {
		return
	}
	// The end of a snapshot and an epoch for each tree are ddsmond's own.
	isOwn := a.server.foreign == nil && !info.IsZero()
	if isOwn && rootGUID == (GUID{}) && info.At(3).Bool() && body.At(snapshotMember).IsZero() {
		a.endSnapshot(body.At(updatedMember).Items())
		return
	}
	if listed := body.At(snapshotMember).Items(); len(listed) > 0 {
		a.takeSnapshot(listed)
	} else if root := a.find(rootGUID); isOwn && (root == nil && epoch != 1 || root != nil && epoch != root.registryEpoch+1) {
		a.client.noteGap(a.server)
	}
	a.takeResources(body.At(createdMember).Items(), Created, body.At(pathsMember))
	if root := a.find(rootGUID); root != nil {
		root.registryEpoch = epoch
	}
	for _, update := range body.At(updatedMember).Items() {
		if r := a.find(guidOf(update.At(0))); r != nil {
			a.takeState(r, update.At(1))
		}
	}
	for i, guid := range body.At(deletedMember).Items() {
		r := a.find(guidOf(guid))
		a.record(Deleted, guidOf(guid), r, false).nameBy(body.At(pathsMember).At(i), a.model)
		a.remove(r)
	}
}

func (a *arrival) remove(r *Resource) {
	if r != nil {
		delete(a.server.roots, r.guid)
		a.tx.Delete(r)
	}
}

// takeSnapshot makes the tree below the first resource what the list says.
func (a *arrival) takeSnapshot(listed []xtypes.Value) {
	a.takeResources(listed, Listed, xtypes.Value{})
	root := a.find(guidOf(listed[0].At(0)))
	if root == nil {
		return
	}
	if root.owner == nil {
		a.server.beginListing()
		a.server.noteWhole(root.guid)
	}
	present := guidSet(listed)
	for _, r := range slices.Collect(root.Tree()) {
		if !present[r.guid] && !r.isDeleted {
			a.record(Deleted, r.guid, r, true)
			a.remove(r)
		}
	}
}

func (a *arrival) endSnapshot(roots []xtypes.Value) {
	a.server.beginListing()
	present := guidSet(roots)
	for guid := range present {
		if whole := a.server.whole; whole != nil && !whole[guid] {
			a.client.noteGap(a.server) // its listing was lost
			break
		}
	}
	for guid, root := range a.server.roots {
		if !present[guid] {
			a.record(Deleted, guid, root, true)
			a.remove(root)
		}
	}
}

func guidSet(items []xtypes.Value) map[GUID]bool {
	set := make(map[GUID]bool, len(items))
	for _, item := range items {
		set[guidOf(item.At(0))] = true
	}
	return set
}

// takeResources adds resources, and then links them, since one may require another that is listed later.
func (a *arrival) takeResources(items []xtypes.Value, kind RecordKind, paths xtypes.Value) {
	resources := make([]*Resource, len(items))
	// The standard does not say that an owner is listed before what it owns.
	for progress := true; progress; {
		progress = false
		for i, item := range items {
			if resources[i] == nil {
				resources[i] = a.takeResource(guidOf(item.At(0)), item.At(2))
				progress = progress || resources[i] != nil && a.server.foreign != nil
			}
		}
	}
	for i, item := range items {
		a.record(kind, guidOf(item.At(0)), resources[i], kind == Listed).nameBy(paths.At(i), a.model)
	}
	for i, r := range resources {
		if r != nil && !r.isDeleted {
			r.required = a.findAll(items[i].At(2).At(4))
			a.takeState(r, items[i].At(1))
		}
	}
}

func (a *arrival) takeResource(guid GUID, fixed xtypes.Value) *Resource {
	class := a.model.byID[uint32(fixed.At(0).Uint())]
	ownerGUID := guidOf(fixed.At(3))
	if known := a.find(guid); known != nil && known.class == class {
		return known
	} else if known != nil {
		a.remove(known)
	}
	owner := a.find(ownerGUID)
	switch {
	case a.tx.Len() >= maxResources:
		a.Err = errRegistryFull
		return nil
	case class == nil, a.tx.Find(guid) != nil:
		return nil
	case owner == nil && (class.Owner != "" || ownerGUID != GUID{}), owner != nil && owner.class.Name != class.Owner:
		return nil
	}
	r := &Resource{
		guid: guid, userGUID: guidOf(fixed.At(5)), class: class, owner: owner, origin: &a.server.origin,
		name: strings.ReplaceAll(text.Printable(fixed.At(1).Text()), "/", "%2F"),
	}
	a.tx.insert(r)
	if owner == nil {
		a.server.roots[guid] = r
		a.server.noteWhole(guid)
	}
	return r
}

func (a *arrival) findAll(guids xtypes.Value) (found []*Resource) {
	for _, guid := range guids.Items() {
		if r := a.find(guidOf(guid)); r != nil {
			found = append(found, r)
		}
	}
	return found
}

// takeState forgets the value of each unit that the server has stopped sending.
func (a *arrival) takeState(r *Resource, state xtypes.Value) {
	r.used = a.findAll(state.At(0))
	a.tx.touched = true
	active := state.At(1).Items()
	for i := range r.class.units {
		u := &r.class.units[i]
		isActive := slices.ContainsFunc(active, func(id xtypes.Value) bool { return uint32(id.Uint()) == u.id })
		if r.units[i].active && !isActive {
			r.values.clear(u)
			r.units[i].heard = false
		}
		r.units[i].active = isActive
	}
}
