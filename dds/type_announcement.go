package dds

import (
	"slices"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// typeAnnouncement is the part of an endpoint that tells others its type. Cyclone
// DDS 0.10 and later stacks refuse each other's TypeObjects for some types, so
// each is told the type in its own form.
type typeAnnouncement struct {
	forms     [2]typeForm
	rejection *rtps.Timer
	suspects  []wire.GUID
}

// The places in typeAnnouncement.forms.
const (
	standardForm = iota
	legacyForm
)

type typeForm struct {
	information []byte
	// private keeps the information from other stacks, which then match by name.
	private bool
}

func isLegacy(p *discovery.ParticipantData) bool { return DialectOf(p) == xtypes.Cyclone010 }

func (e *endpoint) formFor(remote *discovery.EndpointData) *typeForm {
	if isLegacy(e.owner.engine.Participant(remote.GUID.Prefix)) {
		return &e.forms[legacyForm]
	}
	return &e.forms[standardForm]
}

// describe returns both forms of a type, and the objects behind them.
func describe(t *xtypes.Type) (forms [2]typeForm, objects []xtypes.TypeObject, err error) {
	for i, dialect := range []xtypes.Dialect{standardForm: xtypes.Standard, legacyForm: xtypes.Cyclone010} {
		description, err := xtypes.Describe(t, dialect)
		if err != nil {
			return [2]typeForm{}, nil, err
		}
		objects = append(objects, description.Objects...)
		// A stack that cannot read the identifier of a recursive type drops the whole endpoint.
		recursive := slices.ContainsFunc(description.Objects, func(o xtypes.TypeObject) bool { return o.ID.Count > 0 })
		forms[i] = typeForm{description.Information.Bytes(), recursive || i == legacyForm && slices.ContainsFunc(t.Closure(), refusedByLegacyCyclone)}
	}
	return forms, objects, nil
}

// refusedByLegacyCyclone reports whether Cyclone DDS 0.10.2 refuses a type that it fetches.
// On a wide string it crashes. It has no maps, and refuses one for the sequence of pairs that stands in for it.
func refusedByLegacyCyclone(t *xtypes.Type) bool {
	return t.Kind == xtypes.KindWString || t.Kind == xtypes.KindBitset || t.Kind == xtypes.KindMap || t.Kind == xtypes.KindStruct && t.Base == nil && len(t.Members) == 0
}

// describeType returns the objects to serve. A type that has none is matched by its name.
func (e *endpoint) describeType() (objects []xtypes.TypeObject) {
	if given := e.data.TypeInformation; e.typ == nil || len(given) > 0 {
		e.forms = [2]typeForm{{information: given}, {information: given}}
		return nil
	}
	e.forms, objects, _ = describe(e.typ)
	e.data.TypeInformation = e.forms[standardForm].information
	return objects
}

func (e *endpoint) announce() error {
	var data [2]discovery.EndpointData
	for i, form := range e.forms {
		data[i] = *e.data
		data[i].TypeInformation, data[i].TypeInformationPrivate = form.information, form.private
	}
	return e.owner.engine.Publish(&data[standardForm], &data[legacyForm])
}

// mayReject reports whether another stack is judging our type information.
func (e *endpoint) mayReject(remote *discovery.EndpointData) bool {
	return len(e.data.TypeInformation) > 0 && e.comparesTypesWith(remote) &&
		e.owner.engine.Participant(remote.GUID.Prefix).Vendor != wire.VendorDDSMond
}

// watchForRejection starts to look whether another stack takes up a new match.
func (e *endpoint) watchForRejection(remote *discovery.EndpointData) {
	if !e.mayReject(remote) {
		return
	}
	if e.rejection == nil {
		e.rejection = e.owner.stack.NewTimer(e.checkRejection)
	}
	e.rejection.Hasten(rejectionDelay)
}

// checkRejection finds a peer that has had our announcement for a while, is awake
// and still ignores the endpoint, and then keeps the type from its kind.
func (e *endpoint) checkRejection() {
	engine := e.owner.engine
	earlier := e.suspects
	hidden := false
	e.suspects = nil
	for guid, remote := range e.matched {
		if e.confirmedBy(guid) || !e.mayReject(remote) {
			continue
		}
		e.rejection.Set(rejectionDelay)
		if !engine.Attentive(guid.Prefix, rejectionDelay) {
			continue
		}
		e.suspects = append(e.suspects, guid)
		if slices.Contains(earlier, guid) {
			e.formFor(remote).private = true
			hidden = true
		}
	}
	if !hidden {
		return
	}
	if e.confirmed() == 0 { // a peer may hold on to the first announcement, so start afresh where that costs nothing
		engine.Withdraw(e.data)
	}
	_ = e.announce() // as long as the one before
	for _, remote := range e.matched {
		engine.Link(e.data, remote) // its keys went with the first announcement
	}
}
