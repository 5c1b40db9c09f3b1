package idl

import (
	"go/constant"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/xtypes"
)

// prefix is what stands before a declaration: its comment and its annotations.
// Asking for a built-in annotation takes it off the list.
type prefix struct {
	doc     string
	applied []applied
}

type applied struct {
	xtypes.Annotation
	at Position
}

// annotationType is the declaration of a user's annotation.
type annotationType struct {
	members  []xtypes.Member // Type is nil for any
	defaults []xtypes.Value
}

func (p *parser) prefix() *prefix {
	pre := &prefix{applied: p.suffixAnnotations()}
	for {
		if pre.doc == "" {
			pre.doc = p.peek().doc
		}
		if !p.sees("@") || strings.EqualFold(p.ahead(1).text, "annotation") {
			return pre
		}
		pre.applied = append(pre.applied, p.application())
	}
}

func (p *parser) application() applied {
	at := p.expect("@").at
	// In "@key ::m::T x", the name ends where the space is.
	name := p.annotationWord()
	for p.sees("::") && p.peek().at.Line == name.at.Line && p.peek().at.Column == name.at.Column+len(name.text) {
		name = p.annotationWord()
	}
	a := applied{Annotation: xtypes.Annotation{Name: name.text}, at: at}
	if current := commentNames[strings.ToLower(a.Name)]; strings.Contains(current, "_") {
		a.Name = current // the first XTypes had @BitBound and @MustUnderstand
	}
	declared := p.declared[strings.ToLower(a.Name)]
	if p.accept("(") {
		for more := !p.sees(")"); more; more = p.accept(",") {
			a.Params = append(a.Params, p.argument(a, declared))
		}
		p.expect(")")
	}
	for i := 0; declared != nil && i < len(declared.members); i++ {
		switch name := declared.members[i].Name; {
		case !a.Get(name).IsZero():
		case declared.defaults[i].IsZero():
			failf(at, "@%s needs a value for %s", a.Name, name)
		default:
			a.Params = append(a.Params, xtypes.Param{Name: name, Value: declared.defaults[i], Defaulted: true})
		}
	}
	return a
}

func (p *parser) annotationWord() token {
	p.accept("::")
	return p.name()
}

func (p *parser) argument(a applied, declared *annotationType) xtypes.Param {
	param := xtypes.Param{Name: "value"}
	at := p.peek().at
	if p.peek().kind == tokenWord && p.ahead(1).text == "=" {
		param.Name = p.name().text
		p.take()
	} else if declared != nil && len(declared.members) == 1 {
		param.Name = declared.members[0].Name
	}
	if !a.Get(param.Name).IsZero() {
		failf(at, "@%s has %s twice", a.Name, param.Name)
	}
	var t *xtypes.Type
	if declared != nil {
		i := slices.IndexFunc(declared.members, func(m xtypes.Member) bool { return m.Name == param.Name })
		if i < 0 {
			failf(at, "@%s has no parameter %s", a.Name, param.Name)
		}
		t = declared.members[i].Type
	}
	param.Value = p.annotationValue(t)
	return param
}

// annotationValue reads a value of t, or of any type if t is nil.
func (p *parser) annotationValue(t *xtypes.Type) xtypes.Value {
	if p.sees("{") {
		return p.bracedValue()
	}
	if t == nil {
		return p.looseValue()
	}
	x := p.expressionFor(t)
	enum := t.Resolve()
	if enum.Kind != xtypes.KindEnum {
		return x.as(t)
	}
	if x.value.Kind() == constant.String && enum.Index(constant.StringVal(x.value)) >= 0 {
		return x.plain()
	}
	number := x.as(t).Int()
	return xtypes.String(enum.Members[slices.IndexFunc(enum.Members, func(m xtypes.Member) bool { return int64(m.Value) == number })].Name)
}

// bracedValue returns a list such as {1, 2} as text. A default does not change any bytes.
func (p *parser) bracedValue() xtypes.Value {
	start := p.next
	p.take()
	p.skipTo("}")
	p.take()
	var text strings.Builder
	for _, t := range p.tokens[start:p.next] {
		p.chargeText(t.at, t.text)
		switch t.kind {
		case tokenString:
			text.WriteString(`"` + t.text + `"`)
		case tokenChar:
			text.WriteString("'" + t.text + "'")
		default:
			text.WriteString(t.text)
		}
	}
	return xtypes.String(text.String())
}

