package idl

import (
	"cmp"
	"go/constant"
	"math"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/xtypes"
)

var constructedKinds = map[string]xtypes.Kind{
	"struct": xtypes.KindStruct, "exception": xtypes.KindStruct, "union": xtypes.KindUnion,
	"enum": xtypes.KindEnum, "bitmask": xtypes.KindBitmask, "bitset": xtypes.KindBitset,
	"valuetype": xtypes.KindStruct, "eventtype": xtypes.KindStruct,
}

func (p *parser) seesConstructed() bool {
	if p.sees("valuetype") || p.sees("eventtype") { // compilers that know no CORBA take these as names
		return p.find(p.peek().text) == nil && p.ahead(1).text != "::"
	}
	return p.peek().kind == tokenWord && constructedKinds[p.peek().text] != 0
}

// constructed reads a type with a body. It returns nil for a forward declaration.
func (p *parser) constructed(pre *prefix) *xtypes.Type {
	keyword := p.take().text
	kind := constructedKinds[keyword]
	pre.applied = append(pre.applied, p.prefix().applied...)
	name := p.name()
	pre.applied = append(pre.applied, p.prefix().applied...)
	isValue := keyword == "valuetype" || keyword == "eventtype"
	if isValue && p.peek().kind == tokenWord && !p.sees("supports") {
		p.declareFormless(name, "value box")
		return nil
	}
	if p.sees(";") && (kind == xtypes.KindStruct || kind == xtypes.KindUnion) {
		p.declareForward(name, kind)
		return nil
	}
	t := p.define(name, kind, pre)
	inherited := p.options.Extensibility
	if p.accept(":") {
		if isValue && !p.accept("truncatable") {
			p.accept("public")
		}
		t.Base = p.base(t)
		inherited = t.Base.Resolve().Extensibility
	}
	if isValue {
		p.skipTo("{")
	}
	t.Extensibility = pre.extensibility(inherited)
	switch kind {
	case xtypes.KindEnum, xtypes.KindBitmask:
		p.enumerators(t, pre)
	case xtypes.KindBitset:
		p.bitfields(t)
	default:
		if t.Base != nil && t.Extensibility != inherited {
			failf(name.at, "%v is %v, but its base is %v", t, t.Extensibility, inherited)
		}
		_, topic := pre.rest().Find("topic")
		t.Nested = pre.flag("nested", p.scope.nested && !topic || keyword == "exception")
		t.HashedIDs = pre.autoID(p.scope.hashed)
		p.aggregate(t, isValue)
	}
	t.Annotations = pre.rest()
	return t
}

func (p *parser) base(t *xtypes.Type) *xtypes.Type {
	name := p.scopedName()
	base := p.lookupType(name)
	resolved := base.Resolve()
	if resolved.Kind != t.Kind || resolved == t || p.symbols[resolved.Name].forward || t.Kind < xtypes.KindStruct {
		failf(name.at, "the base of %v must be another %v that is already defined", t, t.Kind)
	}
	for depth, u := 0, resolved; u != nil; depth, u = depth+1, u.Base.Resolve() {
		if depth >= MaxNesting {
			failf(name.at, "types inherit more than %d deep", MaxNesting)
		}
	}
	return base
}

// memberList collects the members of a type, and refuses a repeated name or id.
type memberList struct {
	t      *xtypes.Type
	nextID uint32
	names  map[string]bool
	ids    map[uint32]string
}

func (p *parser) aggregate(t *xtypes.Type, isValue bool) {
	list := memberList{t: t, names: map[string]bool{}, ids: map[uint32]string{}}
	if t.Kind == xtypes.KindUnion && t.Extensibility == xtypes.Mutable {
		list.nextID = 1 // the discriminator has 0
	}
	for _, m := range t.Fields() {
		list.names[m.Name] = true
		list.ids[m.ID] = m.Name
		list.nextID = m.ID + 1
	}
	outer := p.scope
	p.scope.name = t.Name
	switch {
	case t.Kind == xtypes.KindUnion:
		p.discriminator(t)
		p.block(func() { p.branch(&list) })
	case isValue:
		p.block(func() { p.valueMember(&list) })
	default:
		p.block(func() { p.members(&list, p.prefix(), xtypes.Member{}) })
	}
	p.scope = outer
}

