package xtypes

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unsafe"

	"github.com/ddsmond/ddsmond/cdr"
)

// Codec turns samples of one type into bytes and back. T is [Value] or a Go
// struct. It is compiled once, and is safe for concurrent use.
type Codec[T any] struct {
	typ     *Type
	root    *node
	dialect Dialect
	// keyFits says, for XCDR1 and XCDR2, that a key is its own hash.
	keyFits [2]bool
}

// NewCodec compiles a codec for values of t. Later changes to t do not reach it.
func NewCodec(t *Type) (*Codec[Value], error) { return Bind[Value](t) }

// CodecOf compiles a codec for T, with the type that [TypeOf] derives from it.
func CodecOf[T any]() (*Codec[T], error) {
	t, err := TypeOf[T]()
	if err != nil {
		return nil, err
	}
	return Bind[T](t)
}

// Bind compiles a codec that holds samples of t in a T.
//
// A field belongs to the member that its dds tag names, or else to the member of
// its own name, ignoring letter case and underscores. A member with no field is
// skipped when read, and written as its default. A field of type [Value] holds
// any member. A nil pointer, slice or map is an absent optional member. A union
// is a struct with a field tagged `dds:",discriminator"` and one for each branch.
func Bind[T any](t *Type) (*Codec[T], error) {
	if err := t.Validate(); err != nil {
		return nil, err
	}
	root, err := planner{}.plan(t, reflect.TypeFor[T]())
	if err != nil {
		return nil, fmt.Errorf("%v: %w", t, err)
	}
	c := &Codec[T]{typ: t, root: root}
	c.keyFits = [2]bool{root.keyEnd(0, false, 0) <= keyHashSize, root.keyEnd(0, true, 0) <= keyHashSize}
	return c, nil
}

// Type returns the type that c was compiled for.
func (c *Codec[T]) Type() *Type { return c.typ }

// In returns a codec for the same type in another dialect. It compiles nothing.
func (c *Codec[T]) In(d Dialect) *Codec[T] {
	other := *c
	other.dialect = d
	return &other
}

// Encode appends sample to dst as a payload, with its encapsulation header.
func (c *Codec[T]) Encode(dst []byte, sample *T, enc cdr.Encoding) ([]byte, error) {
	return c.encodePayload(dst, sample, enc, wholeSample)
}

func (c *Codec[T]) encodePayload(dst []byte, sample *T, enc cdr.Encoding, p part) ([]byte, error) {
	e := encoder{Encoder: cdr.NewPayloadEncoder(dst, enc, cdr.Form(c.root.ext)), dialect: c.dialect, part: p}
	if p == wholeSample || c.root.keyed {
		e.value(c.root, unsafe.Pointer(sample))
	}
	if e.err != nil {
		return dst, e.path.wrap(c.typ, e.err)
	}
	return e.Finish(), nil
}

// Decode replaces *sample with the one in payload, and shares no memory with
// payload. A sample that does not fit the type gives a [*SampleError].
func (c *Codec[T]) Decode(payload []byte, sample *T) error {
	d := c.payloadDecoder(payload, wholeSample)
	return c.decode(&d, sample)
}

// DecodeShared is Decode, but the sample's sequences of octets point into payload.
func (c *Codec[T]) DecodeShared(payload []byte, sample *T) error {
	d := c.payloadDecoder(payload, wholeSample)
	d.shared = true
	return c.decode(&d, sample)
}

// DecodeFrom reads a sample that has no header, as a part of something larger.
func (c *Codec[T]) DecodeFrom(from *cdr.Decoder, sample *T) error {
	d := decoder{Decoder: *from, dialect: c.dialect}
	err := c.decode(&d, sample)
	*from = d.Decoder
	return err
}

func (c *Codec[T]) payloadDecoder(payload []byte, p part) decoder {
	d := decoder{Decoder: cdr.NewPayloadDecoder(payload), dialect: c.dialect, part: p}
	h, _, err := cdr.ParseHeader(payload)
	switch form := cdr.Form(c.root.ext); {
	case err != nil || p.flat() || h.Form == form:
	case !h.Encoding.Version2() && h.Form == cdr.Plain:
		d.classic = form == cdr.ParameterList
	default:
		d.Fail(fmt.Errorf("the sample is %v, but the type is %v", Extensibility(h.Form), c.root.ext))
	}
	return d
}

func (c *Codec[T]) decode(d *decoder, sample *T) error {
	*sample = *new(T)
	d.budget = baseMemory + memoryPerByte*int64(d.Remaining())
	if d.Err() == nil && (d.part == wholeSample || c.root.keyed) {
		d.value(c.root, unsafe.Pointer(sample), Discard)
	}
	if d.Err() != nil {
		*sample = *new(T)
		return d.path.wrap(c.typ, d.Err())
	}
	return nil
}

// SampleError says where a sample does not fit its type.
type SampleError struct {
	Type *Type
	// Path leads to the member at fault, as in "poses[2].x". It may be empty.
	Path string
	Err  error
}

func (e *SampleError) Error() string {
	if e.Path == "" {
		return fmt.Sprintf("%v: %v", e.Type, e.Err)
	}
	return fmt.Sprintf("%v: %s: %v", e.Type, e.Path, e.Err)
}

// Unwrap returns the cause.
func (e *SampleError) Unwrap() error { return e.Err }

// path collects the steps to a fault, innermost first, as the calls return.
type path []string

func (p *path) member(name string) { *p = append(*p, "."+name) }
func (p *path) index(i int)        { *p = append(*p, fmt.Sprintf("[%d]", i)) }

func (p path) wrap(t *Type, err error) error {
	slices.Reverse(p)
	if len(p) > maxPathSteps {
		p = append(p[:maxPathSteps], "...")
	}
	return &SampleError{Type: t, Path: strings.TrimPrefix(strings.Join(p, ""), "."), Err: err}
}
