package graph

import (
	"errors"
	"fmt"
	"maps"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// A TypeFit is how a writer's type fits a reader's.
type TypeFit struct {
	// TypeFault says how they differ in a way that does harm, or is empty.
	TypeFault string
	// Member is the first member at fault, where that is known.
	Member string
	// Refused says that at least one side will not match for it.
	Refused bool
}

// A typeBook has the types that fits depend on, by their announced type information.
type typeBook map[string]*typeEntry

type typeEntry struct {
	typ      *xtypes.Type
	answered bool
	fits     map[*Fit]bool
}

// A TypeRequest asks for the type of an endpoint. The answer goes to [Graph.SetType].
type TypeRequest struct {
	Domain   int
	Endpoint *discovery.EndpointData
}

// TakeTypeRequests returns the types that the graph has come to need. It needs one where two
// sides of a topic announce different ones, and for the names of a service's methods.
func (g *Graph) TakeTypeRequests() []TypeRequest {
	requests := g.typeRequests
	g.typeRequests = nil
	return requests
}

// SetType answers a request, with nil for a type that could not be had.
func (g *Graph) SetType(endpoint *discovery.EndpointData, t *xtypes.Type) {
	entry := g.types[string(endpoint.TypeInformation)]
	if entry == nil {
		return
	}
	entry.typ = t
	entry.answered = true
	g.services.stale = g.services.stale || isServiceTopic(endpoint.Topic)
	for l := range entry.fits {
		if fit := g.fitTypes(l); fit != l.TypeFit && len(l.Writers.Endpoints) > 0 && len(l.Readers.Endpoints) > 0 {
			g.refit(l, fit)
		}
	}
}

func (g *Graph) refit(l *Fit, fit TypeFit) {
	tally := func(sign int) {
		l.Writers.met.add(l, sign*len(l.Readers.Endpoints))
		l.Readers.met.add(l, sign*len(l.Writers.Endpoints))
	}
	tally(-1)
	l.TypeFit = fit
	tally(1)
	g.rematch(l.Writers)
	g.rematch(l.Readers)
	g.markTopic(l.Writers.Topic)
}

func (g *Graph) typeOf(p *Profile, l *Fit) *typeEntry {
	key := string(p.Data.TypeInformation)
	entry := g.types[key]
	if entry == nil {
		entry = &typeEntry{fits: map[*Fit]bool{}}
		g.types[key] = entry
		g.typeRequests = append(g.typeRequests, TypeRequest{p.Topic.Domain, p.Data})
	}
	entry.fits[l] = true
	return entry
}

func (g *Graph) forgetTypes() {
	maps.DeleteFunc(g.types, func(_ string, entry *typeEntry) bool {
		maps.DeleteFunc(entry.fits, func(l *Fit, _ bool) bool { return len(l.Writers.Endpoints) == 0 || len(l.Readers.Endpoints) == 0 })
		return len(entry.fits) == 0
	})
}

func (g *Graph) fitTypes(l *Fit) TypeFit {
	w := l.Writers.Data
	r := l.Readers.Data
	var fit TypeFit
	writerID := informationOf(w).Minimal.ID
	readerID := informationOf(r).Minimal.ID
	described := !writerID.IsZero() && !readerID.IsZero()
	byName := !described || (l.Writers.Vendor == wire.VendorFastDDS) != (l.Readers.Vendor == wire.VendorFastDDS)
	switch {
	case byName && w.TypeName != r.TypeName:
		fit = namesDiffer(w, r)
	case described && writerID != readerID:
		fit = g.compareTypes(l)
	}
	if fit.TypeFault != "" {
		return fit
	}
	if keyed := w.GUID.Entity.IsKeyed(); keyed != r.GUID.Entity.IsKeyed() {
		return TypeFit{TypeFault: map[bool]string{true: "only the writer's type has a key", false: "only the reader's type has a key"}[keyed], Refused: true}
	}
	if a, b := ros.TypeHash(w.QoS.UserData), ros.TypeHash(r.QoS.UserData); a != "" && b != "" && a != b {
		return TypeFit{TypeFault: "the two were built from different definitions of the message, as their ROS 2 type hashes differ"}
	}
	if a, b := l.Writers.Definition, l.Readers.Definition; a.Layout != "" && b.Layout != "" && a.Layout != b.Layout {
		return TypeFit{TypeFault: fmt.Sprintf("the writer's %s and the reader's %s lay the message out differently", a.File, b.File)}
	}
	return fit
}

// Compared reports whether both sides say more of their types than a name.
func (l *Fit) Compared() bool {
	w := l.Writers.Data
	r := l.Readers.Data
	if l.Writers.Definition.Layout != "" && l.Readers.Definition.Layout != "" {
		return true
	}
	return len(w.TypeInformation) > 0 && len(r.TypeInformation) > 0 || ros.TypeHash(w.QoS.UserData) != "" && ros.TypeHash(r.QoS.UserData) != ""
}

func namesDiffer(w, r *discovery.EndpointData) TypeFit {
	return TypeFit{TypeFault: fmt.Sprintf("the writer's type is called %s and the reader's %s", w.TypeName, r.TypeName), Refused: true}
}

// compareTypes judges two types whose hashes differ, by assignability. Fast DDS goes by neither: it
// wants its own peers' types equal, and other vendors' to have the same name.
func (g *Graph) compareTypes(l *Fit) TypeFit {
	w := l.Writers.Data
	r := l.Readers.Data
	writer := g.typeOf(l.Writers, l)
	reader := g.typeOf(l.Readers, l)
	known := writer.typ != nil && reader.typ != nil
	if known {
		if mismatch, ok := errors.AsType[*xtypes.Mismatch](xtypes.Assignable(reader.typ, writer.typ, consistency(r))); ok {
			return TypeFit{TypeFault: mismatch.Error(), Member: mismatch.Member, Refused: true}
		}
	}
	switch {
	case !writer.answered || !reader.answered:
		return TypeFit{}
	case l.Writers.Vendor == wire.VendorFastDDS && l.Readers.Vendor == wire.VendorFastDDS:
		return TypeFit{TypeFault: "the two types have different hashes, and Fast DDS matches only equal types", Refused: true}
	case !known && w.TypeName != r.TypeName:
		return namesDiffer(w, r)
	}
	return TypeFit{}
}

func consistency(reader *discovery.EndpointData) xtypes.Consistency {
	q := reader.QoS.TypeConsistency
	return xtypes.Consistency{
		DisallowCoercion: q.DisallowCoercion, PreventWidening: q.PreventTypeWidening, IgnoreMemberNames: q.IgnoreMemberNames,
		CheckSequenceBounds: !q.IgnoreSequenceBounds, CheckStringBounds: !q.IgnoreStringBounds,
	}
}

func informationOf(e *discovery.EndpointData) xtypes.TypeInformation {
	if len(e.TypeInformation) == 0 {
		return xtypes.TypeInformation{}
	}
	information, _ := xtypes.ParseTypeInformation(e.TypeInformation) // what cannot be read says nothing
	return information
}

// CompleteTypeID returns the identifier of an endpoint's complete type, which is zero if it announces none.
func CompleteTypeID(e *discovery.EndpointData) xtypes.TypeID { return informationOf(e).Complete.ID }

// EndpointWithType returns an endpoint that announces a complete type, or nil.
func (g *Graph) EndpointWithType(id xtypes.TypeID) *Endpoint {
	for _, topics := range g.Topics {
		for _, t := range topics {
			for _, p := range t.profiles {
				if informationOf(p.Data).Complete.ID == id {
					return p.Endpoints[0]
				}
			}
		}
	}
	return nil
}