func (p *parser) discriminator(t *xtypes.Type) {
	if base := t.Base.Resolve(); base != nil && !p.sees("switch") {
		t.Discriminator = base.Discriminator
		t.DiscriminatorKey = base.DiscriminatorKey
		return
	}
	p.expect("switch")
	pre := p.prefix()
	p.expect("(")
	pre.applied = append(pre.applied, p.prefix().applied...)
	t.Discriminator = p.typeSpec()
	pre.applied = append(pre.applied, p.prefix().applied...)
	t.DiscriminatorKey = pre.flag("key", false)
	p.expect(")")
}

func (p *parser) branch(list *memberList) {
	pre := p.prefix()
	var m xtypes.Member
	for first := true; first || p.sees("case") || p.sees("default"); first = false {
		if p.accept("default") {
			m.Default = true
		} else {
			p.expect("case")
			m.Labels = append(m.Labels, p.expressionFor(list.t.Discriminator).as(list.t.Discriminator).Int())
		}
		p.expect(":")
		inner := p.prefix()
		pre.applied = append(pre.applied, inner.applied...)
		pre.doc = cmp.Or(pre.doc, inner.doc)
	}
	p.members(list, pre, m)
}

// members reads one line of members, each a copy of m with a name of its own.
func (p *parser) members(list *memberList, pre *prefix, m xtypes.Member) {
	if p.accept(";") || p.sees("}") && len(m.Labels) == 0 && !m.Default {
		return
	}
	declares := p.seesConstructed() && list.t.Kind == xtypes.KindStruct
	t := p.typeSpec()
	if declares && p.accept(";") {
		return
	}
	first := len(list.t.Members)
	for more := true; more; more = p.accept(",") {
		if p.ahead(-1).text == "," { // each further name gets a copy of the annotations
			p.chargeText(p.peek().at, strings.Repeat(" ", 16*len(pre.applied)))
		}
		p.member(list, &prefix{doc: pre.doc, applied: slices.Concat(pre.applied, p.declaratorAnnotations())}, t, m)
	}
	remark := p.expect(";").remark
	for i := first; i < len(list.t.Members); i++ {
		list.t.Members[i].Doc = cmp.Or(list.t.Members[i].Doc, remark)
	}
}

func (p *parser) member(list *memberList, pre *prefix, t *xtypes.Type, m xtypes.Member) {
	m.Key = pre.flag("key", false)
	m.Optional = pre.flag("optional", false)
	m.MustUnderstand = pre.flag("must_understand", false)
	m.External = pre.flag("external", pre.flag("shared", isExternal(t)))
	m.TryConstruct = xtypes.TryConstruct(max(pre.choice("try_construct", 1, "DISCARD", "USE_DEFAULT", "TRIM"), 0))
	id := pre.number("id", 0, cdr.MaxMemberID, -1)
	serialized := !pre.flag("non_serialized", false)
	m.Annotations = pre.rest()
	m.Doc = pre.doc
	var name token
	name, m.Type = p.declarator(t)
	m.Name = name.text
	m.ID = uint32(id)
	if id < 0 {
		m.ID = impliedID(list.t, &m, list.nextID)
	}
	if m.Key && m.Optional {
		failf(name.at, "the key %s cannot be optional", m.Name)
	}
	list.add(name.at, m, serialized)
}

// impliedID returns the id of a member that has no @id.
func impliedID(t *xtypes.Type, m *xtypes.Member, next uint32) uint32 {
	a, hashed := m.Annotations.Find("hashid")
	switch {
	case a.Get("value").Text() != "":
		return xtypes.HashID(a.Get("value").Text())
	case hashed || t.HashedIDs:
		return xtypes.HashID(m.Name)
	}
	return next & cdr.MaxMemberID
}

