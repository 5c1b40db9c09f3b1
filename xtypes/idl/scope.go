package idl

import (
	"strings"

	"github.com/ddsmond/ddsmond/xtypes"
)

// scope is where declarations go, with the defaults that its modules set.
type scope struct {
	name           string
	module         *Module
	hashed, nested bool
	// inherited names the bases of an interface, whose declarations it sees.
	inherited []string
}

func (s scope) qualify(name string) string { return join(s.name, name) }

func join(scope, name string) string {
	if scope == "" {
		return name
	}
	return scope + "::" + name
}

// split parts a qualified name into its scope and its last word.
func split(name string) (scope, last string) {
	if at := strings.LastIndex(name, "::"); at >= 0 {
		return name[:at], name[at+2:]
	}
	return "", name
}

// symbol is what a name stands for. One of typ, constant and formless is set.
type symbol struct {
	at       Position
	typ      *xtypes.Type
	constant *operand
	service  *Interface
	forward  bool
	// formless is the keyword of a declaration that has no DDS form.
	formless string
}

func checkLength(at Position, name string) {
	if len(name) > maxNameLength {
		failf(at, "a name, with its modules, is longer than %d bytes", maxNameLength)
	}
}

func (p *parser) declare(name token, s *symbol) {
	qualified := p.scope.qualify(name.text)
	checkLength(name.at, qualified)
	if other := p.symbols[qualified]; other != nil {
		failf(name.at, "%s is already declared at %v", qualified, other.at)
	}
	s.at = name.at
	p.symbols[qualified] = s
}

// find looks for a name in the current scope, then in each enclosing one.
func (p *parser) find(name string) *symbol {
	if absolute, ok := strings.CutPrefix(name, "::"); ok {
		return p.symbols[absolute]
	}
	for in := p.scope.name; ; in, _ = split(in) {
		if s := p.symbols[join(in, name)]; s != nil {
			return s
		}
		for _, base := range p.scope.inherited {
			if s := p.symbols[join(base, name)]; s != nil {
				return s
			}
		}
		if in == "" {
			return nil
		}
	}
}

func (p *parser) lookup(name token) *symbol {
	s := p.find(name.text)
	if s == nil {
		failf(name.at, "%s is not declared%s", name.text, p.suggestion(name.text))
	}
	return s
}

func (p *parser) suggestion(name string) string {
	_, last := split(name)
	best := ""
	for other := range p.symbols {
		if _, word := split(other); strings.EqualFold(word, last) && (best == "" || other < best) {
			best = other
		}
	}
	if best == "" {
		return ""
	}
	return "; did you mean " + best + "?"
}

func (p *parser) lookupType(name token) *xtypes.Type {
	s := p.lookup(name)
	if s.formless != "" {
		return p.formless(name.at, "the "+s.formless+" "+name.text)
	}
	if s.typ == nil {
		failf(name.at, "%s is not a data type", name.text)
	}
	if s.forward {
		p.forwards = append(p.forwards, s)
	}
	return s.typ
}

// define starts the definition of a type, which may have been declared before.
func (p *parser) define(name token, kind xtypes.Kind, pre *prefix) *xtypes.Type {
	s := p.symbols[p.scope.qualify(name.text)]
	if s == nil || !s.forward || s.typ.Kind != kind {
		s = &symbol{typ: &xtypes.Type{Kind: kind, Name: p.scope.qualify(name.text)}}
		p.declare(name, s)
	}
	t := s.typ
	s.forward = false
	s.at = name.at
	t.Doc = pre.doc
	p.spec.types[t.Name], p.spec.positions[t] = t, name.at
	p.spec.Types = append(p.spec.Types, t)
	if m := p.scope.module; m != nil {
		m.Types = append(m.Types, t)
	}
	return t
}

func (p *parser) declareForward(name token, kind xtypes.Kind) {
	if s := p.symbols[p.scope.qualify(name.text)]; s == nil || s.typ == nil || s.typ.Kind != kind {
		p.declare(name, &symbol{typ: &xtypes.Type{Kind: kind, Name: p.scope.qualify(name.text)}, forward: true})
	}
}
