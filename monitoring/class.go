package monitoring

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/xtypes"
)

// A Class is a kind of resource (Monitoring 1.0, 7.4.2). It must not be changed.
type Class struct {
	Name      string
	Namespace string
	// ID is the hash of Name.
	ID uint32
	// Owner is the class of a resource's parent, and empty for a root.
	Owner string
	// Requires and Uses name the classes that a resource must and may refer to.
	Requires, Uses []string
	// Elements are the observable elements that hold a value: all but structs.
	Elements []Element

	declared *xtypes.Type
	groups   []group
	units    []unit
	bySuffix map[string]int // into Elements
	periodic distribution
	event    distribution
	// wholeViews gives each view the type of its unit, with every member.
	wholeViews bool
}

// An Element is one observable value of a resource.
type Element struct {
	// Name is namespace, class and Suffix, as in "dds_application_hostname".
	Name   string
	Suffix string
	// ID is the hash of Name.
	ID   uint32
	Type *xtypes.Type
	// Unit is the unit of measurement, such as "B".
	Unit string
	Doc  string
	// Label, if set, is the label under which metrics carry this element.
	Label string
	// Metric tells a measurement from an attribute.
	Metric bool
	// Periodic elements are sent every period, and the others when they change.
	Periodic bool

	declared string // Name with each member under its own name
	unit     int    // into Class.units
	level    int    // the first of the unit's views that holds it
}

// A group is an observable element that is a struct. Selecting it selects Elements[first:end].
type group struct {
	name       string
	declared   string
	first, end int
}

// A unit is the smallest thing that travels: Elements[first:end] (Monitoring 1.0, 7.4.4).
type unit struct {
	suffix     string
	id         uint32
	periodic   bool
	first, end int
	views      []view // by rising detail
}

// Element returns the place in Elements of the one with this suffix, or -1.
func (c *Class) Element(suffix string) int {
	if at, ok := c.bySuffix[suffix]; ok {
		return at
	}
	return -1
}

// elementName joins namespace, class and suffix (Monitoring 1.0, 7.4.3.4.1).
func (c *Class) elementName(suffix string) string {
	return joinName(joinName(c.Namespace, c.Name), suffix)
}

func joinName(a, b string) string {
	if a == "" || b == "" {
		return strings.ToLower(a + b)
	}
	return strings.ToLower(a + "_" + b)
}

// declareClass reads the @resource annotation (Monitoring 1.0, 7.4.9.1.7). Elements come later, since their names need
// the owner's namespace.
func declareClass(t *xtypes.Type, resource xtypes.Annotation) (*Class, error) {
	c := &Class{
		Name:      firstText(resource.Get("class").Text(), resource.Get("name").Text(), localName(t.Name)),
		Namespace: resource.Get("namespace").Text(),
		Owner:     resource.Get("owner").Text(),
		Requires:  splitList(resource.Get("requires").Text()),
		Uses:      splitList(resource.Get("uses").Text()),
		declared:  t,
		bySuffix:  map[string]int{},
	}
	c.ID = xtypes.HashID(c.Name)
	switch {
	case !isIdentifier(c.Name) || len(c.Name) > maxClassNameLength:
		return nil, fmt.Errorf("class name %q must be up to %d letters, digits and underscores", c.Name, maxClassNameLength)
	case c.ID == registryClassID || c.ID == typeClassID:
		return nil, fmt.Errorf("the class name %q is reserved", c.Name)
	case c.Owner == "" && c.Namespace == "":
		return nil, fmt.Errorf("class %s has no owner, so it needs a namespace", c.Name)
	case c.Namespace != "" && (!isIdentifier(c.Namespace) || len(c.Namespace) > maxClassNameLength):
		return nil, fmt.Errorf("namespace %q must be up to %d letters, digits and underscores", c.Namespace, maxClassNameLength)
	}
	return c, nil
}

func firstText(texts ...string) string {
	return texts[max(0, slices.IndexFunc(texts, func(s string) bool { return s != "" }))]
}

func localName(qualified string) string {
	return qualified[strings.LastIndexByte(qualified, ':')+1:]
}

func splitList(list string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return r == ';' || r == ' ' })
}

func isIdentifier(s string) bool {
	for i, r := range s {
		letter := r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z'
		if !letter && (i == 0 || r != '_' && (r < '0' || r > '9')) {
			return false
		}
	}
	return s != ""
}
