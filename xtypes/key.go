package xtypes

import (
	"sync"
	"unsafe"

	"github.com/ddsmond/ddsmond/cdr"
)

const keyHashSize = len(cdr.KeyHash{})

// part says how much of a sample is on the wire, and in what form.
type part uint8

const (
	wholeSample part = iota
	keyHolder        // the key members, laid out as their type lays them out
	flatKey          // the key members as if every type were final
	flatKeyByID      // the same, in the order of their ids
)

func (p part) flat() bool { return p >= flatKey }

func (p part) fields(n *node) []field {
	switch p {
	case wholeSample:
		return n.fields
	case flatKeyByID:
		return n.sortedKeys
	default:
		return n.keys
	}
}

// EncodeKey appends the key of sample to dst, as the payload that a dispose or
// an unregister carries.
func (c *Codec[T]) EncodeKey(dst []byte, sample *T, enc cdr.Encoding) ([]byte, error) {
	if c.dialect == Cyclone010 {
		return c.encodePayload(dst, sample, enc, flatKeyByID)
	}
	return c.encodePayload(dst, sample, enc, keyHolder)
}

// DecodeKey replaces *sample with one that has only the key in payload. If the
// key cannot be read in the codec's dialect, it tries the other form of key.
func (c *Codec[T]) DecodeKey(payload []byte, sample *T) error {
	first := keyHolder
	second := flatKeyByID
	if c.dialect == Cyclone010 {
		first, second = second, first
	}
	d := c.payloadDecoder(payload, first)
	err := c.decode(&d, sample)
	if err == nil && d.Remaining() < 4 {
		return nil
	}
	var other T
	d = c.payloadDecoder(payload, second)
	if c.decode(&d, &other) == nil && (err != nil || d.Remaining() < 4) {
		*sample = other
		return nil
	}
	return err
}

var keyBuffers = sync.Pool{New: func() any { return new([]byte) }}

// KeyHash returns the hash that identifies the instance of sample, for a writer
// that uses enc. It is zero for a type with no key.
func (c *Codec[T]) KeyHash(sample *T, enc cdr.Encoding) (cdr.KeyHash, error) {
	return c.keyHash(sample, enc, false)
}

// HiddenKeyHash is KeyHash for a key that DDS Security protects: even a short one goes through MD5.
func (c *Codec[T]) HiddenKeyHash(sample *T, enc cdr.Encoding) (cdr.KeyHash, error) {
	return c.keyHash(sample, enc, true)
}

func (c *Codec[T]) keyHash(sample *T, enc cdr.Encoding, hidden bool) (cdr.KeyHash, error) {
	if !c.root.keyed {
		return cdr.KeyHash{}, nil
	}
	buffer := keyBuffers.Get().(*[]byte)
	defer keyBuffers.Put(buffer)
	e := encoder{Encoder: cdr.NewEncoder((*buffer)[:0], enc|cdr.XCDR1BE), dialect: c.dialect}
	var fits bool
	e.part, fits = c.hashForm(enc)
	e.value(c.root, unsafe.Pointer(sample))
	if e.err != nil {
		return cdr.KeyHash{}, e.path.wrap(c.typ, e.err)
	}
	*buffer = e.Bytes()
	// Cyclone DDS 0.10 goes by the length of this key, not of the longest.
	return cdr.HashKey(*buffer, !hidden && (fits || c.dialect == Cyclone010)), nil
}

func (c *Codec[T]) hashForm(enc cdr.Encoding) (p part, fits bool) {
	switch {
	case enc.Version2():
		return flatKeyByID, c.keyFits[1]
	case c.dialect == Cyclone010:
		return flatKeyByID, c.keyFits[0]
	}
	return flatKey, c.keyFits[0]
}

// DecodeKeyHash replaces *sample with one that has the key behind hash. It
// reports false for a type whose key hash is a digest, which cannot be undone.
func (c *Codec[T]) DecodeKeyHash(hash cdr.KeyHash, sample *T, enc cdr.Encoding) bool {
	p, fits := c.hashForm(enc)
	d := decoder{Decoder: cdr.NewDecoder(hash[:], enc|cdr.XCDR1BE), dialect: c.dialect, part: p}
	return fits && c.decode(&d, sample) == nil
}

// keyEnd returns where the longest key of n ends if it starts at offset. It
// stops counting past the size of a key hash.
func (n *node) keyEnd(offset int, version2 bool, depth int) int {
	const tooLong = keyHashSize + 1
	align := func(size int) int {
		size = min(size, 8)
		if version2 {
			size = min(size, 4)
		}
		return offset + -offset&(size-1)
	}
	switch {
	case n.size > 0:
		return align(n.size) + n.size
	case offset >= tooLong || depth > MaxTypeDepth:
		return tooLong
	case n.kind == KindStruct:
		keys := n.keys
		if version2 {
			keys = n.sortedKeys
		}
		for i := 0; i < len(keys) && offset < tooLong; i++ {
			// An empty struct counts as a byte, so that every step makes progress.
			offset = max(offset+1, keys[i].keyEnd(offset, version2, depth+1))
		}
		return offset
	case n.kind == KindUnion:
		offset = n.discriminator.keyEnd(offset, version2, depth+1)
		end := offset
		for i := 0; i < len(n.fields) && end < tooLong && !n.keyed; i++ {
			// Unions within unions multiply the work, so each counts as many levels.
			end = max(end, n.fields[i].keyEnd(offset, version2, depth+MaxTypeDepth/2))
		}
		return end
	case n.bound == 0 || n.bound >= tooLong:
		return tooLong
	case n.kind == KindString:
		return align(4) + 4 + n.bound + 1
	case n.kind == KindWString:
		return align(4) + 4 + 2*n.bound
	}
	if version2 && n.delimited(Standard) {
		offset = align(4) + 4
	}
	if n.kind != KindArray {
		offset = align(4) + 4
	}
	for i := 0; i < n.bound && offset < tooLong; i++ {
		offset = max(offset+1, n.elem.keyEnd(offset, version2, depth+1))
	}
	return offset
}
