package monitoring

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/xtypes"
)

// A Tx changes a registry. It is valid only inside [Registry.Update].
type Tx struct {
	Tree
	created, deleted []*Resource
	changed          []*Resource // in their values or their state
	touched          bool
}

// A Spec describes a resource to create.
type Spec struct {
	Class string
	// Name must differ from those of the owner's other resources of the class. A slash in it becomes "%2F".
	Name string
	// Owner is nil for a root.
	Owner *Resource
	// Required holds one resource of each class that the class requires.
	Required []*Resource
	// UserGUID is passed on to consumers, and means nothing to the registry.
	UserGUID GUID
}

// Create adds a resource whose elements have no value yet.
func (tx *Tx) Create(spec Spec) (*Resource, error) {
	class := tx.registry.model.Class(spec.Class)
	if class == nil {
		return nil, fmt.Errorf("the model has no class %q", spec.Class)
	}
	if err := tx.checkRelations(class, spec); err != nil {
		return nil, fmt.Errorf("%s %q: %w", class.Name, spec.Name, err)
	}
	r := &Resource{class: class, name: resourceName(spec.Name), owner: spec.Owner, required: spec.Required, userGUID: spec.UserGUID}
	key := sibling{r.owner, class.ID, r.name}
	if tx.registry.byName[key] != nil {
		return nil, fmt.Errorf("%s exists already", r.Path())
	}
	tx.registry.created++
	binary.BigEndian.PutUint64(r.guid[8:], tx.registry.created)
	copy(r.guid[:], tx.registry.prefix[:])
	tx.registry.byName[key] = r
	tx.insert(r)
	return r, nil
}

// Child returns the resource that Create made with this owner, class and name, or nil.
func (t Tree) Child(owner *Resource, class, name string) *Resource {
	c := t.registry.model.Class(class)
	if c == nil {
		return nil
	}
	return t.registry.byName[sibling{owner, c.ID, resourceName(name)}]
}

func resourceName(name string) string {
	name = strings.ReplaceAll(text.Printable(name), "/", "%2F")
	if len(name) <= maxNameLength {
		return name
	}
	// The hash keeps long names with a common start apart.
	return fmt.Sprintf("%s~%07x", strings.ToValidUTF8(name[:maxNameLength-8], ""), xtypes.HashID(name))
}

func (tx *Tx) checkRelations(class *Class, spec Spec) error {
	switch {
	case spec.Name == "":
		return errors.New("the name is empty")
	case tx.Len() >= maxResources:
		return errRegistryFull
	case spec.Owner == nil && class.Owner != "", spec.Owner != nil && spec.Owner.class.Name != class.Owner:
		return fmt.Errorf("its owner must be %s", firstText(class.Owner, "nil"))
	case spec.Owner != nil && spec.Owner.isDeleted:
		return errors.New("its owner has been deleted")
	}
	for _, needed := range class.Requires {
		if !slices.ContainsFunc(spec.Required, func(r *Resource) bool { return r != nil && !r.isDeleted && r.class.Name == needed }) {
			return fmt.Errorf("it requires a %s", needed)
		}
	}
	if slices.Contains(spec.Required, nil) {
		return errors.New("a required resource is nil")
	}
	return nil
}

func (tx *Tx) insert(r *Resource) {
	r.values = newElementValues(r.class)
	r.units = make([]unitState, len(r.class.units))
	r.isNew = true
	tx.touched = true
	tx.parentOf(r).adopt(r)
	tx.registry.byGUID[r.guid] = r
	tx.created = append(tx.created, r)
}

func (tx *Tx) parentOf(r *Resource) *Resource {
	if r.owner == nil {
		return &tx.registry.top
	}
	return r.owner
}

// Delete removes a resource and everything below it. The caller deletes what requires it first.
func (tx *Tx) Delete(r *Resource) {
	if r == nil || r.isDeleted {
		return
	}
	for r.last != nil {
		tx.Delete(r.last)
	}
	tx.parentOf(r).disown(r)
	delete(tx.registry.byGUID, r.guid)
	if key := (sibling{r.owner, r.class.ID, r.name}); tx.registry.byName[key] == r {
		delete(tx.registry.byName, key)
	}
	r.isDeleted = true
	tx.touched = true
	tx.deleted = append(tx.deleted, r)
}

