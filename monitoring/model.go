package monitoring

import (
	"embed"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"sync"

	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

//go:embed model/*.idl
var embedded embed.FS

// library holds the built-in files, which a user's IDL may include by name.
var library = must(fs.Sub(embedded, "model"))

var builtinSpec = sync.OnceValue(func() *idl.Spec {
	return must(idl.ParseFS(library, must(fs.Glob(library, "*.idl"))...))
})

// must is for what depends on the embedded files alone, which tests read too.
func must[T any](value T, err error) T {
	if err != nil {
		panic("monitoring: the built-in model: " + err.Error())
	}
	return value
}

// A Model is a set of resource classes, and the types in which their values travel. It never changes.
type Model struct {
	classes                  []*Class
	byID                     map[uint32]*Class
	periodic, event, logging *xtypes.Type
	// announced is how writers tell readers of the classes that are not built in.
	announced []byte
	admin     *administrationTypes
	// folder is nil but in a model from [LoadModelDir].
	folder *folderModel
}

var builtinModel = sync.OnceValue(func() *Model { return must(newModel(nil, nil)) })

// BuiltinModel returns the model of DDS entities, hosts, agents and findings.
func BuiltinModel() *Model { return builtinModel() }

// LoadModel returns the built-in model with the classes of IDL files added: each struct that has
// the @resource annotation. A class takes the place of a built-in one of its name.
func LoadModel(paths ...string) (*Model, error) {
	if len(paths) == 0 {
		return BuiltinModel(), nil
	}
	spec, err := idl.Options{Library: library}.ParseFiles(paths...)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(spec.Types, isResource) {
		return nil, fmt.Errorf("%s: no struct has the @resource annotation", strings.Join(paths, ", "))
	}
	return newModel(spec.Types, func(t *xtypes.Type) string { return spec.Position(t).String() })
}

// NewModel is [LoadModel] for types that a program has parsed or built.
func NewModel(types ...*xtypes.Type) (*Model, error) { return newModel(types, nil) }

func builtinType(name string) *xtypes.Type { return builtinSpec().Type("monitoring::" + name) }

func isResource(t *xtypes.Type) bool {
	_, ok := t.Annotations.Find("resource")
	return ok && t.Kind == xtypes.KindStruct
}

func newModel(added []*xtypes.Type, position func(*xtypes.Type) string) (*Model, error) {
	added = slices.DeleteFunc(slices.Clone(added), func(t *xtypes.Type) bool { return !isResource(t) })
	fault := func(t *xtypes.Type, err error) error {
		if position != nil && slices.Contains(added, t) {
			return fmt.Errorf("%s: struct %s: %w", position(t), t.Name, err)
		}
		return fmt.Errorf("struct %s: %w", t.Name, err)
	}
	m := &Model{byID: map[uint32]*Class{}, admin: administration()}
	for _, t := range slices.Concat(builtinSpec().Types, added) {
		if resource, ok := t.Annotations.Find("resource"); ok {
			if err := m.declare(t, resource, added); err != nil {
				return nil, fault(t, err)
			}
		}
	}
	views := viewTypes{}
	for _, c := range m.classes {
		if err := m.complete(c, &views); err != nil {
			return nil, fault(c.declared, err)
		}
	}
	m.deriveTopicTypes(builtinType)
	if len(added) == 0 {
		return m, nil
	}
	for _, t := range []*xtypes.Type{m.periodic, m.event} {
		if _, err := xtypes.NewCodec(t); err != nil {
			return nil, fmt.Errorf("the model cannot be sent: %w", err)
		}
	}
	var err error
	m.announced, err = announceClasses(added)
	return m, err
}

func (m *Model) declare(t *xtypes.Type, resource xtypes.Annotation, added []*xtypes.Type) error {
	c, err := declareClass(t, resource)
	if err != nil {
		return err
	}
	old := m.byID[c.ID]
	switch {
	case old != nil && slices.Contains(added, old.declared):
		return fmt.Errorf("struct %s is class %s already", old.declared.Name, old.Name)
	case old != nil:
		m.classes[slices.Index(m.classes, old)] = c
	case len(m.classes) == maxClasses:
		return fmt.Errorf("the model has more than %d classes", maxClasses)
	default:
		m.classes = append(m.classes, c)
	}
	m.byID[c.ID] = c
	return nil
}

// complete derives all that depends on the other classes.
func (m *Model) complete(c *Class, views *viewTypes) error {
	for _, name := range slices.Concat(c.Requires, c.Uses, splitList(c.Owner)) {
		if m.Class(name) == nil {
			return fmt.Errorf("there is no class %q", name)
		}
	}
	depth := 0
	for owner := m.Class(c.Owner); owner != nil; owner = m.Class(owner.Owner) {
		depth++
		if depth > len(m.classes) {
			return fmt.Errorf("the owners of class %s lead in a circle", c.Name)
		}
		c.Namespace = firstText(c.Namespace, owner.Namespace)
	}
	for _, other := range m.classes[:slices.Index(m.classes, c)] {
		if strings.EqualFold(localName(other.declared.Name), localName(c.declared.Name)) || strings.EqualFold(other.Name, c.Name) {
			return fmt.Errorf("its derived types would have the names of those of %s, class %s: rename it", other.declared.Name, other.Name)
		}
	}
	if err := c.deriveElements(views); err != nil {
		return err
	}
	return c.deriveDistributions()
}

// Classes lists the classes, the built-in ones first.
func (m *Model) Classes() []*Class { return slices.Clone(m.classes) }

// Class returns the class with this name, or nil.
func (m *Model) Class(name string) *Class {
	for _, c := range m.classes {
		if c.Name == name {
			return c
		}
	}
	return nil
}

// Types returns the types of the Periodic, Event and Logging topics, and of the Administration
// requests and replies, in that order.
func (m *Model) Types() []*xtypes.Type {
	return []*xtypes.Type{m.wireType(PeriodicTopic), m.wireType(EventTopic), m.wireType(LoggingTopic), m.admin.request, m.admin.reply}
}

// ownType returns the type in which this package makes and reads the samples of a topic.
func (m *Model) ownType(topic string) *xtypes.Type {
	return map[string]*xtypes.Type{PeriodicTopic: m.periodic, EventTopic: m.event, LoggingTopic: m.logging}[topic]
}

// wireType returns the type in which they travel.
func (m *Model) wireType(topic string) *xtypes.Type {
	if m.folder != nil {
		return m.folder.types[topic]
	}
	return m.ownType(topic)
}

// IDL returns [Model.Types], and constants for the names and ids of classes and elements, as one
// file that other vendors' compilers take as it stands.
func (m *Model) IDL() (string, error) {
	consts := slices.Clone(m.admin.consts)
	add := func(name, kind, text string, id uint32) {
		name = distributionModule + strings.ToUpper(name) + kind
		consts = append(consts,
			idl.Const{Name: name + "_NAME", Type: xtypes.StringOf(0), Value: xtypes.String(text)},
			idl.Const{Name: name + "_ID", Type: xtypes.Primitive(xtypes.KindUint32), Value: xtypes.Uint(uint64(id))})
	}
	add("registry", "_RESOURCE_CLASS", "registry", registryClassID)
	add("type", "_RESOURCE_CLASS", "type", typeClassID)
	for _, c := range m.classes {
		add(c.Name, "_RESOURCE_CLASS", c.Name, c.ID)
		for _, name := range c.elementNames() {
			add(strings.TrimPrefix(name, strings.ToLower(c.Namespace)+"_"), "_OBSERVABLE_ELEMENT", name, xtypes.HashID(name))
		}
	}
	seen := map[string]bool{}
	consts = slices.DeleteFunc(consts, func(c idl.Const) bool {
		repeated := seen[c.Name]
		seen[c.Name] = true
		return repeated
	})
	types := idl.Portable(m.Types())
	for _, t := range xtypes.ClosureOf(types...) {
		if t.Kind == xtypes.KindStruct && t.Extensibility == xtypes.Mutable && len(t.Fields()) == 0 {
			t.Add(unusedMember())
		}
	}
	return idl.Print(types, idl.PrintOptions{Portable: true, Consts: consts})
}

// elementNames lists the names of all observable elements, structs too.
func (c *Class) elementNames() (names []string) {
	for _, g := range c.groups {
		if g.name != c.elementName("") {
			names = append(names, g.name)
		}
	}
	for i := range c.Elements {
		names = append(names, c.Elements[i].Name)
	}
	slices.Sort(names)
	return slices.Compact(names)
}
