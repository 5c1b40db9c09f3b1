package xtypes

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"unsafe"

	"github.com/ddsmond/ddsmond/cdr"
)

var (
	errTooDeep  = fmt.Errorf("the sample nests more than %d deep", MaxValueDepth)
	errTooLarge = errors.New("the sample would take far more memory than its bytes can account for")
)

func overBound(length, bound int) error {
	return fmt.Errorf("a length of %d is over the bound of %d", length, bound)
}

var octetsType = reflect.TypeFor[[]byte]()

type decoder struct {
	cdr.Decoder
	dialect Dialect
	part    part
	// classic says that the writer predates XTypes and ignored @mutable.
	classic bool
	// shared lets sequences of octets point into the input.
	shared bool
	depth  int
	budget int64 // the bytes of memory that the sample may still take
	// spare is for the members of the next structs, which so share one allocation.
	spare []Value
	path  path
}

// afford charges for count items of memory, and reports whether to go on.
func (d *decoder) afford(count int, size uintptr) bool {
	d.budget -= int64(count) * int64(max(size, 1))
	if d.budget < 0 {
		d.Fail(errTooLarge)
	}
	return d.Err() == nil
}

// reserve makes sure of need spare values. If it must allocate, it takes want.
func (d *decoder) reserve(need, want int) {
	want = max(need, min(want, valuesPerBlock))
	if len(d.spare) < need && d.afford(want, unsafe.Sizeof(Value{})) {
		d.spare = make([]Value, want)
	}
}

func (d *decoder) value(n *node, p unsafe.Pointer, try TryConstruct) {
	if n.pointer {
		if !d.afford(1, n.goType.Size()) {
			return
		}
		p = n.allocate(p)
	}
	switch {
	case n.size > 0:
		n.storeNumber(p, d.number(n, try))
		return
	case n.kind == KindString || n.kind == KindWString:
		n.storeText(p, d.text(n, try))
		return
	}
	d.depth++
	if d.depth > MaxValueDepth {
		d.Fail(errTooDeep)
		return
	}
	switch n.kind {
	case KindStruct:
		d.structure(n, p)
	case KindUnion:
		d.union(n, p)
	default:
		if n.delimited(d.dialect) {
			scope := d.BeginDelimited()
			d.collection(n, p, try)
			d.End(scope)
		} else {
			d.collection(n, p, try)
		}
	}
	d.depth--
}

func (d *decoder) collection(n *node, p unsafe.Pointer, try TryConstruct) {
	length := uint64(n.bound)
	if n.kind != KindArray {
		length = uint64(d.Uint32())
	}
	if length > maxPayloadSize || d.part == wholeSample && length*uint64(n.elem.minSize) > uint64(d.Remaining()) {
		d.Fail(cdr.ErrShort)
		return
	}
	count := int(length)
	if n.bound == 0 || count <= n.bound {
		d.elements(n, p, count)
		return
	}
	switch try {
	case Trim:
		d.elements(n, p, n.bound)
		count -= n.bound
	case UseDefault:
		d.elements(n, p, 0)
	default:
		d.Fail(overBound(count, n.bound))
		return
	}
	d.elements(n, reflect.New(n.goType).UnsafePointer(), count)
}

func (d *decoder) elements(n *node, p unsafe.Pointer, count int) {
	elem := n.elem
	if n.dynamic && elem.kind.IsOctet() {
		raw := d.Raw(count)
		if !d.shared {
			raw = append(make([]byte, 0, len(raw)), raw...)
		}
		*(*Value)(p) = Bytes(raw)
		return
	}
	if d.shared && n.goType == octetsType && elem.verbatim {
		*(*[]byte)(p) = slices.Clip(d.Raw(count))
		return
	}
	if !d.afford(count, elem.stride) {
		return
	}
	first := n.makeElements(p, count)
	if count > 0 && elem.verbatim && (elem.size == 1 || !d.Encoding().BigEndian()) {
		d.Align(elem.size)
		copy(unsafe.Slice((*byte)(first), count*elem.size), d.Raw(count*elem.size))
		return
	}
	rows := n.kind == KindArray && elem.kind == KindArray
	for i := range count {
		if elem.dynamic && elem.kind == KindStruct {
			d.reserve(len(elem.fields), min(count-i, valuesPerBlock)*elem.values)
		}
		switch at := n.element(first, i); {
		case rows && elem.pointer:
			d.collection(elem, elem.allocate(at), Discard)
		case rows:
			d.collection(elem, at, Discard)
		default:
			d.value(elem, at, Discard)
		}
		if d.Err() != nil {
			d.path.index(i)
			return
		}
	}
	if n.goKind == reflect.Map {
		n.fillMap(p, first, count)
	}
}

