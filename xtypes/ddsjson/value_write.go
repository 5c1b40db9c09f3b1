// Package ddsjson reads and writes the Data Samples and Types blocks of the DDS
// Consolidated JSON Syntax. Package dds has the other four blocks.
//
// Where the specification has no rule, or its schema is not public, the form is
// our own: NaN and the infinities, bitsets, the sample information, and types.
package ddsjson

import (
	"encoding/base64"
	"fmt"
	"math"
	"strconv"

	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/xtypes"
)

const discriminatorKey = "$discriminator"

// lastExactInteger is the largest that every JSON reader holds exactly.
const lastExactInteger = 1<<53 - 1

// AppendValue appends v, a value of the valid type t, to dst as one line of
// JSON. Enums are written by name, and an absent member that is not optional as
// its default.
func AppendValue(dst []byte, t *xtypes.Type, v xtypes.Value) ([]byte, error) {
	w := valueWriter{out: dst, limit: len(dst) + MaxSampleText}
	return w.finish(dst, t, v)
}

// appendKey is [AppendValue] for the key members only.
func appendKey(dst []byte, t *xtypes.Type, v xtypes.Value) ([]byte, error) {
	w := valueWriter{out: dst, limit: len(dst) + MaxSampleText, keyOnly: true}
	return w.finish(dst, t, v)
}

var errTooLong = fmt.Errorf("the sample's JSON is over %d bytes", MaxSampleText)

type valueWriter struct {
	out      []byte
	limit    int
	keyOnly  bool
	depth    int
	defaults int
	err      error
}

func (w *valueWriter) finish(dst []byte, t *xtypes.Type, v xtypes.Value) ([]byte, error) {
	w.value(t, v)
	if w.err != nil {
		return dst, fmt.Errorf("%v: %w", t, w.err)
	}
	return w.out, nil
}

func (w *valueWriter) value(t *xtypes.Type, v xtypes.Value) {
	if v.IsZero() {
		w.defaults++
	}
	t = t.Resolve()
	switch {
	case w.err != nil:
		return
	case w.defaults > maxDefaults:
		w.err = fmt.Errorf("the sample leaves out more than %d values", maxDefaults)
		return
	case w.depth > xtypes.MaxValueDepth:
		w.err = fmt.Errorf("the sample nests more than %d deep", xtypes.MaxValueDepth)
		return
	case len(w.out) > w.limit:
		w.err = errTooLong
		return
	}
	w.depth++
	switch t.Kind {
	case xtypes.KindStruct:
		w.structure(t, v)
	case xtypes.KindUnion:
		w.union(t, v)
	case xtypes.KindBitset:
		w.bitset(t, v.Uint())
	case xtypes.KindSequence:
		w.array(t.Elem, v.Len(), nil, v)
	case xtypes.KindArray:
		w.array(t.Elem, int(t.Dims[0]), t.Dims[1:], v)
	case xtypes.KindMap:
		w.out = append(w.out, '{')
		for _, pair := range v.Items() {
			w.key(keyText(t.Key.Resolve(), pair.At(0)))
			w.value(t.Elem, pair.At(1))
		}
		w.out = append(w.out, '}')
	default:
		w.out = appendScalar(w.out, t, v)
	}
	w.depth--
}

func (w *valueWriter) key(name string) {
	if w.out[len(w.out)-1] != '{' {
		w.out = append(w.out, ',')
	}
	w.out = append(jsontree.AppendString(w.out, name), ':')
}

func (w *valueWriter) structure(t *xtypes.Type, v xtypes.Value) {
	keys := w.keyOnly && (w.depth == 1 || t.HasKey())
	w.out = append(w.out, '{')
	fields := t.Fields()
	for i := range fields {
		if m := &fields[i]; (!m.Optional || !v.At(i).IsZero()) && (m.Key || !keys) {
			w.key(m.Name)
			w.value(m.Type, v.At(i))
		}
	}
	w.out = append(w.out, '}')
}

func (w *valueWriter) union(t *xtypes.Type, v xtypes.Value) {
	discriminator, branch := v.Union()
	if v.IsZero() {
		discriminator = t.Discriminator.DefaultNumber()
	}
	w.out = append(w.out, '{')
	w.key(discriminatorKey)
	w.value(t.Discriminator, xtypes.Int(discriminator))
	if m := t.Branch(discriminator); m != nil && (!w.keyOnly || !t.DiscriminatorKey) {
		w.key(m.Name)
		w.value(m.Type, branch)
	}
	w.out = append(w.out, '}')
}

