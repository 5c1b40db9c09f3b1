package xmltree

import "github.com/ddsmond/ddsmond/internal/base/textfile"

// Element is an XML element. A nil Element is a missing one, and its methods read it as empty.
type Element struct {
	// Name has no namespace prefix.
	Name string
	// Attributes leaves out those of a namespace, such as xmlns and xsi:schemaLocation.
	Attributes []Attribute
	Children   []*Element
	// Content is the element's own character data, with no white space at either end.
	Content  string
	Position textfile.Position
}

// Attribute is a name and a value in a start tag.
type Attribute struct{ Name, Value string }

// Child returns the first child of that name, or nil.
func (e *Element) Child(name string) *Element {
	if all := e.All(name); len(all) > 0 {
		return all[0]
	}
	return nil
}

// All returns the children of that name.
func (e *Element) All(name string) (found []*Element) {
	if e == nil {
		return nil
	}
	for _, child := range e.Children {
		if child.Name == name {
			found = append(found, child)
		}
	}
	return found
}

// Attribute returns the value of an attribute, or "".
func (e *Element) Attribute(name string) string {
	if e == nil {
		return ""
	}
	for _, a := range e.Attributes {
		if a.Name == name {
			return a.Value
		}
	}
	return ""
}

// Text returns the content, or "" for a missing element.
func (e *Element) Text() string {
	if e == nil {
		return ""
	}
	return e.Content
}

// Errorf returns an error at the start tag.
func (e *Element) Errorf(format string, args ...any) error { return e.Position.Errorf(format, args...) }
