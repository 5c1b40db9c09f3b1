package ddsjson

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/internal/base/textfile"
	"github.com/ddsmond/ddsmond/internal/base/xmltree"
	"github.com/ddsmond/ddsmond/xtypes"
)

// ParseTypes reads the declarations in the "types" of a file, and ignores its other keys. They may
// also stand alone. It takes what [MarshalTypes] and [MarshalStandardTypes] write, and DDS-XML, whose
// includes are looked for beside name. Errors call the text name.
func ParseTypes(name string, text []byte) (types []*xtypes.Type, err error) {
	if decoded, _ := textfile.Decode(text); xmltree.Is(decoded) {
		return parseXMLTypes(name, text)
	}
	err = parse(name, text, func(n *jsontree.Node) {
		if n.Is(jsontree.Object) && !slices.ContainsFunc(n.Members(), isDeclaration) {
			n = n.Get("types")
		}
		if isStandard(n) {
			types = readStandard(n)
			return
		}
		r := typeReader{byName: map[string]*xtypes.Type{}, nodes: map[*xtypes.Type]*jsontree.Node{}, done: map[*xtypes.Type]bool{}}
		types = r.declarations(n)
	})
	return types, err
}

type typeReader struct {
	byName map[string]*xtypes.Type
	nodes  map[*xtypes.Type]*jsontree.Node
	done   map[*xtypes.Type]bool
}

func kindOf(name string) xtypes.Kind {
	for kind, word := range kindNames {
		if word == name {
			return kind
		}
	}
	return 0
}

func (r *typeReader) declarations(list *jsontree.Node) []*xtypes.Type {
	var types []*xtypes.Type
	for _, n := range list.Items() {
		n.Need("kind").Choice("struct", "union", "enum", "bitmask", "bitset", "alias")
		t := &xtypes.Type{Kind: kindOf(n.Get("kind").Text()), Name: n.Need("name").Text()}
		if t.Name == "" || r.byName[t.Name] != nil {
			n.Get("name").Failf("a type needs a name of its own, not %q", t.Name)
		}
		r.byName[t.Name] = t
		r.nodes[t] = n
		types = append(types, t)
	}
	for _, t := range types {
		r.define(t, 0)
	}
	if err := xtypes.ValidateAll(types...); err != nil {
		if fault, ok := errors.AsType[*xtypes.TypeError](err); ok && r.nodes[fault.Type] != nil {
			list = r.nodes[fault.Type]
		}
		list.Failf("%w", err)
	}
	return types
}

var declarationKeys = map[xtypes.Kind][]string{
	xtypes.KindAlias:   {"type"},
	xtypes.KindEnum:    {"members", "extensibility", "bit_bound"},
	xtypes.KindBitmask: {"members", "extensibility", "bit_bound"},
	xtypes.KindBitset:  {"members", "base", "bit_bound"},
	xtypes.KindStruct:  {"members", "extensibility", "nested", "autoid", "base"},
	xtypes.KindUnion:   {"members", "extensibility", "nested", "autoid", "base", "discriminator", "discriminator_key"},
}

// define fills in t, after the types that its ids and labels depend on.
func (r *typeReader) define(t *xtypes.Type, depth int) {
	if t == nil || !t.Kind.IsNamed() || r.done[t] {
		return
	}
	r.done[t] = true
	n := r.nodes[t]
	if depth > xtypes.MaxTypeDepth || len(n.Get("members").Items()) > xtypes.MaxMembers {
		n.Failf("types nest at most %d deep, and have at most %d members", xtypes.MaxTypeDepth, xtypes.MaxMembers)
	}
	n.Only(append([]string{"name", "kind", "annotations", "doc"}, declarationKeys[t.Kind]...)...)
	t.Extensibility = xtypes.Extensibility(n.Get("extensibility").Choice("final", "appendable", "mutable"))
	t.Nested = n.Get("nested").Bool()
	t.HashedIDs = n.Get("autoid").Choice("sequential", "hash") == 1
	t.Bound = uint32(n.Get("bit_bound").Int(1, 64))
	t.DiscriminatorKey = n.Get("discriminator_key").Bool()
	t.Annotations = readAnnotations(n.Get("annotations"))
	t.Doc = n.Get("doc").Text()
	t.Base = r.reference(n.Get("base"))
	switch t.Kind {
	case xtypes.KindAlias:
		t.Elem = r.reference(n.Need("type"))
	case xtypes.KindUnion:
		t.Discriminator = r.reference(n.Need("discriminator"))
	}
	for _, part := range t.Parts() {
		r.define(part, depth+1)
	}
	if base := t.Base.Resolve(); t.Base != nil && (base == nil || base.Kind != t.Kind || base == t) {
		n.Get("base").Failf("the base must be another %v", t.Kind)
	}
	for _, member := range n.Get("members").Items() {
		t.Members = append(t.Members, r.member(member, t))
	}
}

