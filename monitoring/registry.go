package monitoring

import (
	"bytes"
	"crypto/rand"
	"iter"
	"sync"
	"sync/atomic"

	"github.com/ddsmond/ddsmond/xtypes"
)

// A Registry is a tree of resources with their current values. It is safe for concurrent use.
type Registry struct {
	mu       sync.RWMutex
	model    *Model
	top      Resource // its children are the roots
	byGUID   map[GUID]*Resource
	byName   map[sibling]*Resource
	prefix   [10]byte
	created  uint64
	tx       Tx
	observer observer
	version  atomic.Uint64
}

// A sibling is what must be unique among the resources made in one registry.
type sibling struct {
	owner *Resource
	class uint32
	name  string
}

// An observer hears of each transaction while the registry is still locked.
type observer interface {
	// prepare may add to the transaction.
	prepare(tx *Tx)
	publish(tx *Tx)
	// changeModel rebinds the registry, and returns what is left to do once it is unlocked.
	changeModel(tx *Tx, model *Model) (finish func() error, err error)
}

// NewRegistry returns an empty registry for the classes of a model.
func NewRegistry(model *Model) *Registry {
	r := &Registry{model: model, byGUID: map[GUID]*Resource{}, byName: map[sibling]*Resource{}}
	r.tx.registry = r
	_, _ = rand.Read(r.prefix[:]) // it never fails
	return r
}

// Version grows with each update that changes something.
func (r *Registry) Version() uint64 { return r.version.Load() }

// View calls read while nothing changes.
func (r *Registry) View(read func(Tree)) {
	r.mu.RLock()
	defer r.mu.RUnlock()
	read(Tree{r})
}

// Update calls change, and then tells consumers of all that it changed at once.
func (r *Registry) Update(change func(*Tx)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	defer r.tx.reset()
	change(&r.tx)
	if r.observer != nil {
		r.observer.prepare(&r.tx)
		r.observer.publish(&r.tx)
	}
	if r.tx.touched {
		r.version.Add(1)
	}
}

// SetModel moves the registry, and its server if it has one, to another model. A value stays where
// its element keeps its name and can hold it. A resource whose class is gone is deleted.
func (r *Registry) SetModel(model *Model) (err error) {
	var finish func() error
	r.Update(func(tx *Tx) {
		switch {
		case bytes.Equal(model.announced, r.model.announced):
		case r.observer != nil:
			finish, err = r.observer.changeModel(tx, model)
		default:
			tx.rebind(model)
		}
	})
	if finish != nil {
		return finish()
	}
	return err
}

// A Tree is the content of a registry, for as long as the call that gave it lasts.
type Tree struct{ registry *Registry }

// Model returns the model that new resources take their classes from.
func (t Tree) Model() *Model { return t.registry.model }

// Len returns the number of resources.
func (t Tree) Len() int { return len(t.registry.byGUID) }

// Find returns the resource with this GUID, or nil.
func (t Tree) Find(guid GUID) *Resource { return t.registry.byGUID[guid] }

// Roots yields the resources that have no owner, oldest first.
func (t Tree) Roots() iter.Seq[*Resource] { return t.registry.top.Children() }

// All yields every resource, owners before what they own.
func (t Tree) All() iter.Seq[*Resource] {
	return func(yield func(*Resource) bool) {
		for root := range t.Roots() {
			if !root.walk(yield) {
				return
			}
		}
	}
}

func (tx *Tx) rebind(model *Model) {
	tx.registry.model = model
	tx.touched = true
	var gone []*Resource
	for r := range tx.All() {
		class := model.Class(r.class.Name)
		if class == nil || class.Owner != r.class.Owner {
			gone = append(gone, r)
			continue
		}
		values := newElementValues(class)
		for i := range class.Elements {
			if at := r.class.Element(class.Elements[i].Suffix); at >= 0 && sameShape(r.class.Elements[at].Type, class.Elements[i].Type) {
				value, _ := fit(class.Elements[i].Type, r.At(at)) // one that does not fit is absent
				values.set(i, value)
			}
		}
		r.class = class
		r.values = values
		r.units = make([]unitState, len(class.units))
	}
	for _, r := range gone {
		tx.Delete(r)
	}
}

// sameShape reports whether a value made for one type can be tried in the other.
func sameShape(was, is *xtypes.Type) bool {
	was = was.Resolve()
	is = is.Resolve()
	if was.Elem != nil && is.Elem != nil {
		return was.Kind == is.Kind && sameShape(was.Elem, is.Elem)
	}
	if was.Kind == xtypes.KindStruct || was.Kind == xtypes.KindUnion {
		old := was.Fields()
		current := is.Fields()
		for i := range min(len(old), len(current)) {
			if old[i].Name != current[i].Name || old[i].Type.String() != current[i].Type.String() {
				return false
			}
		}
		return was.Kind == is.Kind && len(old) == len(current)
	}
	return true
}
