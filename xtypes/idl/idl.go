// Package idl reads and prints OMG IDL 4: data types, constants, annotations
// and interfaces, with includes, macros and conditional sections.
package idl

import (
	"fmt"
	"io/fs"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/textfile"
	"github.com/ddsmond/ddsmond/xtypes"
)

// Spec is what a set of files declares, in the order of declaration. All names
// are qualified, with no leading "::".
type Spec struct {
	// Types includes exceptions, as nested structs.
	Types  []*xtypes.Type
	Consts []Const
	// Modules has an entry for each time that a module is opened.
	Modules    []*Module
	Interfaces []*Interface
	// Skipped says why each type that holds something with no DDS form, such as an
	// interface or an any, is not in Types. Operations that use one are left out too.
	Skipped map[string]error

	types     map[string]*xtypes.Type
	positions map[*xtypes.Type]Position
}

// Const is a named constant.
type Const struct {
	Name  string
	Type  *xtypes.Type
	Value xtypes.Value
	Doc   string
}

// Module is one opening of a module.
type Module struct {
	Name        string
	Annotations xtypes.Annotations
	Doc         string
	// Types are those declared directly in this opening.
	Types []*xtypes.Type
}

// Interface is a set of operations. Attributes appear as the operations
// get_attribute_NAME and set_attribute_NAME, as DDS-RPC names them.
type Interface struct {
	Name        string
	Bases       []*Interface
	Operations  []Operation
	Annotations xtypes.Annotations
	Doc         string
}

// Operation is a call of an interface.
type Operation struct {
	Name string
	// Result is nil for void.
	Result      *xtypes.Type
	Params      []Param
	Raises      []*xtypes.Type
	Annotations xtypes.Annotations
	Doc         string
}

// Param is a parameter of an operation. An inout parameter is both In and Out.
type Param struct {
	Name        string
	Type        *xtypes.Type
	In, Out     bool
	Annotations xtypes.Annotations
}

// Type returns the type with a qualified name, or nil.
func (s *Spec) Type(name string) *xtypes.Type { return s.types[strings.TrimPrefix(name, "::")] }

// Const returns the value of the constant with a qualified name, or an absent one.
func (s *Spec) Const(name string) xtypes.Value {
	for _, c := range s.Consts {
		if c.Name == strings.TrimPrefix(name, "::") {
			return c.Value
		}
	}
	return xtypes.Value{}
}

// Position returns where a type is declared.
func (s *Spec) Position(t *xtypes.Type) Position { return s.positions[t] }

// Position is a place in a file. Lines and columns count from 1.
type Position = textfile.Position

// Error is a fault in a file, with its position.
type Error = textfile.Error

// Options changes how files are read. The zero value reads them as Cyclone DDS does.
type Options struct {
	// IncludeDirs are searched after the folder of the including file.
	IncludeDirs []string
	// Library is searched last for an included file.
	Library fs.FS
	// Defines are macros that are set before the first line, as __IDLC__ is. Undefines are then removed.
	Defines   map[string]string
	Undefines []string
	// Extensibility is that of a type with no annotation. Fast DDS and Connext
	// assume Appendable.
	Extensibility xtypes.Extensibility
}

// Parse reads text, which errors call name.
func Parse(name, text string) (*Spec, error) { return Options{}.Parse(name, text) }

// ParseFiles reads files as one specification. A file is read once, however
// often it is named or included.
func ParseFiles(paths ...string) (*Spec, error) { return Options{}.ParseFiles(paths...) }

// ParseFS is [ParseFiles] for the files of fsys.
func ParseFS(fsys fs.FS, paths ...string) (*Spec, error) { return Options{}.ParseFS(fsys, paths...) }

// Parse is the function [Parse] with options. Includes come only from
// IncludeDirs and Library.
func (o Options) Parse(name, text string) (*Spec, error) {
	return o.run(nil, func(pre *preprocessor) error {
		text, err := textfile.Decode([]byte(text))
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		pre.process(source{path: name, detached: true}, text)
		return nil
	})
}

// ParseFiles is the function [ParseFiles] with options.
func (o Options) ParseFiles(paths ...string) (*Spec, error) { return o.ParseFS(nil, paths...) }

// ParseFS is the function [ParseFS] with options.
func (o Options) ParseFS(fsys fs.FS, paths ...string) (*Spec, error) {
	return o.run(fsys, func(pre *preprocessor) error {
		for _, path := range paths {
			if err := pre.open(source{fsys: fsys, path: path}); err != nil {
				return err
			}
		}
		return nil
	})
}

func (o Options) run(fsys fs.FS, read func(*preprocessor) error) (spec *Spec, err error) {
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case *Error:
			spec = nil
			err = fault
		default:
			panic(fault)
		}
	}()
	pre := newPreprocessor(o, fsys)
	if err := read(pre); err != nil {
		return nil, err
	}
	return newParser(pre.finish(), o).specification(), nil
}

// failf abandons the parse. [Options.run] turns it into the returned error.
func failf(at Position, format string, args ...any) {
	panic(at.Errorf(format, args...))
}
