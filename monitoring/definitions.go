package monitoring

import (
	"context"
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/xtypes"
)

// TypeIdentifier returns a type's identifier as the monitoring types carry it: XCDR2, little-endian.
func TypeIdentifier(id xtypes.TypeID) []byte {
	e := cdr.NewEncoder(nil, cdr.XCDR2)
	id.Encode(&e)
	return e.Bytes()
}

// Type builds the type behind a serialized identifier, which needs the definitions of all that it uses.
func (d *TypeDefinitions) Type(identifier []byte) (*xtypes.Type, error) {
	var set xtypes.ObjectSet
	for i, serialized := range d.Identifiers {
		id, err := parseTypeIdentifier(serialized)
		if err == nil {
			err = set.Add(xtypes.BareTypeObject(id, d.Objects[i]))
		}
		if err != nil {
			return nil, err
		}
	}
	id, err := parseTypeIdentifier(identifier)
	if err != nil {
		return nil, err
	}
	return set.Type(id)
}

func parseTypeIdentifier(serialized []byte) (xtypes.TypeID, error) {
	d := cdr.NewDecoder(serialized, cdr.XCDR2)
	if id := xtypes.DecodeTypeID(&d); d.Err() == nil && !id.IsZero() {
		return id, nil
	}
	return xtypes.TypeID{}, fmt.Errorf("%x is not the identifier of a declared type", serialized)
}

// typeDefinitions returns the body of a TypeEvent (Monitoring 1.0, 7.7.3.7). The monitoring types are known here, and
// those of applications are looked up. With no identifier, it gives the types of the topics and the service.
func (s *Server) typeDefinitions(ctx context.Context, identifiers []xtypes.Value, withRequired bool) (xtypes.Value, error) {
	ids, err := parseEach(identifiers, func(v xtypes.Value) (xtypes.TypeID, error) { return parseTypeIdentifier(v.Bytes()) })
	if err != nil {
		return xtypes.Value{}, err
	}
	var model *Model
	s.registry.View(func(t Tree) { model = t.Model() })
	var set xtypes.ObjectSet
	for _, t := range model.Types() {
		description, err := xtypes.Describe(t, xtypes.Cyclone010)
		if err == nil {
			err = set.Add(description.Objects...)
		}
		if err != nil {
			return xtypes.Value{}, err
		}
		if len(identifiers) == 0 {
			ids = append(ids, description.Information.Complete.ID)
		}
	}
	var definitions []xtypes.Value
	var required []xtypes.TypeID
	for _, id := range ids {
		if len(set.Get(id)) == 0 && s.config.FindType != nil {
			if err := set.Add(s.config.FindType(ctx, id)...); err != nil {
				return xtypes.Value{}, err
			}
		}
		objects := set.Get(id)
		if len(objects) == 0 || !id.Complete {
			return xtypes.Value{}, &CommandError{codeBadParameter, fmt.Sprintf("no complete type has the identifier %x", TypeIdentifier(id))}
		}
		for _, object := range objects {
			definitions = append(definitions, xtypes.List(xtypes.Bytes(TypeIdentifier(object.ID)), xtypes.Bytes(object.Bare())))
		}
		for _, dependency := range set.Dependencies(id) {
			if !slices.Contains(required, dependency.ID) {
				required = append(required, dependency.ID)
			}
		}
	}
	if !withRequired {
		return xtypes.List(xtypes.List(definitions...)), nil
	}
	return xtypes.List(xtypes.List(definitions...), listOf(required, func(id xtypes.TypeID) xtypes.Value { return xtypes.Bytes(TypeIdentifier(id)) })), nil
}
