package xtypes

import (
	"cmp"
	"reflect"
	"slices"
	"unsafe"
)

// memory says how the values of a node are held. The encoder and the decoder
// pass addresses, and reach memory only through this file. To the encoder, a nil
// address is the default value.
type memory struct {
	goType   reflect.Type // behind the pointer, if there is one
	goKind   reflect.Kind
	stride   uintptr // between neighbours in a collection
	dynamic  bool    // held in a Value
	pointer  bool
	verbatim bool // memory has the same bytes as little-endian CDR
}

// target follows a pointer. It returns nil for a value that is not set.
func (m *memory) target(p unsafe.Pointer) unsafe.Pointer {
	if p != nil && m.pointer {
		p = *(*unsafe.Pointer)(p)
	}
	if p != nil && m.dynamic && (*Value)(p).IsZero() {
		return nil
	}
	return p
}

// absent reports whether an optional member at p is left out.
func (m *memory) absent(p unsafe.Pointer) bool {
	p = m.target(p)
	if p == nil {
		return true
	}
	return !m.pointer && (m.goKind == reflect.Slice || m.goKind == reflect.Map) && *(*unsafe.Pointer)(p) == nil
}

// allocate makes the value behind a pointer.
func (m *memory) allocate(p unsafe.Pointer) unsafe.Pointer {
	target := reflect.New(m.goType).UnsafePointer()
	*(*unsafe.Pointer)(p) = target
	return target
}

func (m *memory) loadNumber(p unsafe.Pointer) Value {
	switch m.goKind {
	case reflect.Bool:
		return Bool(*(*bool)(p))
	case reflect.Int8:
		return Int(int64(*(*int8)(p)))
	case reflect.Int16:
		return Int(int64(*(*int16)(p)))
	case reflect.Int32:
		return Int(int64(*(*int32)(p)))
	case reflect.Int64:
		return Int(*(*int64)(p))
	case reflect.Int:
		return Int(int64(*(*int)(p)))
	case reflect.Uint8:
		return Uint(uint64(*(*uint8)(p)))
	case reflect.Uint16:
		return Uint(uint64(*(*uint16)(p)))
	case reflect.Uint32:
		return Uint(uint64(*(*uint32)(p)))
	case reflect.Uint64:
		return Uint(*(*uint64)(p))
	case reflect.Uint:
		return Uint(uint64(*(*uint)(p)))
	case reflect.Float32:
		return Float(float64(*(*float32)(p)))
	case reflect.Float64:
		return Float(*(*float64)(p))
	default:
		return *(*Value)(p)
	}
}

func (m *memory) storeNumber(p unsafe.Pointer, v Value) {
	switch m.goKind {
	case reflect.Bool, reflect.Int8, reflect.Uint8:
		*(*uint8)(p) = uint8(v.num)
	case reflect.Int16, reflect.Uint16:
		*(*uint16)(p) = uint16(v.num)
	case reflect.Int32, reflect.Uint32:
		*(*uint32)(p) = uint32(v.num)
	case reflect.Int64, reflect.Uint64, reflect.Float64:
		*(*uint64)(p) = v.num
	case reflect.Int, reflect.Uint:
		*(*uint)(p) = uint(v.num)
	case reflect.Float32:
		*(*float32)(p) = float32(v.Float())
	default:
		to := (*Value)(p)
		to.num = v.num
		to.shape = v.shape
	}
}

func (m *memory) storeText(p unsafe.Pointer, s string) {
	if m.dynamic {
		*(*Value)(p) = String(s)
	} else {
		*(*string)(p) = s
	}
}

// member returns the address of member f in the struct n at p.
func (n *node) member(p unsafe.Pointer, f *field) unsafe.Pointer {
	switch {
	case p == nil || f.unbound:
		return nil
	case !n.dynamic:
		return unsafe.Add(p, f.offset)
	case uint64(f.offset) >= (*Value)(p).num:
		return nil
	}
	return unsafe.Add((*Value)(p).ptr, f.offset*unsafe.Sizeof(Value{}))
}

// elements returns the first element of the collection at p, and their number.
func (n *node) elements(p unsafe.Pointer) (unsafe.Pointer, int) {
	switch {
	case p == nil:
		return nil, 0
	case n.dynamic:
		return (*Value)(p).ptr, (*Value)(p).Len()
	case n.goKind == reflect.Array:
		return p, n.bound
	case n.goKind == reflect.Map:
		return n.pairs(reflect.NewAt(n.goType, p).Elem())
	}
	header := (*sliceHeader)(p)
	return header.data, header.length
}

type sliceHeader struct {
	data             unsafe.Pointer
	length, capacity int
}

// pairs copies a Go map in the order of its keys, so that equal maps give equal bytes.
func (n *node) pairs(m reflect.Value) (unsafe.Pointer, int) {
	keys := m.MapKeys()
	slices.SortFunc(keys, func(a, b reflect.Value) int {
		switch {
		case a.CanInt():
			return cmp.Compare(a.Int(), b.Int())
		case a.CanUint():
			return cmp.Compare(a.Uint(), b.Uint())
		}
		return cmp.Compare(a.String(), b.String())
	})
	pairs := reflect.MakeSlice(reflect.SliceOf(n.elem.goType), len(keys), len(keys))
	for i, key := range keys {
		pairs.Index(i).Field(0).Set(key)
		pairs.Index(i).Field(1).Set(m.MapIndex(key))
	}
	return pairs.UnsafePointer(), len(keys)
}

// makeElements gives the collection at p count elements, and returns the first.
// A Go map gets them from [node.fillMap] once they are read.
func (n *node) makeElements(p unsafe.Pointer, count int) unsafe.Pointer {
	switch {
	case n.dynamic:
		*(*Value)(p) = List(make([]Value, count)...)
		return (*Value)(p).ptr
	case n.goKind == reflect.Array:
		return p
	case n.goKind == reflect.Map:
		return reflect.MakeSlice(reflect.SliceOf(n.elem.goType), count, count).UnsafePointer()
	}
	header := (*sliceHeader)(p)
	*header = sliceHeader{}
	if count > 0 {
		reflect.NewAt(n.goType, p).Elem().Grow(count)
		header.length = count
	}
	return header.data
}

func (n *node) fillMap(p, first unsafe.Pointer, count int) {
	m := reflect.MakeMapWithSize(n.goType, count)
	for i := range count {
		pair := reflect.NewAt(n.elem.goType, n.element(first, i)).Elem()
		m.SetMapIndex(pair.Field(0), pair.Field(1))
	}
	reflect.NewAt(n.goType, p).Elem().Set(m)
}

func (n *node) element(first unsafe.Pointer, i int) unsafe.Pointer {
	return unsafe.Add(first, uintptr(i)*n.elem.stride)
}

// markPresent tells an empty slice at p from an absent one.
func (n *node) markPresent(p unsafe.Pointer) {
	if n.goKind == reflect.Slice && !n.pointer && (*sliceHeader)(p).data == nil {
		(*sliceHeader)(p).data = unsafe.Pointer(&nothing)
	}
}

var nothing uint64
