package xtypes

import (
	"errors"
	"fmt"

	"github.com/ddsmond/ddsmond/cdr"
)

// Validate reports the first fault of t or of a type that it uses: a missing
// part, a repeated name, id or label, a type that contains itself, or a limit.
func (t *Type) Validate() error { return ValidateAll(t) }

// ValidateAll is [Type.Validate] for several types. It visits shared parts once.
func ValidateAll(types ...*Type) error {
	v := validator{seen: map[*Type]bool{}, finite: map[*Type]bool{}}
	for _, t := range types {
		v.size = 0
		v.named = 0
		first := len(v.all)
		if err := v.visit(t, 0); err != nil {
			return err
		}
		for _, u := range v.all[first:] {
			if err := v.checkFinite(u); err != nil {
				return err
			}
		}
		for _, u := range v.all[first:] {
			if err := v.checkParts(u); err != nil {
				return &TypeError{Type: u, Err: err}
			}
		}
	}
	return nil
}

// TypeError is a fault in the definition of a type.
type TypeError struct {
	Type *Type
	Err  error
}

func (e *TypeError) Error() string { return fmt.Sprintf("%v: %v", e.Type, e.Err) }

// Unwrap returns the cause.
func (e *TypeError) Unwrap() error { return e.Err }

func faultf(t *Type, format string, args ...any) error {
	return &TypeError{Type: t, Err: fmt.Errorf(format, args...)}
}

type validator struct {
	seen        map[*Type]bool
	finite      map[*Type]bool // false while the type is being checked
	all         []*Type
	size, named int
}

func (v *validator) visit(t *Type, depth int) error {
	if t == nil {
		return errors.New("there is no type")
	}
	if v.seen[t] {
		return nil
	}
	v.seen[t] = true
	v.all = append(v.all, t)
	v.size += 1 + len(t.Members)
	if t.Kind.IsNamed() {
		v.named++
	}
	switch {
	case kinds[t.Kind].name == "":
		return faultf(t, "unknown kind of type")
	case depth > MaxTypeDepth:
		return faultf(t, "types nest more than %d deep", MaxTypeDepth)
	case v.named > MaxTypes || v.size > maxGraphSize:
		return faultf(t, "more than %d types or %d members are needed", MaxTypes, maxGraphSize)
	case t.Elem == nil && (t.Kind == KindAlias || t.Kind >= KindSequence),
		t.Key == nil && t.Kind == KindMap,
		t.Discriminator == nil && t.Kind == KindUnion:
		return faultf(t, "its element, key or discriminator has no type")
	}
	for _, m := range t.Members {
		if m.Type == nil && t.Kind >= KindStruct {
			return faultf(t, "member %s has no type", m.Name)
		}
	}
	for _, part := range t.Parts() {
		if err := v.visit(part, depth+1); err != nil {
			return err
		}
	}
	return nil
}

// checkFinite refuses a type whose every value would hold another of its own,
// and a cycle that passes through no struct or union.
func (v *validator) checkFinite(t *Type) error {
	if done, seen := v.finite[t]; done {
		return nil
	} else if seen {
		return faultf(t, "contains itself; use a sequence, @optional or @external")
	}
	v.finite[t] = false
	parts := []*Type{t.Base, t.Discriminator, t.Key}
	if t.Kind == KindAlias || t.Kind == KindArray {
		parts = append(parts, t.Elem)
	}
	for _, m := range t.Members {
		if !m.Optional && !m.External && t.Kind != KindUnion {
			parts = append(parts, m.Type)
		}
	}
	for _, part := range parts {
		if part != nil {
			if err := v.checkFinite(part); err != nil {
				return err
			}
		}
	}
	for u, depth := t, 0; u != nil; u, depth = u.Elem, depth+1 {
		if depth >= MaxTypeDepth {
			return faultf(t, "collections and aliases nest more than %d deep", MaxTypeDepth)
		}
	}
	v.finite[t] = true
	return nil
}

func (v *validator) checkParts(t *Type) error {
	if base := t.Base.Resolve(); base != nil {
		if base.Kind != t.Kind {
			return fmt.Errorf("cannot inherit from the %v %v", base.Kind, base)
		}
		v.size += len(base.Fields())
		if v.size > maxGraphSize {
			return fmt.Errorf("more than %d members are inherited", maxGraphSize)
		}
	}
	switch t.Kind {
	case KindArray:
		return checkDims(t)
	case KindMap:
		if k := t.Key.Resolve().Kind; !k.isDiscrete() && k != KindString && k != KindWString {
			return fmt.Errorf("a %v cannot be the key of a map", k)
		}
	case KindUnion:
		if k := t.Discriminator.Resolve().Kind; !k.isDiscrete() {
			return fmt.Errorf("a %v cannot be a discriminator", k)
		}
	case KindEnum:
		if len(t.Members) == 0 || t.BitBound() > 32 {
			return errors.New("an enum needs an enumerator, and has at most 32 bits")
		}
	case KindBitmask, KindBitset:
		if t.BitBound() > 64 {
			return errors.New("has more than 64 bits")
		}
	}
	if t.Kind == KindAlias {
		return nil
	}
	return checkMembers(t)
}

func checkDims(t *Type) error {
	length := uint64(1)
	for u := t; u.Kind == KindArray; u = u.Elem.Resolve() {
		if len(u.Dims) == 0 || len(u.Dims) > MaxTypeDepth {
			return fmt.Errorf("an array has from 1 to %d dimensions", MaxTypeDepth)
		}
		for _, d := range u.Dims {
			length *= uint64(d)
			if length == 0 || length > maxArrayLength {
				return fmt.Errorf("an array has from 1 to %d elements", maxArrayLength)
			}
		}
	}
	return nil
}

func checkMembers(t *Type) error {
	fields := t.Fields()
	if len(fields) > MaxMembers {
		return fmt.Errorf("has more than %d members", MaxMembers)
	}
	owners := map[string]string{}
	for _, m := range fields {
		for _, claim := range claims(t, &m) {
			if other, taken := owners[claim]; taken {
				return fmt.Errorf("%s and %s both have %s", other, m.Name, claim)
			}
			owners[claim] = m.Name
		}
		switch {
		case m.ID > cdr.MaxMemberID:
			return fmt.Errorf("the id of %s is over %d", m.Name, cdr.MaxMemberID)
		case m.Key && m.Optional:
			return fmt.Errorf("the key %s cannot be optional", m.Name)
		case t.Kind == KindBitmask && (m.Value < 0 || int(m.Value) >= t.BitBound()),
			t.Kind == KindBitset && (m.Value < 0 || m.Bits == 0),
			t.Kind == KindEnum && t.BitBound() < 32 && (m.Value >= 1<<t.BitBound() || m.Value < -1<<t.BitBound()/2):
			return fmt.Errorf("%s does not fit in %d bits", m.Name, t.BitBound())
		}
	}
	return nil
}

// claims lists what a member cannot share with another of its type.
func claims(t *Type, m *Member) []string {
	var list []string
	if m.Name != "" {
		list = append(list, "the name "+m.Name)
	}
	if t.Kind == KindStruct || t.Kind == KindUnion {
		list = append(list, fmt.Sprint("the id ", m.ID))
	} else {
		list = append(list, fmt.Sprint("the value ", m.Value))
	}
	for _, label := range m.Labels {
		list = append(list, fmt.Sprint("the label ", label))
	}
	if m.Default {
		list = append(list, "the role of default")
	}
	return list
}
