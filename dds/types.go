package dds

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// ErrNoType reports that a type cannot be learned from the network.
var ErrNoType = discovery.ErrNoType

var (
	errKeyedness = errors.New("one side has a key and the other has none")
	// errTypePending puts off a match until the other side's type has been fetched.
	errTypePending = errors.New("the type is being fetched")
)

// LookupType fetches the type of a remote endpoint from its participant. The
// type is shared, and must not be changed.
func (p *Participant) LookupType(ctx context.Context, endpoint *discovery.EndpointData) (*xtypes.Type, error) {
	p.lock()
	defer p.unlock()
	for !p.closed {
		if t, err := p.engine.LookupType(endpoint, p.fetched.broadcast); t != nil || err != nil {
			return t, err
		}
		if err := p.await(ctx, &p.fetched); err != nil {
			return nil, err
		}
	}
	return nil, ErrClosed
}

// ServeType lets other participants fetch a type that no endpoint here has.
func (p *Participant) ServeType(t *xtypes.Type) error {
	description, err := xtypes.Describe(t, xtypes.Cyclone010)
	if err == nil {
		err = ErrClosed
		p.do(func() { err = p.engine.ServeTypes(description.Objects) })
	}
	return err
}

// describeType returns the objects to serve. A type that has none is matched by its name.
func (e *endpoint) describeType() []xtypes.TypeObject {
	if e.typ == nil || len(e.data.TypeInformation) > 0 {
		return nil
	}
	description, err := xtypes.Describe(e.typ, xtypes.Cyclone010)
	if err != nil {
		return nil
	}
	e.data.TypeInformation = description.Information.Bytes()
	// Cyclone DDS 0.10 would drop the whole endpoint for the identifier of a recursive type.
	e.data.TypeInformationPrivate = slices.ContainsFunc(description.Objects, func(o xtypes.TypeObject) bool { return o.ID.Count > 0 }) ||
		slices.ContainsFunc(e.typ.Closure(), upsetsCyclone)
	return description.Objects
}

// upsetsCyclone reports whether Cyclone DDS 0.10.2 refuses a type that it
// fetches. On a wide string it crashes.
func upsetsCyclone(t *xtypes.Type) bool {
	return t.Kind == xtypes.KindWString || t.Kind == xtypes.KindBitset ||
		t.Kind == xtypes.KindStruct && t.Base == nil && len(t.Members) == 0
}

// checkType compares types where both sides can, and else their names.
func (e *endpoint) checkType(remote *discovery.EndpointData, reader *discovery.QoS) error {
	if e.keyed() != remote.GUID.Entity.IsKeyed() {
		return errKeyedness
	}
	theirs, err := xtypes.ParseTypeInformation(remote.TypeInformation)
	ours, _ := xtypes.ParseTypeInformation(e.data.TypeInformation)
	if err == nil && !ours.Best().IsZero() && e.comparesTypesWith(remote) {
		if ours.Best() == theirs.Best() || !ours.Minimal.ID.IsZero() && ours.Minimal.ID == theirs.Minimal.ID {
			return nil
		}
		if err := e.checkAssignable(remote, &reader.TypeConsistency); !errors.Is(err, ErrNoType) {
			return err
		}
	}
	if reader.TypeConsistency.ForceTypeValidation {
		return errors.New("the reader forces type validation, and the types cannot be compared")
	}
	if e.data.TypeName != remote.TypeName {
		return fmt.Errorf("type %q is not %q", remote.TypeName, e.data.TypeName)
	}
	return nil
}

// comparesTypesWith reports whether the other side will go by types too. A match
// that only one side makes leaves a reliable writer waiting.
func (e *endpoint) comparesTypesWith(remote *discovery.EndpointData) bool {
	vendor := e.owner.engine.Participant(remote.GUID.Prefix).Vendor
	// Fast DDS ignores the type information of other vendors.
	return vendor == wire.VendorDDSMond || vendor != wire.VendorFastDDS && !e.announced.TypeInformationPrivate
}

func (e *endpoint) checkAssignable(remote *discovery.EndpointData, policy *discovery.TypeConsistency) error {
	if e.typ == nil {
		return ErrNoType
	}
	theirs, err := e.owner.engine.LookupType(remote, func() { e.reconsider(remote.GUID) })
	switch {
	case err != nil:
		return ErrNoType
	case theirs == nil:
		return errTypePending
	}
	reader, writer := theirs, e.typ
	if remote.Writer {
		reader, writer = e.typ, theirs
	}
	return xtypes.Assignable(reader, writer, xtypes.Consistency{
		DisallowCoercion: policy.DisallowCoercion, PreventWidening: policy.PreventTypeWidening, IgnoreMemberNames: policy.IgnoreMemberNames,
		CheckSequenceBounds: !policy.IgnoreSequenceBounds, CheckStringBounds: !policy.IgnoreStringBounds,
	})
}

func (e *endpoint) reconsider(guid wire.GUID) {
	if remote := e.owner.engine.Endpoint(guid); remote != nil && !e.closed {
		e.consider(remote)
	}
}

// watchForRejection starts to look whether another stack takes up a new match.
func (e *endpoint) watchForRejection(remote *discovery.EndpointData) {
	p := e.owner
	if len(e.data.TypeInformation) == 0 || p.engine.Participant(remote.GUID.Prefix).Vendor == wire.VendorDDSMond || !e.comparesTypesWith(remote) {
		return
	}
	if e.rejection == nil {
		e.rejection = p.stack.NewTimer(e.checkRejection)
	}
	e.suspects = nil
	e.rejection.Set(rejectionDelay)
}

// checkRejection finds a peer that has had our announcement for a while, is awake
// and still ignores the endpoint. It then announces the endpoint with no type
// information for other stacks, which leaves them to match by name.
func (e *endpoint) checkRejection() {
	p, earlier := e.owner, e.suspects
	e.suspects = nil
	for guid, remote := range e.matched {
		if e.role.confirmedBy(guid) || !e.comparesTypesWith(remote) || p.engine.Participant(guid.Prefix).Vendor == wire.VendorDDSMond {
			continue
		}
		e.rejection.Set(rejectionDelay)
		if !p.engine.Attentive(guid.Prefix, rejectionDelay) {
			continue
		}
		if e.suspects = append(e.suspects, guid); slices.Contains(earlier, guid) {
			e.rejection.Stop()
			e.hideTypeInformation()
			return
		}
	}
}

func (e *endpoint) hideTypeInformation() {
	engine := e.owner.engine
	if e.confirmed() == 0 { // a peer may hold on to the first announcement, so start afresh where that costs nothing
		engine.Withdraw(e.data)
	}
	hidden := *e.announced
	hidden.TypeInformationPrivate, e.announced = true, &hidden
	_ = engine.Publish(&hidden) // as long as the one before
}
