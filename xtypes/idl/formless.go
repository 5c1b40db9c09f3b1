package idl

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/xtypes"
)

// CORBA has types that DDS cannot send. A file may declare and use them: only the types that hold one are left out.

var (
	formlessTypes       = strings.Fields("any Object ValueBase fixed")
	formlessDefinitions = strings.Fields("native component home connector porttype")
)

// formless returns a stand-in for such a type.
func (p *parser) formless(at Position, what string) *xtypes.Type {
	t := xtypes.Primitive(xtypes.KindInt32)
	p.standIns = append(p.standIns, t)
	p.reasons[t] = at.Errorf("%s has no DDS form", what)
	return t
}

// declareFormless declares a name, perhaps not for the first time, and passes over the rest of its definition.
func (p *parser) declareFormless(name token, keyword string) {
	if s := p.symbols[p.scope.qualify(name.text)]; s == nil {
		p.declare(name, &symbol{formless: keyword})
	} else if s.forward {
		s.forward = false
		p.standIns = append(p.standIns, s.typ)
		p.reasons[s.typ] = name.at.Errorf("the %s %s has no DDS form", keyword, name.text)
	}
	p.skipTo(";")
}

// skipTo stops before the next such symbol that is outside braces.
func (p *parser) skipTo(symbol string) {
	for depth := 0; depth > 0 || !p.sees(symbol); p.next++ {
		switch {
		case p.peek().kind == tokenEnd || depth == 0 && p.sees("}"):
			p.unexpected(`"` + symbol + `"`)
		case p.sees("{"):
			depth++
		case p.sees("}"):
			depth--
		}
	}
}

// dropFormless takes all that depends on a stand-in out of the specification.
func (p *parser) dropFormless() {
	if len(p.standIns) == 0 {
		return
	}
	users := map[*xtypes.Type][]*xtypes.Type{}
	for t := range p.spec.positions {
		for _, part := range t.Parts() {
			users[part] = append(users[part], t)
		}
	}
	for queue := p.standIns; len(queue) > 0; queue = queue[1:] {
		for _, user := range users[queue[0]] {
			if p.reasons[user] == nil {
				p.reasons[user] = p.reasons[queue[0]]
				queue = append(queue, user)
			}
		}
	}
	dropped := func(t *xtypes.Type) bool { return p.reasons[t] != nil }
	p.spec.Skipped = map[string]error{}
	for _, t := range p.spec.Types {
		if reason := p.reasons[t]; reason != nil {
			p.spec.Skipped[t.Name] = &Error{Position: reason.Position, Err: fmt.Errorf("%s cannot be used: %w", t.Name, reason.Err)}
			delete(p.spec.types, t.Name)
		}
	}
	p.spec.Types = slices.DeleteFunc(p.spec.Types, dropped)
	for _, m := range p.spec.Modules {
		m.Types = slices.DeleteFunc(m.Types, dropped)
	}
	for _, service := range p.spec.Interfaces {
		service.Operations = slices.DeleteFunc(service.Operations, func(op Operation) bool {
			return dropped(op.Result) || slices.ContainsFunc(op.Raises, dropped) ||
				slices.ContainsFunc(op.Params, func(param Param) bool { return dropped(param.Type) })
		})
	}
}

// valueMember reads a line of a value type, which Connext sends as a struct of its public and private members.
func (p *parser) valueMember(list *memberList) {
	pre := p.prefix()
	switch {
	case p.accept("public") || p.accept("private"):
		pre.applied = append(pre.applied, p.prefix().applied...)
		p.members(list, pre, xtypes.Member{})
	case p.sees("typedef") || p.sees("const") || p.seesConstructed():
		p.definition(pre)
	case p.sees("attribute") || p.sees("readonly") || p.seesCall():
		p.skipTo(";")
		p.take()
	default:
		p.members(list, pre, xtypes.Member{})
	}
}

// seesCall reports whether the line is an operation or a factory: it has a name with parentheses, outside bounds.
func (p *parser) seesCall() bool {
	for i := 1; !strings.Contains(";[@", p.ahead(i).text); i++ {
		if p.ahead(i).text == "(" && p.ahead(i-1).kind == tokenWord {
			return true
		}
	}
	return false
}
