package ddsjson

import (
	"encoding/base64"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/internal/base/textfile"
	"github.com/ddsmond/ddsmond/xtypes"
)

// ParseValue reads a value of the valid type t. A member that is left out, or
// null, is absent. Errors call the text name, and give the line and column.
func ParseValue(name string, text []byte, t *xtypes.Type) (v xtypes.Value, err error) {
	err = parse(name, text, func(n *jsontree.Node) { v = readValue(n, t) })
	return v, err
}

func parse(name string, data []byte, read func(*jsontree.Node)) error {
	text, err := textfile.Decode(data)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if strings.TrimSpace(text) == "" {
		return textfile.Locate(name, text, 0).Errorf("it is empty")
	}
	return jsontree.Read(name, text, read)
}

func readValue(n *jsontree.Node, t *xtypes.Type) xtypes.Value {
	t = t.Resolve()
	switch t.Kind {
	case xtypes.KindStruct:
		fields := t.Fields()
		items := make([]xtypes.Value, len(fields))
		for _, child := range n.Members() {
			if at := memberIndex(child, fields); child.Kind != jsontree.Null {
				items[at] = readValue(child, fields[at].Type)
			}
		}
		return xtypes.List(items...)
	case xtypes.KindUnion:
		return readUnion(n, t)
	case xtypes.KindBitset:
		return readBitset(n, t)
	case xtypes.KindSequence, xtypes.KindArray:
		return readArray(n, t)
	case xtypes.KindMap:
		checkBound(n, len(n.Members()), t.Bound)
		var pairs []xtypes.Value
		for _, child := range n.Members() {
			pairs = append(pairs, xtypes.List(fromText(child, child.Key, t.Key.Resolve()), readValue(child, t.Elem)))
		}
		return xtypes.List(pairs...)
	}
	return readScalar(n, t)
}

func memberIndex(child *jsontree.Node, members []xtypes.Member) int {
	at := slices.IndexFunc(members, func(m xtypes.Member) bool { return m.Name == child.Key })
	if at < 0 {
		child.UnknownKey(names(members))
	}
	return at
}

func names(members []xtypes.Member) []string {
	var list []string
	for _, m := range members {
		list = append(list, m.Name)
	}
	return list
}

func checkBound(n *jsontree.Node, length int, bound uint32) {
	if bound > 0 && uint64(length) > uint64(bound) {
		n.Failf("a length of %d is over the bound of %d", length, bound)
	}
}

func readArray(n *jsontree.Node, t *xtypes.Type) xtypes.Value {
	elem := t.Elem
	children := n.Items()
	if t.Kind == xtypes.KindArray && len(children) != int(t.Dims[0]) {
		n.Failf("expected %d elements, found %d", t.Dims[0], len(children))
	}
	checkBound(n, len(children), t.Bound)
	if len(t.Dims) > 1 {
		elem = xtypes.ArrayOf(elem, t.Dims[1:]...)
	}
	if elem.Resolve().Kind.IsOctet() {
		octets := make([]byte, len(children))
		for i, child := range children {
			octets[i] = byte(child.Int(0, 255))
		}
		return xtypes.Bytes(octets)
	}
	items := make([]xtypes.Value, len(children))
	for i, child := range children {
		items[i] = readValue(child, elem)
	}
	return xtypes.List(items...)
}

func readUnion(n *jsontree.Node, t *xtypes.Type) xtypes.Value {
	fields := t.Fields()
	var m *xtypes.Member
	var branch xtypes.Value
	for _, child := range n.Members() {
		if child.Key == discriminatorKey {
			continue
		}
		if m != nil {
			child.Failf("a union has one branch, and this has both %s and %q", m.Name, child.Key)
		}
		m = &fields[memberIndex(child, fields)]
		branch = readValue(child, m.Type)
	}
	given := n.Get(discriminatorKey)
	switch {
	case given == nil && m == nil:
		n.Failf("a union needs a branch or a %q", discriminatorKey)
	case given == nil && len(m.Labels) > 0:
		return xtypes.Union(m.Labels[0], branch)
	case given == nil:
		return xtypes.Union(unusedLabel(t, m), branch)
	}
	discriminator := readScalar(given, t.Discriminator.Resolve()).Int()
	if selected := t.Branch(discriminator); m != nil && (selected == nil || selected.Name != m.Name) {
		given.Failf("this discriminator does not select %s", m.Name)
	}
	return xtypes.Union(discriminator, branch)
}