// looseValue takes an undeclared word for an enumerator of the annotation's own.
func (p *parser) looseValue() xtypes.Value {
	if t := p.peek(); t.kind == tokenWord && !isTruthWord(t.text) {
		start := p.next
		name := p.scopedName()
		if s := p.find(name.text); s == nil || s.constant == nil {
			_, last := split(name.text)
			words := []string{last}
			for p.accept("|") {
				words = append(words, p.take().text)
			}
			return xtypes.String(strings.Join(words, "|"))
		}
		p.next = start
	}
	return p.expression().plain()
}

func (p *parser) annotationDeclaration() {
	p.take()
	p.accept("local") // the first XTypes declared an annotation as a local interface
	p.accept("interface")
	name := p.name()
	outer := p.scope
	declared := &annotationType{}
	types := len(p.spec.Types)
	consts := len(p.spec.Consts)
	p.scope = scope{name: outer.qualify("@" + name.text + name.at.String())}
	p.block(func() {
		pre := p.prefix()
		if p.sees("enum") || p.sees("const") || p.sees("typedef") {
			p.definition(pre)
			return
		}
		var m xtypes.Member
		var value xtypes.Value
		p.accept("attribute")
		if !p.accept("any") {
			m.Type = p.typeSpec()
		}
		m.Name = p.name().text
		if p.accept("(") {
			p.expect(")")
		}
		if p.accept("default") {
			value = p.annotationValue(m.Type)
		}
		p.expect(";")
		declared.members = append(declared.members, m)
		declared.defaults = append(declared.defaults, value)
	})
	p.accept(";")
	p.scope, p.spec.Types, p.spec.Consts = outer, p.spec.Types[:types], p.spec.Consts[:consts]
	p.declared[strings.ToLower(name.text)] = declared
}

func (pre *prefix) take(name string) (applied, bool) {
	at := slices.IndexFunc(pre.applied, func(a applied) bool { return strings.EqualFold(a.Name, name) })
	if at < 0 {
		return applied{}, false
	}
	a := pre.applied[at]
	pre.applied = slices.DeleteFunc(slices.Clone(pre.applied), func(a applied) bool { return strings.EqualFold(a.Name, name) })
	return a, true
}

// rest returns the annotations that were not asked for.
func (pre *prefix) rest() xtypes.Annotations {
	var list xtypes.Annotations
	for _, a := range pre.applied {
		list = append(list, a.Annotation)
	}
	return list
}

func (pre *prefix) flag(name string, otherwise bool) bool {
	a, found := pre.take(name)
	if !found {
		return otherwise
	}
	v := a.Get("value")
	if v.Shape() == xtypes.ShapeString {
		failf(a.at, "@%s takes TRUE or FALSE", name)
	}
	return v.IsZero() || v.Bool()
}

func (pre *prefix) number(name string, least, most, otherwise int64) int64 {
	a, found := pre.take(name)
	if !found {
		return otherwise
	}
	v := a.Get("value")
	if v.Shape() != xtypes.ShapeInt && v.Shape() != xtypes.ShapeUint || v.Float() < float64(least) || v.Float() > float64(most) {
		failf(a.at, "@%s takes a whole number from %d to %d, not %v", name, least, most, v)
	}
	return v.Int()
}

// choice returns the place among words of the annotation's argument: -1 with no
// annotation, and bare with no argument.
func (pre *prefix) choice(name string, bare int, words ...string) int {
	a, found := pre.take(name)
	if !found {
		return -1
	}
	v := a.Get("value")
	if v.IsZero() && bare >= 0 {
		return bare
	}
	word := strings.TrimSuffix(strings.ToUpper(v.Text()), "_EXTENSIBILITY")
	at := slices.Index(words, strings.Replace(word, "EXTENSIBLE", "APPENDABLE", 1))
	if at < 0 {
		failf(a.at, "@%s takes one of %s", name, strings.Join(words, ", "))
	}
	return at
}

func (pre *prefix) autoID(otherwise bool) bool {
	choice := pre.choice("autoid", 1, "SEQUENTIAL", "HASH")
	return choice == 1 || choice < 0 && otherwise
}

func (pre *prefix) extensibility(otherwise xtypes.Extensibility) xtypes.Extensibility {
	chosen := pre.choice("extensibility", -1, "FINAL", "APPENDABLE", "MUTABLE")
	for e := xtypes.Final; e <= xtypes.Mutable; e++ {
		if a, found := pre.take(e.String()); found && chosen >= 0 && chosen != int(e) {
			failf(a.at, "a type cannot be both %v and %v", xtypes.Extensibility(chosen), e)
		} else if found {
			chosen = int(e)
		}
	}
	if chosen < 0 {
		return otherwise
	}
	return xtypes.Extensibility(chosen)
}
