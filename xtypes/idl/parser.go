package idl

import (
	"errors"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/xtypes"
)

type parser struct {
	tokens  []token
	next    int
	options Options
	spec    *Spec
	scope   scope
	symbols map[string]*symbol
	// forwards are the types that were used before their definition.
	forwards []*symbol
	declared map[string]*annotationType
	suffixes map[int][]token
	pragmas  []keyPragma
	// standIns are for types with no DDS form, and reasons says so of them and of those that hold them.
	standIns  []*xtypes.Type
	reasons   map[*xtypes.Type]*Error
	depth     int
	textBytes int
	// inDirective allows the operators of #if, and inTemplate ends an expression at ">".
	inDirective, inTemplate bool
}

func newParser(tokens []token, o Options) *parser {
	spec := &Spec{types: map[string]*xtypes.Type{}, positions: map[*xtypes.Type]Position{}}
	return &parser{
		tokens: tokens, options: o, spec: spec, symbols: map[string]*symbol{}, declared: map[string]*annotationType{},
		suffixes: suffixesOf(tokens), reasons: map[*xtypes.Type]*Error{},
	}
}

func (p *parser) peek() token { return p.ahead(0) }

func (p *parser) ahead(n int) token { return p.tokens[min(p.next+n, len(p.tokens)-1)] }

func (p *parser) take() token {
	p.next++
	return p.ahead(-1)
}

func (p *parser) sees(text string) bool {
	t := p.peek()
	return t.text == text && (t.kind == tokenWord || t.kind == tokenSymbol)
}

func (p *parser) accept(text string) bool {
	if !p.sees(text) {
		return false
	}
	p.next++
	return true
}

func (p *parser) expect(text string) token {
	if !p.sees(text) {
		p.unexpected(`"` + text + `"`)
	}
	return p.take()
}

func (p *parser) unexpected(wanted string) {
	failf(p.peek().at, "expected %s, found %v", wanted, p.peek())
}

// name reads an identifier. A leading underscore escapes a keyword.
func (p *parser) name() token {
	checkLength(p.peek().at, p.peek().text)
	if p.peek().kind != tokenWord || p.peek().text == "_" {
		p.unexpected("a name")
	}
	t := p.take()
	t.text = strings.TrimPrefix(t.text, "_")
	return t
}

func (p *parser) scopedName() token {
	t := token{kind: tokenWord, at: p.peek().at}
	var parts []string
	if p.accept("::") {
		parts = append(parts, "")
	}
	for parts = append(parts, p.name().text); p.accept("::"); {
		parts = append(parts, p.name().text)
	}
	t.text = strings.Join(parts, "::")
	return t
}

// nest counts a level of nesting, until the function that it returns is called.
func (p *parser) nest() func() {
	p.depth++
	if p.depth > MaxNesting {
		failf(p.peek().at, "declarations or expressions nest more than %d deep", MaxNesting)
	}
	return func() { p.depth-- }
}

// block calls item until the closing brace.
func (p *parser) block(item func()) {
	defer p.nest()()
	open := p.expect("{")
	for !p.accept("}") {
		switch p.peek().kind {
		case tokenEnd:
			failf(p.peek().at, `the file ends before the "{" of line %d is closed`, open.at.Line)
		case tokenDirective:
			p.pragma(p.take())
		default:
			item()
		}
	}
}

func (p *parser) specification() *Spec {
	for p.peek().kind != tokenEnd {
		if p.peek().kind == tokenDirective {
			p.pragma(p.take())
		} else {
			p.definition(p.prefix())
		}
	}
	for _, pragma := range p.pragmas {
		p.applyKeys(pragma)
	}
	for _, s := range p.forwards {
		if s.forward {
			failf(s.at, "%v is declared and used, but never defined", s.typ)
		}
	}
	p.dropFormless()
	if err := xtypes.ValidateAll(p.spec.Types...); err != nil {
		failf(p.positionOf(err), "%w", err)
	}
	return p.spec
}

// positionOf finds the declaration that holds the type at fault.
func (p *parser) positionOf(err error) Position {
	if fault, ok := errors.AsType[*xtypes.TypeError](err); ok {
		return p.spec.positions[fault.Type]
	}
	return p.peek().at
}

func (p *parser) definition(pre *prefix) {
	if (p.sees("abstract") || p.sees("custom")) && constructedKinds[p.ahead(1).text] != 0 {
		p.take()
	}
	switch keyword := p.peek().text; {
	case p.accept(";"):
		return
	case len(pre.applied) > 0 && (p.sees("}") || p.peek().kind == tokenEnd):
		return // as @verbatim may stand, with nothing after it
	case p.peek().kind == tokenDirective:
		p.pragma(p.take())
		pre.applied = append(pre.applied, p.prefix().applied...)
		defer p.nest()()
		p.definition(pre)
		return
	case p.accept("@"):
		p.annotationDeclaration()
		return
	case p.accept("module"):
		p.module(pre)
	case p.accept("const"):
		p.constant(pre)
	case p.accept("typedef"):
		p.typedef(pre)
	case keyword == "interface" || keyword == "local" || keyword == "abstract":
		p.interfaceDeclaration(pre)
	case p.seesConstructed():
		p.constructed(pre)
	case slices.Contains(formlessDefinitions, keyword):
		p.take()
		p.declareFormless(p.name(), keyword)
	case keyword == "import" || keyword == "typeid" || keyword == "typeprefix":
		p.skipTo(";")
	default:
		p.unexpected("a definition")
	}
	p.expect(";")
}

func (p *parser) module(pre *prefix) {
	pre.applied = append(pre.applied, p.prefix().applied...)
	name := p.name()
	if p.sees("<") {
		failf(p.peek().at, "template modules are not supported")
	}
	outer := p.scope
	m := &Module{Name: outer.qualify(name.text), Doc: pre.doc}
	p.spec.Modules = append(p.spec.Modules, m)
	p.scope.name, p.scope.module = m.Name, m
	p.scope.hashed = pre.autoID(outer.hashed)
	p.scope.nested = pre.flag("default_nested", outer.nested)
	m.Annotations = pre.rest()
	p.block(func() { p.definition(p.prefix()) })
	p.scope = outer
}

func (p *parser) constant(pre *prefix) {
	t := p.typeSpec()
	name := p.name()
	p.expect("=")
	if p.reasons[t.Resolve()] != nil || p.sees("{") {
		p.skipTo(";")
		return
	}
	x := p.expressionFor(t)
	c := Const{Name: p.scope.qualify(name.text), Type: t, Value: x.as(t), Doc: pre.doc}
	stored := x.storedAs(t)
	p.declare(name, &symbol{constant: &stored})
	p.spec.Consts = append(p.spec.Consts, c)
}
