package dds

import (
	"context"
	"errors"
	"fmt"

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

// checkType compares types where both sides can, and else their names.
func (e *endpoint) checkType(remote *discovery.EndpointData, reader *discovery.QoS) error {
	if e.keyed() != remote.GUID.Entity.IsKeyed() {
		return errKeyedness
	}
	theirs, err := xtypes.ParseTypeInformation(remote.TypeInformation)
	ours, _ := xtypes.ParseTypeInformation(e.formFor(remote).information)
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
	return vendor == wire.VendorDDSMond || vendor != wire.VendorFastDDS && !e.formFor(remote).private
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
	reader := theirs
	writer := e.typ
	if remote.Writer {
		reader = e.typ
		writer = theirs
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