func (list *memberList) add(at Position, m xtypes.Member, serialized bool) {
	if list.names[m.Name] {
		failf(at, "%v already has a member %s", list.t, m.Name)
	}
	if other, taken := list.ids[m.ID]; taken {
		failf(at, "%s and %s both have the id %d", other, m.Name, m.ID)
	}
	list.names[m.Name] = true
	list.ids[m.ID] = m.Name
	list.nextID = m.ID + 1
	if serialized {
		list.t.Members = append(list.t.Members, m)
	}
}

func isExternal(t *xtypes.Type) bool {
	for depth := 0; t.Kind == xtypes.KindAlias && depth < xtypes.MaxTypeDepth; depth, t = depth+1, t.Elem {
		if _, found := t.Annotations.Find("external"); found {
			return true
		}
	}
	return false
}

// enumerators reads the body of an enum or a bitmask.
func (p *parser) enumerators(t *xtypes.Type, pre *prefix) {
	numbering := "value"
	least := int64(math.MinInt32)
	most := int64(math.MaxInt32)
	bits := int64(32)
	if t.Kind == xtypes.KindBitmask {
		numbering = "position"
		least = 0
		most = 63
		bits = 64
	}
	t.Bound = uint32(pre.number("bit_bound", 1, bits, 0))
	t.Extensibility = min(t.Extensibility, xtypes.Appendable)
	next := int64(0)
	p.block(func() {
		pre := p.prefix()
		name := p.name()
		pre.applied = append(pre.applied, p.prefix().applied...)
		next = pre.number(numbering, least, most, next)
		if p.accept("=") {
			next = p.expression().as(xtypes.Primitive(xtypes.KindInt32)).Int()
		}
		if next < least || next > most {
			failf(name.at, "the %s of %s is not from %d to %d", numbering, name.text, least, most)
		}
		m := xtypes.Member{Name: name.text, Value: int32(next), Default: pre.flag("default_literal", false), Doc: pre.doc}
		if !p.sees("}") {
			p.expect(",")
		}
		m.Annotations = pre.rest()
		if m.Doc == "" {
			m.Doc = p.ahead(-1).remark
		}
		t.Members = append(t.Members, m)
		next++
		p.declareEnumerator(t, m, name.at)
	})
}

// declareEnumerator allows two enums of a module to share a word, as Fast DDS does.
func (p *parser) declareEnumerator(t *xtypes.Type, m xtypes.Member, at Position) {
	x := operand{value: constant.MakeInt64(int64(m.Value)), word: m.Name, enum: t}
	if t.Kind == xtypes.KindBitmask {
		x = operand{value: constant.MakeUint64(1 << m.Value)}
	}
	for _, name := range []string{p.scope.qualify(m.Name), join(t.Name, m.Name)} {
		if p.symbols[name] == nil {
			p.symbols[name] = &symbol{at: at, constant: &x}
		}
	}
}

func (p *parser) bitfields(t *xtypes.Type) {
	position := 0
	if t.Base != nil {
		position = t.Base.Resolve().BitBound()
	}
	p.block(func() {
		pre := p.prefix()
		at := p.expect("bitfield").at
		p.expect("<")
		bits := int(min(p.bound(), 65))
		holder := xtypes.Primitive(holderKind(bits))
		if p.accept(",") {
			holder = p.typeSpec()
		}
		p.expect(">")
		for more := true; more; more = p.accept(",") {
			if position+bits > 64 {
				failf(at, "%v has more than 64 bits", t)
			}
			if !p.sees(";") {
				t.Members = append(t.Members, xtypes.Member{
					Name: p.name().text, Type: holder, Value: int32(position), Bits: uint8(bits), Annotations: pre.rest(), Doc: pre.doc,
				})
			}
			position += bits
		}
		p.expect(";")
	})
	if position > t.BitBound() {
		t.Bound = uint32(position)
	}
}

// holderKind returns the smallest primitive that holds so many bits.
func holderKind(bits int) xtypes.Kind {
	if bits == 1 {
		return xtypes.KindBool
	}
	kinds := []xtypes.Kind{xtypes.KindByte, xtypes.KindUint16, xtypes.KindUint32, xtypes.KindUint64}
	return kinds[slices.IndexFunc(kinds, func(k xtypes.Kind) bool { return 8*k.Size() >= min(bits, 64) })]
}
