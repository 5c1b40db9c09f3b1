package idl

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/ddsmond/ddsmond/xtypes"
)

var keywords = strings.Fields(`abstract alias annotation any attribute bitfield bitmask bitset boolean case char component
	connector const consumes context custom default double emits enum eventtype exception factory false finder fixed float
	getraises home import in inout int16 int32 int64 int8 interface local long manages map mirrorport module multiple native
	object octet oneway out port porttype primarykey private provides public publishes raises readonly sequence setraises
	short string struct supports switch true truncatable typedef typeid typename typeprefix uint16 uint32 uint64 uint8 union
	unsigned uses valuebase valuetype void wchar wstring`)

// identifier makes a legal name of any text.
func identifier(name string) string {
	name = strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII || !isWordByte(byte(r)) {
			return '_'
		}
		return r
	}, name)
	if name == "" || isDigit(name[0]) {
		return "x" + name
	}
	if name[0] == '_' || slices.Contains(keywords, strings.ToLower(name)) {
		return "_" + name
	}
	return name
}

func identifiers(qualified string) []string {
	words := strings.SplitN(strings.TrimPrefix(qualified, "::"), "::", MaxNesting/2)
	for i, word := range words {
		words[i] = identifier(word)
	}
	return words
}

// commentText keeps a line from ending its comment early, or from continuing it.
func commentText(line string) string {
	return strings.TrimRight(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, line), " \\")
}

// spell writes named types from the root, where no member's name can hide them.
func spell(t *xtypes.Type) string {
	if t.Kind.IsNamed() {
		return "::" + strings.Join(identifiers(t.Name), "::")
	}
	var args []string
	for _, part := range t.Parts() {
		args = slices.Insert(args, 0, spell(part))
	}
	if t.Bound > 0 && !t.Kind.IsPrimitive() {
		args = append(args, fmt.Sprint(t.Bound))
	}
	if len(args) == 0 {
		return t.Kind.String()
	}
	inner := strings.Join(args, ", ")
	if strings.HasSuffix(inner, ">") {
		inner += " "
	}
	return t.Kind.String() + "<" + inner + ">"
}

func spellDeclarator(t *xtypes.Type, name string) string {
	if t.Kind != xtypes.KindArray {
		return spell(t) + " " + name
	}
	for _, d := range t.Dims {
		name += fmt.Sprintf("[%d]", d)
	}
	return spell(t.Elem) + " " + name
}

// spellValue writes a value of t, which is nil when the type is not known.
func spellValue(v xtypes.Value, t *xtypes.Type) string {
	var kind xtypes.Kind
	t = t.Resolve()
	if t != nil {
		kind = t.Kind
	}
	switch {
	case kind == xtypes.KindBool || v.Shape() == xtypes.ShapeBool:
		return strings.ToUpper(strconv.FormatBool(v.Bool()))
	case v.Shape() == xtypes.ShapeString:
		return quote(v.Text(), '"')
	case kind == xtypes.KindChar8:
		return quote(string(rune(uint8(v.Uint()))), '\'')
	case kind == xtypes.KindEnum:
		if at := slices.IndexFunc(t.Members, func(m xtypes.Member) bool { return int64(m.Value) == v.Int() }); at >= 0 {
			module, _ := split(t.Name)
			return "::" + strings.Join(identifiers(join(module, t.Members[at].Name)), "::")
		}
	case v.Shape() == xtypes.ShapeFloat:
		s := strconv.FormatFloat(max(min(v.Float(), math.MaxFloat64), -math.MaxFloat64), 'g', -1, 64)
		if !strings.ContainsAny(s, ".e") {
			s += ".0"
		}
		return s
	case kind.IsUnsigned():
		return strconv.FormatUint(v.Uint(), 10)
	}
	return v.String()
}

func quote(s string, mark rune) string {
	var b strings.Builder
	for _, r := range s {
		switch {
		case r == mark || r == '\\':
			b.WriteString(`\` + string(r))
		case unicode.IsPrint(r) && (r <= unicode.MaxASCII || mark == '"'):
			b.WriteRune(r)
		case r <= 0xff:
			fmt.Fprintf(&b, `\%03o`, r)
		default:
			fmt.Fprintf(&b, `\u%04x`, min(r, unicode.ReplacementChar))
		}
	}
	return string(mark) + b.String() + string(mark)
}

func mark(applies bool, annotation string) string {
	if !applies {
		return ""
	}
	return "@" + annotation + " "
}

func typeMarks(t *xtypes.Type) string {
	var s string
	switch t.Kind {
	case xtypes.KindStruct, xtypes.KindUnion:
		s = mark(true, t.Extensibility.String()) + mark(t.Nested, "nested") + mark(t.HashedIDs, "autoid(HASH)")
	case xtypes.KindEnum, xtypes.KindBitmask:
		s = mark(true, t.Extensibility.String()) + mark(t.BitBound() != 32, fmt.Sprintf("bit_bound(%d)", t.BitBound()))
	}
	return s + spellAnnotations(t.Annotations)
}

func memberMarks(t *xtypes.Type, m xtypes.Member, nextID uint32) string {
	// Cyclone DDS 0.10 flags every key so, but takes the annotation only in a mutable type.
	understood := m.MustUnderstand && (!m.Key || t.Extensibility == xtypes.Mutable)
	explicit := m.ID != impliedID(t, &m, nextID)
	if explicit {
		m.Annotations = slices.DeleteFunc(slices.Clone(m.Annotations), func(a xtypes.Annotation) bool { return a.Name == "hashid" })
	}
	return mark(explicit, fmt.Sprintf("id(%d)", m.ID)) + mark(m.Key, "key") + mark(m.Optional, "optional") +
		mark(understood, "must_understand") + mark(m.External, "external") +
		mark(m.TryConstruct == xtypes.UseDefault, "try_construct(USE_DEFAULT)") +
		mark(m.TryConstruct == xtypes.Trim, "try_construct(TRIM)") + spellAnnotations(m.Annotations)
}

func spellAnnotations(list xtypes.Annotations) string {
	var s string
	for _, a := range list {
		var args []string
		for _, p := range a.Params {
			if !p.Defaulted {
				args = append(args, strings.TrimPrefix(identifier(p.Name), "_")+"="+spellValue(p.Value, nil))
			}
		}
		name := strings.TrimPrefix(identifier(a.Name), "_")
		if len(args) == 1 {
			args[0] = strings.TrimPrefix(args[0], "value=")
		}
		if len(args) > 0 {
			name += "(" + strings.Join(args, ", ") + ")"
		}
		s += mark(true, name)
	}
	return s
}