func (w *valueWriter) bitset(t *xtypes.Type, bits uint64) {
	w.out = append(w.out, '{')
	for _, m := range t.Fields() {
		w.key(m.Name)
		w.out = appendScalar(w.out, fieldType(m), xtypes.Uint(bits>>m.Value&fieldMask(m)))
	}
	w.out = append(w.out, '}')
}

func fieldMask(m xtypes.Member) uint64 { return math.MaxUint64 >> (64 - m.Bits) }

func fieldType(m xtypes.Member) *xtypes.Type {
	if m.Type.Resolve().Kind == xtypes.KindBool && m.Bits == 1 {
		return m.Type.Resolve()
	}
	return xtypes.Primitive(xtypes.KindUint64)
}

func (w *valueWriter) array(elem *xtypes.Type, length int, inner []uint32, v xtypes.Value) {
	if length > (w.limit-len(w.out))/len("0,") {
		w.err = errTooLong
	}
	w.out = append(w.out, '[')
	for i := 0; i < length && w.err == nil; i++ {
		if i > 0 {
			w.out = append(w.out, ',')
		}
		if len(inner) > 0 {
			w.array(elem, int(inner[0]), inner[1:], v.At(i))
		} else {
			w.value(elem, v.At(i))
		}
	}
	w.out = append(w.out, ']')
}

func appendScalar(dst []byte, t *xtypes.Type, v xtypes.Value) []byte {
	switch {
	case t.Kind == xtypes.KindBool:
		return strconv.AppendBool(dst, v.Bool())
	case t.Kind == xtypes.KindFloat128:
		return jsontree.AppendString(dst, base64.StdEncoding.EncodeToString([]byte(floatText(v.Float(), 64))))
	case t.Kind.IsFloat() && (math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0)):
		return jsontree.AppendString(dst, floatText(v.Float(), 64))
	case t.Kind.IsFloat():
		return append(dst, floatText(v.Float(), 8*t.Kind.Size())...)
	case t.Kind.IsSigned() && v.Int() >= -lastExactInteger && v.Int() <= lastExactInteger:
		return strconv.AppendInt(dst, v.Int(), 10)
	case (t.Kind.IsUnsigned() || t.Kind == xtypes.KindBitmask) && v.Uint() <= lastExactInteger:
		return strconv.AppendUint(dst, v.Uint(), 10)
	case t.Kind == xtypes.KindEnum && !v.IsZero() && enumerator(t, v.Int()) == "":
		return strconv.AppendInt(dst, v.Int(), 10)
	}
	return jsontree.AppendString(dst, keyText(t, v))
}

func floatText(f float64, bits int) string {
	switch size := math.Abs(f); {
	case math.IsInf(f, 1):
		return "Infinity"
	case math.IsInf(f, -1):
		return "-Infinity"
	case size != 0 && size < 1e-6 || size >= 1e15:
		return strconv.FormatFloat(f, 'e', -1, bits)
	}
	return strconv.FormatFloat(f, 'f', -1, bits)
}

// keyText returns a scalar as the key of a map. Any value that JSON holds as a
// string has the same text.
func keyText(t *xtypes.Type, v xtypes.Value) string {
	switch t.Kind {
	case xtypes.KindString, xtypes.KindWString:
		return v.Text()
	case xtypes.KindChar8, xtypes.KindChar16:
		return string(rune(v.Uint()))
	case xtypes.KindBool:
		return strconv.FormatBool(v.Bool())
	case xtypes.KindEnum:
		if v.IsZero() {
			v = xtypes.Int(t.DefaultNumber())
		}
		if name := enumerator(t, v.Int()); name != "" {
			return name
		}
	}
	if t.Kind.IsUnsigned() || t.Kind == xtypes.KindBitmask {
		return strconv.FormatUint(v.Uint(), 10)
	}
	return strconv.FormatInt(v.Int(), 10)
}

func enumerator(t *xtypes.Type, number int64) string {
	for i := range t.Members {
		if int64(t.Members[i].Value) == number {
			return t.Members[i].Name
		}
	}
	return ""
}