// layout returns how the members of a struct or union were written.
func (d *decoder) layout(n *node) Extensibility {
	if d.part.flat() || d.classic {
		return Final
	}
	return n.ext
}

func (d *decoder) structure(n *node, p unsafe.Pointer) {
	if n.dynamic {
		d.reserve(len(n.fields), n.values)
		if !d.afford(1, unsafe.Sizeof(Value{})) {
			return
		}
		*(*Value)(p) = List(d.spare[:len(n.fields)]...)
		d.spare = d.spare[len(n.fields):]
	}
	ext := d.layout(n)
	if ext == Final {
		d.inOrder(n, p, false)
		return
	}
	scope := d.BeginDelimited()
	if ext == Mutable {
		d.byID(n, p)
	} else {
		// XCDR1 marks no end, so only the outermost struct can stop early.
		d.inOrder(n, p, d.Encoding().Version2() || d.depth == 1)
	}
	d.End(scope)
}

func (d *decoder) inOrder(n *node, p unsafe.Pointer, mayStop bool) {
	fields := d.part.fields(n)
	for i := 0; i < len(fields) && d.Err() == nil; i++ {
		f := &fields[i]
		switch at := n.member(p, f); {
		case mayStop && d.Remaining() == 0 && i > 0:
			f.storeDefault(at)
		case !f.optional:
			d.member(f, at)
		case d.Encoding().Version2():
			if d.Bool() {
				d.member(f, at)
			}
		default:
			_, scope, ok := d.NextMember()
			if !ok {
				d.Fail(cdr.ErrShort)
			} else if d.Remaining() > 0 {
				d.member(f, at)
			}
			d.End(scope)
		}
	}
}

// storeDefault gives a missing member its default, where that is not Go's zero.
func (f *field) storeDefault(p unsafe.Pointer) {
	if p != nil && f.kind == KindEnum && !f.optional && !f.pointer && !f.dynamic {
		f.storeNumber(p, Int(f.unset))
	}
}

func (d *decoder) byID(n *node, p unsafe.Pointer) {
	for i := 0; !n.dynamic && i < len(n.fields); i++ {
		n.fields[i].storeDefault(n.member(p, &n.fields[i]))
	}
	for next := 0; ; next++ {
		h, scope, ok := d.NextMember()
		if !ok {
			return
		}
		var f *field
		if next < len(n.fields) && n.fields[next].header.ID == h.ID {
			f = &n.fields[next]
		} else {
			f = n.byID[h.ID]
		}
		switch {
		case f == nil && h.MustUnderstand:
			d.Fail(fmt.Errorf("the member with id %d must be understood, and is unknown", h.ID))
		case f == nil || f.unbound, f.optional && d.Remaining() == 0 && f.minSize > 0:
		default:
			d.member(f, n.member(p, f))
		}
		d.End(scope)
	}
}

func (d *decoder) member(f *field, p unsafe.Pointer) {
	if p == nil {
		p = unsafe.Pointer(new(Value))
	}
	d.value(f.node, p, f.try)
	if d.Err() != nil {
		d.path.member(f.name)
	} else if f.optional {
		f.markPresent(p)
	}
}

func (d *decoder) union(n *node, p unsafe.Pointer) {
	ext := d.layout(n)
	if ext != Final {
		defer d.End(d.BeginDelimited())
	}
	var selector Value
	if ext != Mutable {
		selector = d.number(n.discriminator.node, Discard)
	} else if _, scope, ok := d.NextMember(); ok {
		selector = d.number(n.discriminator.node, Discard)
		d.End(scope)
	} else {
		d.Fail(cdr.ErrShort)
	}
	if !d.afford(1, unsafe.Sizeof(Value{})) {
		return
	}
	f := n.branch(selector.Int())
	if d.part != wholeSample && n.keyed {
		f = nil
	}
	var at unsafe.Pointer
	if n.dynamic {
		*(*Value)(p) = Union(selector.Int(), Value{})
		at = (*Value)(p).ptr
	} else {
		n.discriminator.storeNumber(n.member(p, &n.discriminator), selector)
		if f != nil {
			at = n.member(p, f)
		}
	}
	if ext != Mutable {
		if f != nil {
			d.member(f, at)
		}
		return
	}
	// Stacks number the branches differently, so the label alone picks one.
	for _, scope, ok := d.NextMember(); ok; _, scope, ok = d.NextMember() {
		if f != nil {
			d.member(f, at)
			f = nil
		}
		d.End(scope)
	}
}