// Set gives a value to the element with this suffix. An absent value says that it is not known.
// Any number fits any numeric element, and an enumerator may be given by name.
func (tx *Tx) Set(r *Resource, suffix string, value xtypes.Value) error {
	at := r.class.Element(suffix)
	if at < 0 {
		return fmt.Errorf("class %s has no element %q", r.class.Name, suffix)
	}
	e := &r.class.Elements[at]
	value, err := fit(e.Type, value)
	if err != nil {
		return fmt.Errorf("%s: %w", e.Name, err)
	}
	if !r.values.at(at).Equal(value) {
		r.values.set(at, value)
		r.units[e.unit].changed = true
		tx.note(r)
		r.valuesChanged = true
	}
	return nil
}

// Use replaces the list of resources that r refers to.
func (tx *Tx) Use(r *Resource, used ...*Resource) error {
	for _, u := range used {
		if !slices.Contains(r.class.Uses, u.class.Name) && !slices.Contains(r.class.Requires, u.class.Name) {
			return fmt.Errorf("class %s does not use %s", r.class.Name, u.class.Name)
		}
	}
	if !slices.Equal(r.used, used) {
		r.used = slices.Clone(used)
		tx.note(r)
		r.stateChanged = true
	}
	return nil
}

// note lists r as changed. The caller then sets one of its two flags.
func (tx *Tx) note(r *Resource) {
	if !r.valuesChanged && !r.stateChanged {
		tx.changed = append(tx.changed, r)
	}
	tx.touched = true
}

func (tx *Tx) reset() {
	for _, r := range tx.created {
		r.isNew = false
	}
	for _, r := range tx.changed {
		r.valuesChanged = false
		r.stateChanged = false
		for i := range r.units {
			r.units[i].changed = false
			r.units[i].newlyWanted = false
		}
	}
	*tx = Tx{Tree: tx.Tree}
}

// fit converts a value to the one form in which an element of type t holds it.
func fit(t *xtypes.Type, v xtypes.Value) (xtypes.Value, error) {
	t = t.Resolve()
	isNumber := v.Shape() >= xtypes.ShapeBool && v.Shape() <= xtypes.ShapeFloat
	switch kind := t.Kind; {
	case v.IsZero():
		return v, nil
	case kind == xtypes.KindEnum:
		return fitEnum(t, v, isNumber)
	case kind == xtypes.KindString || kind == xtypes.KindWString:
		if v.Shape() == xtypes.ShapeString {
			return fitText(v.Text(), int(t.Bound)), nil
		}
	case kind.IsPrimitive() || kind == xtypes.KindBitmask || kind == xtypes.KindBitset:
		if isNumber {
			return fitNumber(kind, v)
		}
	case v.Shape() >= xtypes.ShapeBytes:
		return v, nil
	}
	return xtypes.Value{}, fmt.Errorf("%v is not a %s", v, t)
}

// fitText drops what a CDR string cannot hold, so that one bad name cannot spoil a whole sample.
func fitText(s string, bound int) xtypes.Value {
	s = text.Valid(strings.ReplaceAll(s, "\x00", ""))
	if bound > 0 {
		s = text.Clip(s, bound)
	}
	return xtypes.String(s)
}

func fitEnum(t *xtypes.Type, v xtypes.Value, isNumber bool) (xtypes.Value, error) {
	for _, m := range t.Members {
		if isNumber && int64(m.Value) == v.Int() || m.Name == v.Text() {
			return xtypes.Int(int64(m.Value)), nil
		}
	}
	return xtypes.Value{}, fmt.Errorf("%v is not a %s", v, t)
}

func fitNumber(kind xtypes.Kind, v xtypes.Value) (xtypes.Value, error) {
	bits := 8 * kind.Size()
	switch {
	case kind == xtypes.KindBool:
		return xtypes.Bool(v.Bool()), nil
	case kind == xtypes.KindFloat32:
		return xtypes.Float(float64(float32(v.Float()))), nil
	case kind.IsFloat():
		return xtypes.Float(v.Float()), nil
	case kind.IsSigned():
		if n := v.Int(); n<<(64-bits)>>(64-bits) == n && (n < 0) == (v.Float() <= -1) {
			return xtypes.Int(n), nil
		}
	case v.Float() >= 0 && (bits == 0 || bits == 64 || v.Uint()>>bits == 0):
		return xtypes.Uint(v.Uint()), nil
	}
	return xtypes.Value{}, fmt.Errorf("%v is out of the range of %s", v, kind)
}
