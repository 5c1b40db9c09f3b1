package xtypes

import (
	"errors"
	"fmt"
)

// ErrMissingObject says that a type needs a TypeObject that is not in the set.
var ErrMissingObject = errors.New("a TypeObject is missing")

// ObjectSet holds TypeObjects, to serve them or to build types from them. It
// trusts the identifier that comes with an object, so keep a set for each peer.
// The zero value is empty. It is not safe for concurrent use.
type ObjectSet struct {
	objects map[TypeID]heldObject
	size    int
}

type heldObject struct {
	TypeObject
	uses []TypeID
}

// Add checks objects and keeps them. It stops at one that is malformed, or that
// would take the set past [MaxObjectBytes].
func (s *ObjectSet) Add(objects ...TypeObject) error {
	for _, o := range objects {
		if _, held := s.objects[o.ID]; held {
			continue
		}
		if s.size+len(o.Data)+objectOverhead > MaxObjectBytes {
			return fmt.Errorf("TypeObjects take more than %d bytes", MaxObjectBytes)
		}
		held := heldObject{TypeObject: o}
		err := readObject(&Type{}, o, func(id TypeID) *Type {
			held.uses = append(held.uses, id)
			return nil
		})
		if err != nil {
			return err
		}
		if s.objects == nil {
			s.objects = map[TypeID]heldObject{}
		}
		s.objects[o.ID] = held
		s.size += len(o.Data) + objectOverhead
	}
	return nil
}

// Get returns the object with an identifier, or for a type in a cycle all the
// objects of the cycle, since their hash can only be checked together.
func (s *ObjectSet) Get(id TypeID) []TypeObject {
	var found []TypeObject
	for id.Index = min(id.Count, 1); id.Index <= id.Count; id.Index++ {
		o, held := s.objects[id]
		if !held {
			return nil
		}
		found = append(found, o.TypeObject)
	}
	return found
}

// walk calls visit for id and each type that it uses, as far as the set knows.
func (s *ObjectSet) walk(id TypeID, visit func(TypeID)) {
	seen := map[TypeID]bool{id: true}
	for queue := []TypeID{id}; len(queue) > 0; queue = queue[1:] {
		visit(queue[0])
		for _, used := range s.objects[queue[0]].uses {
			if !seen[used] && len(seen) <= MaxTypes {
				seen[used] = true
				queue = append(queue, used)
			}
		}
	}
}

// Dependencies returns the types in the set that id uses, directly or not.
func (s *ObjectSet) Dependencies(id TypeID) []SizedID {
	var list []SizedID
	s.walk(id, func(used TypeID) {
		if o, held := s.objects[used]; held && used != id {
			list = append(list, SizedID{used, uint32(len(o.Data))})
		}
	})
	return list
}

// Missing returns what to fetch next in order to build the type id. Each round
// may reveal more. When it returns nothing, [ObjectSet.Type] has all it needs.
func (s *ObjectSet) Missing(id TypeID) []TypeID {
	var list []TypeID
	s.walk(id, func(used TypeID) {
		if _, held := s.objects[used]; !held {
			list = append(list, used)
		}
	})
	return list
}

// Type builds and validates the type id. A minimal object has no names, so its
// members are called member_ID and its types Type_HASH.
func (s *ObjectSet) Type(id TypeID) (*Type, error) {
	types := map[TypeID]*Type{}
	var queue []TypeID
	resolve := func(id TypeID) *Type {
		if types[id] == nil {
			types[id] = &Type{}
			queue = append(queue, id)
		}
		return types[id]
	}
	root := resolve(id)
	for ; len(queue) > 0; queue = queue[1:] {
		o, held := s.objects[queue[0]]
		switch {
		case len(types) > MaxTypes:
			return nil, fmt.Errorf("the type %v needs more than %d others", id, MaxTypes)
		case !held:
			return nil, fmt.Errorf("%w: %v", ErrMissingObject, queue[0])
		}
		if err := readObject(types[o.ID], o.TypeObject, resolve); err != nil {
			return nil, err
		}
	}
	for _, t := range types {
		widenLabels(t)
	}
	if err := root.Validate(); err != nil {
		return nil, err
	}
	return root, nil
}

// widenLabels undoes the cut to 32 signed bits that a TypeObject makes.
func widenLabels(t *Type) {
	discriminator := t.Discriminator.Resolve()
	if discriminator == nil || discriminator.Kind.IsSigned() || discriminator.Kind == KindEnum {
		return
	}
	mask := int64(1)<<(8*min(scalarSize(discriminator), 4)) - 1
	for _, m := range t.Members {
		for i := range m.Labels {
			m.Labels[i] &= mask
		}
	}
}
