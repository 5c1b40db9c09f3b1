package xtypes

import "strings"

// Annotation is an annotation applied to a type or member. Those that have a
// field in [Type] or [Member], such as @key, are kept there instead.
type Annotation struct {
	// Name is as written, with no @ and no scope.
	Name string
	// Params holds the arguments, then the declared defaults of the rest. A
	// lone argument with no name is called "value". An enumerator is a String.
	Params []Param
}

// Param is an argument of an annotation.
type Param struct {
	Name  string
	Value Value
	// Defaulted says that the value comes from the annotation's declaration.
	Defaulted bool
}

// Get returns the named argument, which is absent if there is none.
func (a Annotation) Get(name string) Value {
	for _, p := range a.Params {
		if p.Name == name {
			return p.Value
		}
	}
	return Value{}
}

// Annotations lists annotations in the order in which they were applied.
type Annotations []Annotation

// Find returns the first annotation called name, in any letter case.
func (list Annotations) Find(name string) (Annotation, bool) {
	for _, a := range list {
		if strings.EqualFold(a.Name, name) {
			return a, true
		}
	}
	return Annotation{}, false
}