// unusedLabel finds a discriminator that selects the default branch m.
func unusedLabel(t *xtypes.Type, m *xtypes.Member) int64 {
	selects := func(label int64) bool { return t.Branch(label) == nil || t.Branch(label).Name == m.Name }
	if enum := t.Discriminator.Resolve(); enum.Kind == xtypes.KindEnum {
		for _, e := range enum.Members {
			if selects(int64(e.Value)) {
				return int64(e.Value)
			}
		}
	}
	label := int64(0)
	for !selects(label) {
		label++
	}
	return label
}

func readBitset(n *jsontree.Node, t *xtypes.Type) xtypes.Value {
	var bits uint64
	fields := t.Fields()
	for _, child := range n.Members() {
		m := fields[memberIndex(child, fields)]
		field := readScalar(child, fieldType(m)).Uint()
		if field > fieldMask(m) {
			child.Failf("%d does not fit in %d bits", field, m.Bits)
		}
		bits |= field << m.Value
	}
	return xtypes.Uint(bits)
}

func readScalar(n *jsontree.Node, t *xtypes.Type) xtypes.Value {
	wide := t.Kind.Size() == 8 || t.Kind == xtypes.KindBitmask || t.Kind == xtypes.KindEnum || t.Kind.IsFloat()
	switch {
	case t.Kind == xtypes.KindBool:
		return xtypes.Bool(n.Bool())
	case t.Kind == xtypes.KindFloat128 && n.Kind == jsontree.String:
		text, err := base64.StdEncoding.DecodeString(n.Literal)
		if err != nil {
			n.Failf("a long double is its decimal text in base64: %w", err)
		}
		return fromText(n, string(text), t)
	case t.Kind.IsFloat() && n.Kind == jsontree.Number:
		return fromText(n, n.Literal, t)
	case n.Kind == jsontree.Number && (wide || t.Kind.IsSigned() || t.Kind.IsUnsigned()):
		return fromText(n, n.Whole(), t)
	case !wide && (t.Kind.IsSigned() || t.Kind.IsUnsigned()):
		n.Failf("expected a number, found %s", n.Brief())
	}
	return fromText(n, n.Text(), t)
}

// fromText is the reverse of [keyText].
func fromText(n *jsontree.Node, s string, t *xtypes.Type) xtypes.Value {
	bits := 8 * t.Kind.Size()
	switch {
	case t.Kind == xtypes.KindString:
		checkBound(n, len(s), t.Bound)
		return xtypes.String(s)
	case t.Kind == xtypes.KindWString:
		checkBound(n, len(utf16.Encode([]rune(s))), t.Bound)
		return xtypes.String(s)
	case t.Kind == xtypes.KindEnum:
		number, err := strconv.ParseInt(s, 10, 32)
		for _, m := range t.Members {
			if m.Name == s || err == nil && int64(m.Value) == number {
				return xtypes.Int(int64(m.Value))
			}
		}
		n.Failf("%.60q is not a value of %v%s", s, t, jsontree.Hint(s, names(t.Members)))
	case t.Kind == xtypes.KindChar8 || t.Kind == xtypes.KindChar16:
		if r, size := utf8.DecodeRuneInString(s); size > 0 && size == len(s) && r < 1<<bits {
			return xtypes.Uint(uint64(r))
		}
	case t.Kind == xtypes.KindBool:
		if s == "true" || s == "false" {
			return xtypes.Bool(s == "true")
		}
	case t.Kind.IsFloat():
		if f, err := strconv.ParseFloat(s, min(bits, 64)); err == nil {
			return xtypes.Float(f)
		}
	case t.Kind.IsSigned():
		if number, err := strconv.ParseInt(s, 10, bits); err == nil {
			return xtypes.Int(number)
		}
	default:
		if t.Kind == xtypes.KindBitmask {
			bits = t.BitBound()
		}
		if number, err := strconv.ParseUint(s, 10, bits); err == nil {
			return xtypes.Uint(number)
		}
	}
	n.Failf("%.60q is not a value of %v", s, t)
	return xtypes.Value{}
}