func (r *typeReader) reference(n *jsontree.Node) *xtypes.Type {
	if n == nil {
		return nil
	}
	if n.Kind == jsontree.String {
		if k := kindOf(n.Text()); k.IsPrimitive() || k == xtypes.KindString || k == xtypes.KindWString {
			return xtypes.Primitive(k)
		}
		t := r.byName[strings.TrimPrefix(n.Text(), "::")]
		if t == nil {
			known := append(slices.Collect(maps.Keys(r.byName)), slices.Collect(maps.Values(kindNames))...)
			n.Failf("the type %q is not declared%s", n.Text(), jsontree.Hint(n.Text(), slices.Sorted(slices.Values(known))))
		}
		return t
	}
	n.Need("kind").Choice("string", "wstring", "sequence", "array", "map")
	t := &xtypes.Type{Kind: kindOf(n.Get("kind").Text()), Bound: uint32(n.Get("bound").Int(0, math.MaxUint32))}
	r.nodes[t] = n
	switch t.Kind {
	case xtypes.KindSequence:
		n.Only("kind", "element", "bound")
	case xtypes.KindArray:
		n.Only("kind", "element", "dimensions")
		for _, dimension := range n.Need("dimensions").Items() {
			t.Dims = append(t.Dims, uint32(dimension.Int(1, math.MaxUint32)))
		}
	case xtypes.KindMap:
		n.Only("kind", "key", "element", "bound")
		t.Key = r.reference(n.Need("key"))
	default:
		n.Only("kind", "bound")
		return t
	}
	t.Elem = r.reference(n.Need("element"))
	return t
}

var memberKeys = map[xtypes.Kind][]string{
	xtypes.KindEnum:    {"value", "default"},
	xtypes.KindBitmask: {"position"},
	xtypes.KindBitset:  {"type", "position", "bits"},
	xtypes.KindStruct:  {"type", "id", "key", "optional", "must_understand", "external", "try_construct"},
	xtypes.KindUnion:   {"type", "id", "labels", "default", "must_understand", "external", "try_construct"},
}

func (r *typeReader) member(n *jsontree.Node, t *xtypes.Type) xtypes.Member {
	n.Only(append([]string{"name", "annotations", "doc"}, memberKeys[t.Kind]...)...)
	m := xtypes.Member{
		Name: n.Need("name").Text(), Default: n.Get("default").Bool(), Key: n.Get("key").Bool(),
		Optional: n.Get("optional").Bool(), MustUnderstand: n.Get("must_understand").Bool(), External: n.Get("external").Bool(),
		TryConstruct: xtypes.TryConstruct(n.Get("try_construct").Choice(tryConstructs...)),
		Annotations:  readAnnotations(n.Get("annotations")), Doc: n.Get("doc").Text(),
	}
	if t.Kind >= xtypes.KindStruct {
		m.Type = r.reference(n.Need("type"))
	}
	last := len(t.Members) - 1
	switch {
	case t.Kind == xtypes.KindBitset:
		m.Value = int32(n.Need("position").Int(0, 63))
		m.Bits = uint8(n.Need("bits").Int(1, 64))
	case n.Get("id") != nil:
		m.ID = uint32(n.Get("id").Int(0, cdr.MaxMemberID))
	case m.Type != nil && last >= 0 && !t.HashedIDs:
		m.ID = t.Members[last].ID + 1
	case m.Type != nil:
		m.ID = t.NextID(m.Name)
	case n.Get("value") != nil || n.Get("position") != nil:
		m.Value = int32(n.Get("value").Int(math.MinInt32, math.MaxInt32) + n.Get("position").Int(0, 63))
	case last >= 0:
		m.Value = t.Members[last].Value + 1
	}
	for _, label := range n.Get("labels").Items() {
		discriminator := t.Discriminator.Resolve()
		if discriminator == nil || discriminator.Kind >= xtypes.KindStruct || discriminator.Kind == xtypes.KindAlias {
			label.Failf("%v cannot be a discriminator", t.Discriminator)
		}
		m.Labels = append(m.Labels, readScalar(label, discriminator).Int())
	}
	if t.Kind == xtypes.KindUnion && len(m.Labels) == 0 && !m.Default {
		n.Failf(`a branch needs "labels" or "default"`)
	}
	return m
}

func readAnnotations(list *jsontree.Node) xtypes.Annotations {
	var annotations xtypes.Annotations
	for _, n := range list.Items() {
		n.Only("name", "parameters")
		a := xtypes.Annotation{Name: n.Need("name").Text()}
		for _, p := range n.Get("parameters").Members() {
			a.Params = append(a.Params, xtypes.Param{Name: p.Key, Value: readParameter(p)})
		}
		annotations = append(annotations, a)
	}
	return annotations
}

func readParameter(n *jsontree.Node) xtypes.Value {
	switch n.Kind {
	case jsontree.Bool:
		return xtypes.Bool(n.Bool())
	case jsontree.Number:
		if number, err := strconv.ParseInt(n.Literal, 10, 64); err == nil {
			return xtypes.Int(number)
		}
		if number, err := strconv.ParseUint(n.Literal, 10, 64); err == nil {
			return xtypes.Uint(number)
		}
		return readScalar(n, xtypes.Primitive(xtypes.KindFloat64))
	}
	return xtypes.String(n.Text())
}
