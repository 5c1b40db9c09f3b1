package idl

import (
	"slices"

	"github.com/ddsmond/ddsmond/xtypes"
)

func (p *parser) interfaceDeclaration(pre *prefix) {
	if !p.sees("interface") {
		p.take() // local or abstract
	}
	p.expect("interface")
	name := p.name()
	s := p.symbols[p.scope.qualify(name.text)]
	if s == nil || s.formless != "interface" || s.service != nil && !p.sees(";") {
		s = &symbol{formless: "interface"}
		p.declare(name, s)
	}
	if p.sees(";") {
		return
	}
	outer := p.scope
	service := &Interface{Name: outer.qualify(name.text), Annotations: pre.rest(), Doc: pre.doc}
	for more := p.accept(":"); more; more = p.accept(",") {
		baseName := p.scopedName()
		base := p.lookup(baseName).service
		if base == nil {
			failf(baseName.at, "%s is not an interface", baseName.text)
		}
		service.Bases = append(service.Bases, base)
	}
	s.service = service
	p.spec.Interfaces = append(p.spec.Interfaces, service)
	p.scope.name, p.scope.inherited = service.Name, ancestors(nil, service)
	p.block(func() { p.export(service) })
	p.scope = outer
}

func ancestors(names []string, service *Interface) []string {
	for _, base := range service.Bases {
		if !slices.Contains(names, base.Name) {
			names = ancestors(append(names, base.Name), base)
		}
	}
	return names
}

func (p *parser) export(service *Interface) {
	pre := p.prefix()
	op := Operation{Annotations: pre.rest(), Doc: pre.doc}
	switch {
	case p.sees("typedef") || p.sees("const") || p.sees("native") || p.sees(";") || p.seesConstructed():
		p.definition(pre)
		return
	case p.sees("readonly") || p.sees("attribute"):
		service.Operations = append(service.Operations, p.attributes(op)...)
	default:
		service.Operations = append(service.Operations, p.operation(op))
	}
	p.expect(";")
}

func (p *parser) operation(op Operation) Operation {
	if p.accept("oneway") {
		op.Annotations = append(op.Annotations, xtypes.Annotation{Name: "oneway"})
	}
	if !p.accept("void") {
		op.Result = p.typeSpec()
	}
	op.Name = p.name().text
	p.expect("(")
	for more := !p.sees(")"); more; more = p.accept(",") {
		param := Param{Annotations: p.prefix().rest(), In: !p.sees("out"), Out: p.sees("out") || p.sees("inout")}
		if param.Out || p.sees("in") {
			p.take()
		}
		param.Type = p.typeSpec()
		param.Name = p.name().text
		op.Params = append(op.Params, param)
	}
	p.expect(")")
	op.Raises = p.raises("raises")
	if p.sees("context") {
		p.skipTo(";")
	}
	return op
}

func (p *parser) attributes(template Operation) []Operation {
	readOnly := p.accept("readonly")
	p.expect("attribute")
	t := p.typeSpec()
	var list []Operation
	for more := true; more; more = p.accept(",") {
		name := p.name().text
		get := template
		set := template
		get.Name = "get_attribute_" + name
		get.Result = t
		get.Raises = append(p.raises("raises"), p.raises("getraises")...)
		set.Name = "set_attribute_" + name
		set.Params = []Param{{Name: name, Type: t, In: true}}
		set.Raises = p.raises("setraises")
		list = append(list, get)
		if !readOnly {
			list = append(list, set)
		}
	}
	return list
}

func (p *parser) raises(keyword string) []*xtypes.Type {
	if !p.accept(keyword) {
		return nil
	}
	var list []*xtypes.Type
	p.expect("(")
	for more := true; more; more = p.accept(",") {
		list = append(list, p.lookupType(p.scopedName()))
	}
	p.expect(")")
	return list
}
