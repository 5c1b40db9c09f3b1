package ddsjson

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/xtypes"
)

var (
	// Built-in annotations may stand beside "annotations", as well as in it.
	builtinKeys = strings.Fields(`extensibility nested autoid bit_bound id hashid key optional must_understand external
		try_construct non_serialized`)
	typeKeys = strings.Fields(`kind type string_max_length sequence_max_length array_dimensions key_type value_type map_max_length`)
	bodyKeys = map[string][]string{
		"struct": {"members", "base_type", "attributes"}, "union": {"cases", "discriminator", "base_type"},
		"enum": {"enumerators"}, "bitmask": {"flags"}, "bitset": {"bitfields", "base_type"},
		"typedef": typeKeys, "const": {"type", "value", "string_max_length"},
	}
)

func only(n *jsontree.Node, keys ...string) {
	n.Only(slices.Concat([]string{"name", "kind", "annotations", "doc"}, builtinKeys, keys)...)
}

// spell fills in the lines of a declaration, and what it needs.
func (r *standardReader) spell(d *declaration) {
	n := d.node
	only(n, bodyKeys[d.kind]...)
	name := "_" + lastWord(d.name)
	head := marks(n) + d.kind + " "
	switch d.kind {
	case "typedef":
		base, dimensions := r.typeOf(d, n)
		d.lines = []line{{head + base + " " + name + dimensions + ";", n}}
		return
	case "const":
		base, _ := r.typeOf(d, n)
		d.lines = []line{{head + base + " " + name + " = " + r.valueOf(d, n.Need("value"), base) + ";", n}}
		return
	}
	head += name
	if base := n.Get("base_type"); base != nil {
		head += " : " + escaped(base, base.Text())
		if found := r.find(d, base.Text()); found != nil {
			d.needs = append(d.needs, found)
		}
	}
	discriminator := ""
	if d.kind == "union" {
		discriminator, _ = r.typeOf(d, n.Need("discriminator"))
		head += " switch (" + marks(n.Get("discriminator")) + discriminator + ")"
	}
	d.lines = []line{{head + " {", n}}
	for _, member := range entries(cmp.Or(n.Get(bodyKeys[d.kind][0]), n.Get("attributes"))) {
		d.lines = append(d.lines, line{r.spellMember(d, member, discriminator), member})
	}
	d.lines = append(d.lines, line{"};", n})
}

// entries returns the items of an array, or of an object that keys them by name.
func entries(n *jsontree.Node) []*jsontree.Node {
	if n.Is(jsontree.Object) {
		return n.Members()
	}
	return n.Items()
}

func (r *standardReader) spellMember(d *declaration, n *jsontree.Node, discriminator string) string {
	if n.Is(jsontree.String) && (d.kind == "enum" || d.kind == "bitmask") {
		return escaped(n, n.Text()) + ","
	}
	name := cmp.Or(n.Get("name").Text(), n.Key)
	if name != "" || d.kind != "bitset" {
		name = escaped(n, name)
	}
	switch d.kind {
	case "enum", "bitmask":
		only(n, "value", "position", "default")
		if number := cmp.Or(n.Get("value"), n.Get("position")); number != nil {
			name += " = " + r.valueOf(d, number, "")
		}
		if n.Get("default").Bool() {
			name = "@default_literal " + name
		}
		return marks(n) + name + ","
	case "bitset":
		only(n, "bits", "type")
		arguments := r.valueOf(d, n.Need("bits"), "")
		if n.Get("type") != nil {
			holder, _ := r.typeOf(d, n.Get("type"))
			arguments += ", " + holder
		}
		return marks(n) + "bitfield<" + arguments + "> " + name + ";"
	}
	only(n, append([]string{"case"}, typeKeys...)...)
	labels := ""
	if d.kind == "union" {
		for _, label := range n.Need("case").Each() {
			if label.Literal == "default" {
				labels += "default: "
			} else {
				labels += "case " + r.valueOf(d, label, discriminator) + ": "
			}
		}
	}
	base, dimensions := r.typeOf(d, n)
	return labels + marks(n) + base + " " + name + dimensions + ";"
}

// typeOf returns the IDL of a type, and apart from it the dimensions that follow a name.
func (r *standardReader) typeOf(d *declaration, n *jsontree.Node) (base, dimensions string) {
	if n.Is(jsontree.String) {
		return r.named(d, n), ""
	}
	if n != d.node && n.Get("name") == nil {
		only(n, append([]string{"case"}, typeKeys...)...)
	}
	element := func(key string) string {
		inner, dimensions := r.typeOf(d, n.Need(key))
		if dimensions != "" {
			n.Get(key).Failf("an array inside a collection needs a typedef")
		}
		return inner
	}
	switch kind := n.Get("kind").Text(); {
	case kind == "sequence":
		base = "sequence<" + element("type") + r.bound(d, n.Get("sequence_max_length"), ", ", "") + " >"
	case kind == "map":
		base = "map<" + element("key_type") + ", " + element("value_type") + r.bound(d, n.Get("map_max_length"), ", ", "") + " >"
	case kind == "array":
		n.Need("array_dimensions")
		base, dimensions = r.typeOf(d, n.Need("type"))
	case n.Get("type") != nil || kind == "" || bodyKeys[kind] != nil:
		base, dimensions = r.typeOf(d, n.Need("type"))
	default:
		base = r.named(d, n.Get("kind"))
	}
	// A bound on a collection's strings may stand on the collection.
	if bound := r.bound(d, n.Get("string_max_length"), "<", ">"); bound != "" {
		base = unboundedString().ReplaceAllString(base, "${1}"+bound+"${2}")
	}
	if n.Get("kind").Text() != "sequence" && n.Get("sequence_max_length") != nil {
		base = "sequence<" + base + r.bound(d, n.Get("sequence_max_length"), ", ", "") + " >"
	}
	outer := ""
	for _, dimension := range n.Get("array_dimensions").Each() {
		outer += "[" + r.valueOf(d, dimension, "") + "]"
	}
	return base, outer + dimensions
}

