package monitoring

import (
	"encoding/hex"
	"iter"
	"strings"

	"github.com/ddsmond/ddsmond/xtypes"
)

// A GUID identifies a resource across a whole system (Monitoring 1.0, 7.4.2.3.1).
type GUID [16]byte

// String returns 32 hexadecimal digits.
func (g GUID) String() string { return hex.EncodeToString(g[:]) }

func (g GUID) value() xtypes.Value { return xtypes.Bytes(g[:]) }

func guidOf(v xtypes.Value) (g GUID) {
	copy(g[:], v.Bytes())
	return g
}

// A Resource is a node of a registry's tree. Its methods may be called only inside
// [Registry.View] or [Registry.Update], except for GUID and Name.
type Resource struct {
	guid     GUID
	userGUID GUID
	class    *Class
	name     string
	origin   *origin

	owner                   *Resource
	first, last, next, prev *Resource // children and siblings, oldest first
	required, used          []*Resource

	values elementValues
	units  []unitState
	// subscribed is nil while every element is.
	subscribed elementSet

	stateEpoch    uint64
	registryEpoch uint64 // of a root: changes to the tree below it
	logEpoch      uint64 // of a root

	isNew, isDeleted, valuesChanged, stateChanged bool
}

type unitState struct {
	epoch       uint32 // counts the changes that left it with a value
	changed     bool
	newlyWanted bool // so it is sent, though it has not changed
	active      bool // as consumers were last told
	heard       bool // by a client, with its epoch
}

// An origin is the server that a rebuilt resource came from.
type origin struct {
	name  string
	stale bool
}

// GUID returns the resource's identity.
func (r *Resource) GUID() GUID { return r.guid }

// Name returns the last part of the resource's path.
func (r *Resource) Name() string { return r.name }

// Class returns the resource's class.
func (r *Resource) Class() *Class { return r.class }

// Owner returns the resource's parent, which is nil for a root.
func (r *Resource) Owner() *Resource { return r.owner }

// Root returns the root that the resource is below, or the resource itself.
func (r *Resource) Root() *Resource {
	for r.owner != nil {
		r = r.owner
	}
	return r
}

// Required returns the resources that this one cannot exist without.
func (r *Resource) Required() []*Resource { return r.required }

// Used returns the resources that this one refers to at present.
func (r *Resource) Used() []*Resource { return r.used }

// Deleted reports whether the resource has left its registry.
func (r *Resource) Deleted() bool { return r.isDeleted }

// Origin names the server that a [Client] has the resource from. It is empty for a local resource.
func (r *Resource) Origin() string {
	if r.origin == nil {
		return ""
	}
	return r.origin.name
}

// Stale reports whether the resource's server has gone quiet, so that its values are old.
func (r *Resource) Stale() bool { return r.origin != nil && r.origin.stale }

// Children yields the resources that r owns, oldest first.
func (r *Resource) Children() iter.Seq[*Resource] {
	return func(yield func(*Resource) bool) {
		for child := r.first; child != nil; {
			next := child.next // the caller may delete child
			if !yield(child) {
				return
			}
			child = next
		}
	}
}

// Tree yields r and everything below it, owners before what they own.
func (r *Resource) Tree() iter.Seq[*Resource] {
	return func(yield func(*Resource) bool) { r.walk(yield) }
}

func (r *Resource) walk(yield func(*Resource) bool) bool {
	if !yield(r) {
		return false
	}
	for child := r.first; child != nil; child = child.next {
		if !child.walk(yield) {
			return false
		}
	}
	return true
}

// Path returns the resource's place in the tree, as in "/applications/lidar/domain_participants/0"
// (Monitoring 1.0, 7.4.2.3.2).
func (r *Resource) Path() string {
	var path strings.Builder
	r.writePath(&path)
	return path.String()
}

func (r *Resource) writePath(path *strings.Builder) {
	if r.owner != nil {
		r.owner.writePath(path)
	}
	for _, part := range [...]string{"/", r.class.Name, "s/", r.name} {
		path.WriteString(part)
	}
}

// Get returns the element with this suffix. It is absent if it has no value, or the class has none such.
func (r *Resource) Get(suffix string) xtypes.Value { return r.At(r.class.Element(suffix)) }

// At returns the value of the class's element number i.
func (r *Resource) At(i int) xtypes.Value {
	if i < 0 || i >= len(r.values.codes) {
		return xtypes.Value{}
	}
	return r.values.at(i)
}

func (r *Resource) has(u *unit) bool {
	for i := u.first; i < u.end; i++ {
		if !r.values.at(i).IsZero() {
			return true
		}
	}
	return false
}

func (r *Resource) adopt(child *Resource) {
	child.prev = r.last
	if r.last != nil {
		r.last.next = child
	} else {
		r.first = child
	}
	r.last = child
}

func (r *Resource) disown(child *Resource) {
	if child.prev != nil {
		child.prev.next = child.next
	} else {
		r.first = child.next
	}
	if child.next != nil {
		child.next.prev = child.prev
	} else {
		r.last = child.prev
	}
	child.next = nil
	child.prev = nil
}
