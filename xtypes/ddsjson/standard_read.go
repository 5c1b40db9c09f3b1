package ddsjson

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

// The standard's form is IDL in another syntax, with its scopes, constants and annotations.
// So it is respelled as IDL, in lines that each remember their JSON.

type standardReader struct {
	declarations map[string]*declaration
	order        []*declaration
	text         strings.Builder
	sources      []*jsontree.Node
}

type declaration struct {
	node       *jsontree.Node
	name, kind string
	// modules are those around it, outermost first. One that is only a part of a name has no node.
	modules []module
	lines   []line
	// needs are the declarations that IDL wants before it.
	needs   []*declaration
	written bool
}

type module struct {
	name string
	node *jsontree.Node
}

type line struct {
	text string
	from *jsontree.Node
}

// isDeclaration tells a declaration from other things that an object holds.
func isDeclaration(n *jsontree.Node) bool {
	return n.Is(jsontree.Object) && n.Get("kind").Is(jsontree.String) && !strings.HasPrefix(n.Key, "$")
}

// isStandard tells the standard's form from the list that [MarshalTypes] writes.
func isStandard(types *jsontree.Node) bool {
	if !types.Is(jsontree.Array) {
		return types.Is(jsontree.Object)
	}
	return slices.ContainsFunc(types.Items(), func(n *jsontree.Node) bool {
		if !isDeclaration(n) {
			return n.Is(jsontree.Object) && n.Get("name") == nil && slices.ContainsFunc(n.Members(), isDeclaration)
		}
		return slices.Contains([]string{"module", "typedef", "const"}, n.Get("kind").Text()) || n.Get("enumerators") != nil ||
			n.Get("cases") != nil || slices.ContainsFunc(n.Get("members").Each(), isDeclaration)
	})
}

func readStandard(types *jsontree.Node) []*xtypes.Type {
	r := standardReader{declarations: map[string]*declaration{}}
	r.collect(types, nil)
	for _, d := range r.order {
		r.spell(d)
		if d.kind == "struct" || d.kind == "union" {
			r.write(d, []line{{d.kind + " _" + lastWord(d.name) + ";", d.node}})
		}
	}
	for _, d := range r.order {
		r.writeAfterNeeds(d, 0)
	}
	spec, err := idl.Options{Extensibility: xtypes.Appendable, Undefines: []string{"__IDLC__"}}.Parse("", r.text.String())
	if fault, ok := errors.AsType[*idl.Error](err); ok {
		r.sources[min(fault.Position.Line, len(r.sources))-1].Failf("%w", fault.Err)
	} else if err != nil {
		types.Failf("%w", err)
	}
	return spec.Types
}

var identifierPattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[A-Za-z_]\w*$`) })

// escaped returns a name as IDL that cannot be a keyword.
func escaped(n *jsontree.Node, name string) string {
	words := strings.Split(name, "::")
	for i, word := range words {
		if i == 0 && word == "" && len(words) > 1 {
			continue
		}
		if !identifierPattern().MatchString(word) {
			n.Failf("%.60q is not a name: it has letters, digits and _", name)
		}
		words[i] = "_" + word
	}
	return strings.Join(words, "::")
}

func lastWord(name string) string { return name[strings.LastIndex(name, ":")+1:] }

// collect takes the declarations in an object that keys them by name, or in an array.
func (r *standardReader) collect(n *jsontree.Node, modules []module) {
	if n.Is(jsontree.Array) {
		for _, item := range n.Items() {
			if isDeclaration(item) {
				r.declare(item, item.Need("name").Text(), modules)
			} else {
				r.collect(item, modules)
			}
		}
		return
	}
	for _, child := range n.Members() {
		ofModule := len(modules) > 0 && !isDeclaration(child) && slices.Contains([]string{"kind", "name", "annotations"}, child.Key)
		switch {
		case ofModule || strings.HasPrefix(child.Key, "$"):
		case child.Is(jsontree.Array):
			r.collect(child, modules)
		default:
			r.declare(child, child.Key, modules)
		}
	}
}

func (r *standardReader) declare(n *jsontree.Node, name string, modules []module) {
	n.Need("kind").Choice("module", "struct", "union", "enum", "bitmask", "bitset", "typedef", "const", "annotation", "exception", "valuetype", "interface")
	escaped(n, name)
	modules = slices.Clone(modules)
	for word := range strings.SplitSeq(strings.TrimPrefix(name, "::"), "::") {
		modules = append(modules, module{name: word})
	}
	if len(modules) >= idl.MaxNesting {
		n.Failf("modules nest more than %d deep", idl.MaxNesting)
	}
	var words []string
	for _, m := range modules {
		words = append(words, m.name)
	}
	d := &declaration{node: n, name: strings.Join(words, "::"), kind: n.Get("kind").Text(), modules: modules[:len(modules)-1]}
	switch d.kind {
	case "module":
		modules[len(modules)-1].node = n
		r.collect(n, modules)
		return
	case "annotation", "interface":
		return // neither changes a sample
	case "exception", "valuetype":
		d.kind = "struct"
	}
	if r.declarations[d.name] != nil {
		n.Failf("%s is already declared", d.name)
	}
	r.declarations[d.name] = d
	r.order = append(r.order, d)
}

// find looks for a name from d's module outwards.
func (r *standardReader) find(d *declaration, name string) *declaration {
	if absolute, ok := strings.CutPrefix(name, "::"); ok {
		return r.declarations[absolute]
	}
	for scope := d.name; scope != ""; {
		scope = strings.TrimSuffix(strings.TrimSuffix(scope, lastWord(scope)), "::")
		if found := r.declarations[strings.TrimPrefix(scope+"::"+name, "::")]; found != nil {
			return found
		}
	}
	return nil
}

func (r *standardReader) writeAfterNeeds(d *declaration, depth int) {
	if d.written {
		return
	}
	if depth > xtypes.MaxTypeDepth {
		d.node.Failf("types nest more than %d deep", xtypes.MaxTypeDepth)
	}
	d.written = true
	for _, needed := range d.needs {
		r.writeAfterNeeds(needed, depth+1)
	}
	r.write(d, d.lines)
}

func (r *standardReader) write(d *declaration, lines []line) {
	for _, m := range d.modules {
		r.text.WriteString(spellAnnotations(m.node.Get("annotations")) + "module _" + m.name + " {")
	}
	for _, l := range lines {
		r.text.WriteString(l.text + "\n")
		r.sources = append(r.sources, l.from)
	}
	r.text.WriteString(strings.Repeat("};", len(d.modules)))
	if r.text.Len() > jsontree.MaxFileSize {
		d.node.Failf("the types take more than %d bytes as IDL", jsontree.MaxFileSize)
	}
}