var (
	unboundedString   = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\b(w?string)([ ,]|$)`) })
	expressionPattern = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^([\w:.+*%<>|&^~() -]|/[\w (])+$|^L?'(\\\w+|\\.|.)'$`)
	})
	namePattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(::|\b)[A-Za-z_][\w:]*`) })
)

func (r *standardReader) named(d *declaration, n *jsontree.Node) string {
	if k := kindOf(n.Text()); k.IsPrimitive() || k == xtypes.KindString || k == xtypes.KindWString {
		return k.String()
	}
	found := r.find(d, n.Text())
	switch {
	case found == nil:
		known := []string{"boolean", "byte", "int32", "uint32", "float32", "float64", "string", "sequence"}
		for _, other := range r.order {
			known = append(known, other.name)
		}
		n.Failf("the type %q is not declared%s", n.Text(), jsontree.Hint(n.Text(), known))
	case found.kind != "struct" && found.kind != "union":
		d.needs = append(d.needs, found)
	}
	return "::" + escaped(n, found.name)
}

// bound returns nothing for a length that is not limited.
func (r *standardReader) bound(d *declaration, n *jsontree.Node, before, after string) string {
	if n == nil || slices.Contains([]string{"-1", "0", "LENGTH_UNLIMITED"}, n.Literal) {
		return ""
	}
	return before + "(" + r.valueOf(d, n, "") + ")" + after
}

// valueOf returns a value of the type that IDL spells as base. In a string, that is text or a constant expression.
func (r *standardReader) valueOf(d *declaration, n *jsontree.Node, base string) string {
	text := n.Whole()
	switch {
	case n.Is(jsontree.Bool) || n.Is(jsontree.Number):
		return text
	case strings.HasPrefix(strings.TrimPrefix(base, "w"), "string"):
		return quoted(n.Text(), '"')
	case len([]rune(n.Text())) == 1 && (base == "char" || base == "wchar"):
		return quoted(text, '\'')
	case !expressionPattern().MatchString(text) && d.kind == "const":
		return quoted(text, '"')
	case !expressionPattern().MatchString(text):
		n.Failf("expected a number or a constant, found %s", n.Brief())
	}
	for _, name := range namePattern().FindAllString(text, -1) {
		if found := r.find(d, name); found != nil {
			d.needs = append(d.needs, found)
		}
	}
	if inner := strings.Trim(text, "() "); identifierPattern().MatchString(inner) {
		return inner // an enumerator, which is then found in any module
	}
	return text
}

func quoted(text string, mark rune) string {
	var b strings.Builder
	for _, r := range text {
		if r == mark || r == '\\' || r <= 0xffff && !unicode.IsPrint(r) {
			fmt.Fprintf(&b, `\u%04x`, r)
		} else {
			b.WriteRune(r)
		}
	}
	return string(mark) + b.String() + string(mark)
}

// marks returns the annotations of a declaration or a member.
func marks(n *jsontree.Node) (text string) {
	if !n.Is(jsontree.Object) {
		return ""
	}
	for _, key := range builtinKeys {
		text += spellAnnotation(n.Get(key))
	}
	return text + spellAnnotations(n.Get("annotations"))
}

func spellAnnotations(list *jsontree.Node) (text string) {
	for _, a := range entries(list) {
		text += spellAnnotation(a)
	}
	return text
}

// spellAnnotation takes "key": true, "id": 4, "range": {"min": 0}, or {"name": "range", "parameters": {"min": 0}}.
func spellAnnotation(n *jsontree.Node) string {
	if n == nil {
		return ""
	}
	name := n.Key
	parameters := n
	if name == "" {
		n.Only("name", "parameters")
		name = n.Need("name").Text()
		parameters = n.Get("parameters")
	}
	var arguments []string
	switch {
	case parameters == nil || parameters.Is(jsontree.Null) || name == "hashid" && parameters.Is(jsontree.Bool):
	case parameters.Is(jsontree.Object):
		for _, p := range parameters.Members() {
			arguments = append(arguments, escaped(p, p.Key)+"="+spellArgument(p))
		}
	default:
		arguments = []string{spellArgument(parameters)}
	}
	return "@" + escaped(n, name) + "(" + strings.Join(arguments, ", ") + ") "
}

func spellArgument(n *jsontree.Node) string {
	switch n.Kind {
	case jsontree.Bool, jsontree.Number:
		return n.Literal
	case jsontree.String:
		return quoted(n.Text(), '"')
	}
	return quoted(string(n.Compact()), '"')
}
