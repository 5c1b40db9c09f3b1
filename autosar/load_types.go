package autosar

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

var typeExpression = regexp.MustCompile(`^[\w:<>, ]+$`)

func (d *description) typeWords() (words []word) {
	for _, e := range d.Events {
		words = append(words, e.Type)
	}
	for _, f := range d.Fields {
		words = append(words, f.Type)
	}
	for _, m := range d.Methods {
		for _, a := range m.Arguments {
			words = append(words, a.Type)
		}
	}
	return words
}

// readTypes has the IDL parser read the files and each type that the description spells, one to a line.
func (l *loader) readTypes(d *description, extensibility xtypes.Extensibility) {
	const source, alias = "\x00", "ddsmond_type_%d"
	var text strings.Builder
	for _, file := range d.IDL {
		if file.Text == "" || strings.ContainsAny(file.Text, "\"\n") {
			l.fail(file.Line, "idl: %q is not the name of a file", file.Text)
		}
		fmt.Fprintf(&text, "#include \"%s\"\n", file.Text)
	}
	words := d.typeWords()
	for i, w := range words {
		if !typeExpression.MatchString(w.Text) {
			l.fail(w.Line, "type: %q is not the name of an IDL type; an array needs a typedef in an IDL file", w.Text)
		}
		fmt.Fprintf(&text, "typedef %s "+alias+";\n", w.Text, i)
	}
	if l.err != nil {
		return
	}
	spec, err := idl.Options{IncludeDirs: []string{filepath.Dir(l.path)}, Extensibility: extensibility}.Parse(source, text.String())
	if fault, ok := errors.AsType[*idl.Error](err); ok && fault.Position.File == source {
		if at := min(fault.Position.Line, len(d.IDL)+len(words)) - 1; at < len(d.IDL) {
			l.fail(d.IDL[at].Line, "idl: %w", fault.Err)
		} else {
			l.fail(words[at-len(d.IDL)].Line, "type %q: %w", words[at-len(d.IDL)].Text, fault.Err)
		}
		return
	} else if err != nil {
		l.err = err
		return
	}
	for _, w := range words {
		if !strings.HasSuffix(w.Text, ">") && strings.Contains(w.Text, ",") {
			l.fail(w.Line, "type: %q is not one type", w.Text)
		}
	}
	// The protocol maps uint8 to the octet that it is. int8 keeps its sign until it is announced.
	for _, t := range xtypes.ClosureOf(spec.Types...) {
		replaceParts(t, func(part *xtypes.Type) *xtypes.Type {
			if part.Kind == xtypes.KindUint8 {
				return xtypes.Primitive(xtypes.KindByte)
			}
			return part
		})
	}
	l.types = map[string]*xtypes.Type{}
	for i, w := range words {
		if t := spec.Type(fmt.Sprintf(alias, i)); t != nil {
			l.types[w.Text] = t.Elem
		} else if reason, ok := errors.AsType[*idl.Error](spec.Skipped[fmt.Sprintf(alias, i)]); ok {
			l.fail(w.Line, "type %q: %w", w.Text, errors.Unwrap(reason.Err))
		} else {
			l.fail(w.Line, "type: %q is not one type", w.Text)
		}
	}
}
