package idl

import (
	"math"
	"slices"

	"github.com/ddsmond/ddsmond/xtypes"
)

var primitives = map[string]xtypes.Kind{
	"boolean": xtypes.KindBool, "octet": xtypes.KindByte, "char": xtypes.KindChar8, "wchar": xtypes.KindChar16,
	"int8": xtypes.KindInt8, "int16": xtypes.KindInt16, "int32": xtypes.KindInt32, "int64": xtypes.KindInt64,
	"uint8": xtypes.KindUint8, "uint16": xtypes.KindUint16, "uint32": xtypes.KindUint32, "uint64": xtypes.KindUint64,
	"short": xtypes.KindInt16, "float": xtypes.KindFloat32, "double": xtypes.KindFloat64,
}

func (p *parser) typeSpec() *xtypes.Type {
	defer p.nest()()
	p.prefix() // annotations of a type that is only used do not change its bytes
	first := p.peek()
	if kind := p.primitive(); kind != 0 {
		return xtypes.Primitive(kind)
	}
	var t *xtypes.Type
	switch templated := p.ahead(1).text == "<"; {
	case p.accept("string"):
		t = p.template(xtypes.KindString)
	case p.accept("wstring"):
		t = p.template(xtypes.KindWString)
	case p.accept("sequence"):
		t = p.template(xtypes.KindSequence)
	case templated && p.sees("map"):
		p.expect("map")
		t = p.template(xtypes.KindMap)
	case p.seesConstructed() && (p.ahead(2).kind == tokenWord && p.ahead(2).text != "switch" || p.ahead(2).text == "*"):
		p.take() // as in C: struct Pose pose;
		return p.lookupType(p.scopedName())
	case p.seesConstructed():
		t = p.constructed(&prefix{})
		if t == nil {
			p.unexpected(`"{"`)
		}
		return t
	case first.kind != tokenWord && !p.sees("::"):
		p.unexpected("a type")
	case slices.Contains(formlessTypes, first.text) && p.find(first.text) == nil && p.ahead(1).text != "::":
		p.take()
		if templated {
			p.skipTo(">")
			p.take()
		}
		return p.formless(first.at, "the type "+first.text)
	default:
		return p.lookupType(p.scopedName())
	}
	p.spec.positions[t] = first.at
	return t
}

func (p *parser) primitive() xtypes.Kind {
	switch {
	case p.accept("unsigned"):
		if p.accept("short") {
			return xtypes.KindUint16
		}
		p.expect("long")
		if p.accept("long") {
			return xtypes.KindUint64
		}
		return xtypes.KindUint32
	case p.accept("long"):
		if p.accept("long") {
			return xtypes.KindInt64
		}
		if p.accept("double") {
			return xtypes.KindFloat128
		}
		return xtypes.KindInt32
	case p.peek().kind == tokenWord && primitives[p.peek().text] != 0:
		return primitives[p.take().text]
	}
	return 0
}

func (p *parser) template(kind xtypes.Kind) *xtypes.Type {
	t := &xtypes.Type{Kind: kind}
	isString := kind == xtypes.KindString || kind == xtypes.KindWString
	if isString && !p.sees("<") {
		return t
	}
	p.expect("<")
	if kind == xtypes.KindMap {
		t.Key = p.typeSpec()
		p.prefix()
		p.expect(",")
	}
	if !isString {
		t.Elem = p.typeSpec()
		p.prefix()
	}
	if isString {
		t.Bound = p.bound()
	} else if p.accept(",") {
		t.Bound = p.bound()
	}
	p.expect(">")
	return t
}

func (p *parser) bound() uint32 {
	p.prefix()
	p.inTemplate = true
	defer func() { p.inTemplate = false }()
	return p.positive()
}

// declarator reads a name, and the dimensions that make an array of t.
func (p *parser) declarator(t *xtypes.Type) (token, *xtypes.Type) {
	name := p.name()
	p.prefix() // those of an array's elements
	var dims []uint32
	for p.accept("[") {
		dims = append(dims, p.positive())
		p.expect("]")
	}
	elements := 1.0
	for _, dimension := range dims {
		elements *= float64(dimension)
	}
	if elements > maxArrayLength && elements <= math.MaxUint32 {
		// Compilers take it, so the file's other types stay.
		t = p.formless(name.at, "")
		p.reasons[t] = name.at.Errorf("an array has at most %d elements", maxArrayLength)
	} else if dims != nil {
		t = xtypes.ArrayOf(t, dims...)
		p.spec.positions[t] = name.at
	}
	return name, t
}

func (p *parser) typedef(pre *prefix) {
	pre.applied = append(pre.applied, p.prefix().applied...)
	base := p.typeSpec()
	for more := true; more; more = p.accept(",") {
		pre.applied = append(pre.applied, p.declaratorAnnotations()...)
		name, target := p.declarator(base)
		// The files that ROS 2 generates each repeat the aliases of their arrays.
		if known := p.spec.types[p.scope.qualify(name.text)]; known != nil && known.Kind == xtypes.KindAlias && known.Elem.String() == target.String() {
			continue
		}
		t := p.define(name, xtypes.KindAlias, pre)
		t.Elem = target
		t.Annotations = pre.rest()
	}
}

// declaratorAnnotations reads what stands between a type and a name. Connext's pointer, "T* name", is @external.
func (p *parser) declaratorAnnotations() []applied {
	list := p.prefix().applied
	if p.sees("*") {
		list = append(list, applied{Annotation: xtypes.Annotation{Name: "external"}, at: p.take().at})
	}
	return list
}
