package xtypes

import (
	"fmt"
	"unsafe"

	"github.com/ddsmond/ddsmond/cdr"
)

type encoder struct {
	cdr.Encoder
	dialect  Dialect
	part     part
	depth    int
	defaults int
	err      error
	path     path
}

func (e *encoder) failf(format string, args ...any) {
	if e.err == nil {
		e.err = fmt.Errorf(format, args...)
	}
}

// shaped checks that a dynamic value has the shape that its type needs.
func (e *encoder) shaped(n *node, p unsafe.Pointer, want Shape) bool {
	if !n.dynamic || p == nil || (*Value)(p).shape == want {
		return true
	}
	e.failf("%.40s is not a %v", (*Value)(p).String(), n.kind)
	return false
}

func (e *encoder) value(n *node, p unsafe.Pointer) {
	p = n.target(p)
	if p == nil {
		e.defaults++
		if e.defaults > maxDefaults {
			e.failf("the sample leaves out more than %d values", maxDefaults)
			return
		}
	}
	switch {
	case n.size > 0:
		if p == nil {
			e.number(n, Int(n.unset))
		} else {
			e.number(n, n.loadNumber(p))
		}
		return
	case n.kind == KindString || n.kind == KindWString:
		e.text(n, p)
		return
	}
	e.depth++
	if e.depth > MaxValueDepth {
		e.err = errTooDeep
		return
	}
	switch n.kind {
	case KindStruct:
		e.structure(n, p)
	case KindUnion:
		e.union(n, p)
	default:
		if n.delimited(e.dialect) {
			mark := e.BeginDelimited()
			e.collection(n, p)
			e.EndDelimited(mark)
		} else {
			e.collection(n, p)
		}
	}
	e.depth--
}

func (e *encoder) collection(n *node, p unsafe.Pointer) {
	octets := n.dynamic && p != nil && (*Value)(p).shape == ShapeBytes && n.elem.kind.IsOctet()
	if !octets && !e.shaped(n, p, ShapeList) {
		return
	}
	first, count := n.elements(p)
	if n.bound > 0 && count > n.bound {
		e.err = overBound(count, n.bound)
		return
	}
	total := n.bound
	if n.kind != KindArray {
		total = count
		e.Uint32(uint32(count))
	}
	done := 0
	if count > 0 && (octets || n.elem.verbatim && (n.elem.size == 1 || !e.Encoding().BigEndian())) {
		e.Align(n.elem.size)
		e.Raw(unsafe.Slice((*byte)(first), count*n.elem.size))
		done = count
	}
	rows := n.kind == KindArray && n.elem.kind == KindArray
	for i := done; i < total; i++ {
		var at unsafe.Pointer
		if i < count {
			at = n.element(first, i)
		} else if int64(len(e.Bytes()))+int64(total-i)*int64(n.elem.minSize) > maxPayloadSize {
			e.failf("the sample would take more than %d bytes", maxPayloadSize)
			return
		}
		if rows {
			e.collection(n.elem, n.elem.target(at))
		} else {
			e.value(n.elem, at)
		}
		if e.err != nil {
			e.path.index(i)
			return
		}
	}
}

// begin starts a struct or union, and returns how its members are written (XTypes 1.3, 7.4.3.5).
func (e *encoder) begin(n *node) (Extensibility, cdr.Mark) {
	if n.ext == Final || e.part.flat() {
		return Final, cdr.Mark{}
	}
	return n.ext, e.BeginDelimited()
}

func (e *encoder) end(ext Extensibility, mark cdr.Mark) {
	if ext == Mutable {
		e.EndMembers()
	}
	if ext != Final {
		e.EndDelimited(mark)
	}
}

func (e *encoder) structure(n *node, p unsafe.Pointer) {
	if !e.shaped(n, p, ShapeList) {
		return
	}
	if n.dynamic && p != nil && (*Value)(p).Len() > len(n.fields) {
		e.failf("%d values for %d members", (*Value)(p).Len(), len(n.fields))
		return
	}
	ext, mark := e.begin(n)
	fields := e.part.fields(n)
	for i := 0; i < len(fields) && e.err == nil; i++ {
		e.member(&fields[i], n.member(p, &fields[i]), ext)
	}
	e.end(ext, mark)
}

func (e *encoder) member(f *field, p unsafe.Pointer, ext Extensibility) {
	absent := f.optional && f.absent(p)
	switch {
	case absent && ext == Mutable:
	case ext == Mutable || f.optional && !e.Encoding().Version2():
		mark := e.BeginMember(f.header)
		if !absent {
			e.value(f.node, p)
		}
		e.EndMember(f.header, mark)
	case f.optional:
		e.Bool(!absent)
		if !absent {
			e.value(f.node, p)
		}
	default:
		e.value(f.node, p)
	}
	if e.err != nil {
		e.path.member(f.name)
	}
}

func (e *encoder) union(n *node, p unsafe.Pointer) {
	if !e.shaped(n, p, ShapeUnion) {
		return
	}
	discriminator := n.unset
	if p != nil && n.dynamic {
		discriminator = int64((*Value)(p).num)
	} else if p != nil {
		discriminator = n.discriminator.loadNumber(n.member(p, &n.discriminator)).Int()
	}
	selector := Int(discriminator)
	if n.discriminator.kind == KindUint64 || n.discriminator.kind == KindBitmask {
		selector = Uint(uint64(discriminator))
	}
	ext, mark := e.begin(n)
	if ext == Mutable {
		member := e.BeginMember(n.discriminator.header)
		e.number(n.discriminator.node, selector)
		e.EndMember(n.discriminator.header, member)
	} else {
		e.number(n.discriminator.node, selector)
	}
	if f := n.branch(discriminator); f != nil && e.err == nil && (e.part == wholeSample || !n.keyed) {
		if p != nil && n.dynamic {
			e.member(f, (*Value)(p).ptr, ext)
		} else {
			e.member(f, n.member(p, f), ext)
		}
	}
	e.end(ext, mark)
}
