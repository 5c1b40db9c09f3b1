package idl

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/xtypes"
)

// PrintOptions changes what [Print] writes.
type PrintOptions struct {
	// Portable prints the types as [Portable] gives them.
	Portable bool
	// Consts are printed after the types.
	Consts []Const
}

// Print returns IDL that declares types and all that they use. Types of one
// name are declared once. Any character that a name may not hold becomes "_".
func Print(types []*xtypes.Type, o PrintOptions) (string, error) {
	roots := slices.Clone(types)
	for _, c := range o.Consts {
		roots = append(roots, c.Type)
	}
	if err := xtypes.ValidateAll(roots...); err != nil {
		return "", err
	}
	roots = rewrite(roots, o.Portable)
	w := &printer{state: map[string]progress{}}
	for _, t := range xtypes.ClosureOf(roots...) {
		w.declare(t)
	}
	for i, c := range o.Consts {
		name := w.enter(c.Name)
		w.comment(c.Doc, "")
		t := roots[len(types)+i]
		w.line("const %s %s = %s;", spell(t), name, spellValue(c.Value, t))
	}
	w.enter("")
	return w.String(), nil
}

type progress uint8

const (
	announced progress = iota + 1 // by a forward declaration
	defined
)

type printer struct {
	strings.Builder
	modules []string
	state   map[string]progress
	// crowded says that the last line ended a declaration.
	crowded bool
}

func (w *printer) line(format string, args ...any) {
	w.WriteString(strings.Repeat("  ", len(w.modules)))
	fmt.Fprintf(w, format+"\n", args...)
}

// enter closes and opens modules to reach that of name, and returns its last word.
func (w *printer) enter(name string) string {
	words := identifiers(name)
	modules := words[:len(words)-1]
	for len(w.modules) > len(modules) || !slices.Equal(w.modules, modules[:len(w.modules)]) {
		w.modules = w.modules[:len(w.modules)-1]
		w.line("};")
	}
	if w.crowded && name != "" {
		w.WriteString("\n")
	}
	for _, module := range modules[len(w.modules):] {
		w.line("module %s {", module)
		w.modules = append(w.modules, module)
	}
	w.crowded = true
	return words[len(words)-1]
}

func (w *printer) comment(doc, indent string) {
	for line := range strings.Lines(doc) {
		w.line("%s// %s", indent, commentText(line))
	}
}

func (w *printer) declare(t *xtypes.Type) {
	if !t.Kind.IsNamed() || w.state[t.Name] == defined {
		return
	}
	w.prepare(t.Base, true)
	w.prepare(t.Discriminator, true)
	w.prepare(t.Elem, false)
	for _, m := range t.Members {
		w.prepare(m.Type, !m.Optional && !m.External && t.Kind != xtypes.KindUnion)
	}
	w.state[t.Name] = defined
	name := w.enter(t.Name)
	w.comment(t.Doc, "")
	if marks := typeMarks(t); marks != "" {
		w.line("%s", strings.TrimSpace(marks))
	}
	if t.Kind == xtypes.KindAlias {
		w.line("typedef %s;", spellDeclarator(t.Elem, name))
		return
	}
	if t.Base != nil {
		name += " : " + spell(t.Base)
	}
	if t.Kind == xtypes.KindUnion {
		name += fmt.Sprintf(" switch (%s%s)", mark(t.DiscriminatorKey, "key"), spell(t.Discriminator))
	}
	w.line("%v %s {", t.Kind, name)
	switch t.Kind {
	case xtypes.KindEnum, xtypes.KindBitmask:
		w.enumerators(t)
	case xtypes.KindBitset:
		w.bitfields(t)
	default:
		w.members(t)
	}
	w.line("};")
}

// prepare makes t usable. In a cycle, a forward declaration does for a struct or
// union that is not held whole.
func (w *printer) prepare(t *xtypes.Type, whole bool) {
	switch {
	case t == nil:
	case !t.Kind.IsNamed():
		w.prepare(t.Key, true)
		w.prepare(t.Elem, whole && t.Kind == xtypes.KindArray)
	case t.Kind == xtypes.KindAlias:
		w.declare(t)
		w.prepare(t.Elem, whole)
	case whole || t.Kind != xtypes.KindStruct && t.Kind != xtypes.KindUnion:
		w.declare(t)
	case w.state[t.Name] == 0:
		w.state[t.Name] = announced
		w.line("%v %s;", t.Kind, w.enter(t.Name))
	}
}

func (w *printer) members(t *xtypes.Type) {
	next := uint32(0)
	if fields := t.Fields(); len(fields) > len(t.Members) {
		next = fields[len(fields)-len(t.Members)-1].ID + 1
	} else if t.Kind == xtypes.KindUnion {
		next = cdr.MaxMemberID // compilers start at 0 or at 1, so the first id is always written
	}
	for _, m := range t.Members {
		w.comment(m.Doc, "  ")
		var labels string
		for _, label := range m.Labels {
			labels += "case " + spellValue(xtypes.Int(label), t.Discriminator) + ": "
		}
		if m.Default {
			labels += "default: "
		}
		w.line("  %s%s%s;", labels, memberMarks(t, m, next), spellDeclarator(m.Type, identifier(m.Name)))
		next = m.ID + 1
	}
}

func (w *printer) enumerators(t *xtypes.Type) {
	numbering := "value"
	next := int32(0)
	if t.Kind == xtypes.KindBitmask {
		numbering = "position"
	}
	for i, m := range t.Members {
		comma := ","
		if i == len(t.Members)-1 {
			comma = ""
		}
		w.comment(m.Doc, "  ")
		marks := mark(m.Value != next, fmt.Sprintf("%s(%d)", numbering, m.Value)) + mark(m.Default, "default_literal")
		w.line("  %s%s%s%s", marks, spellAnnotations(m.Annotations), identifier(m.Name), comma)
		next = m.Value + 1
	}
}

func (w *printer) bitfields(t *xtypes.Type) {
	position := 0
	if t.Base != nil {
		position = t.Base.Resolve().BitBound()
	}
	gap := func(until int) {
		if until > position {
			w.line("  bitfield<%d>;", until-position)
		}
	}
	for _, m := range t.Members {
		gap(int(m.Value))
		w.comment(m.Doc, "  ")
		w.line("  %sbitfield<%d, %s> %s;", spellAnnotations(m.Annotations), m.Bits, spell(m.Type), identifier(m.Name))
		position = int(m.Value) + int(m.Bits)
	}
	gap(t.BitBound())
}
