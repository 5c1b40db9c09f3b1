package idl

import (
	"go/constant"
	"io/fs"
	"slices"
	"strings"
)

// preprocessor turns files into one list of tokens. The only directives left in
// it are pragmas, which may name keys.
type preprocessor struct {
	options Options
	fsys    fs.FS
	macros  map[string]macro
	stack   []source
	done    map[string]bool
	out     []token
	end     token
	added   int // words, by macros
}

type macro struct {
	body       []token
	parameters bool
}

// section is an open #if.
type section struct {
	at            Position
	active, taken bool
}

func newPreprocessor(o Options, fsys fs.FS) *preprocessor {
	pre := &preprocessor{options: o, fsys: fsys, macros: map[string]macro{}, done: map[string]bool{}}
	for name, body := range o.Defines {
		tokens := lex(body, Position{File: name, Line: 1, Column: 1})
		pre.macros[name] = macro{body: tokens[:len(tokens)-1]}
	}
	return pre
}

func (pre *preprocessor) finish() []token { return append(pre.out, pre.end) }

func (pre *preprocessor) process(file source, text string) {
	pre.stack = append(pre.stack, file)
	var sections []section
	for _, t := range lex(text, Position{File: file.path, Line: 1, Column: 1}) {
		switch {
		case t.kind == tokenEnd:
			pre.end = t
		case t.kind == tokenDirective:
			sections = pre.directive(t, sections)
		case isActive(sections):
			pre.out = pre.expand(pre.out, t, nil)
		}
	}
	if len(sections) > 0 {
		failf(sections[len(sections)-1].at, "this #if has no #endif")
	}
	pre.stack = pre.stack[:len(pre.stack)-1]
}

func isActive(sections []section) bool { return len(sections) == 0 || sections[len(sections)-1].active }

// expand appends t, or what it stands for. A macro is not expanded within itself.
func (pre *preprocessor) expand(out []token, t token, within []string) []token {
	if len(out) > MaxTokens {
		failf(t.at, "the files have more than %d words", MaxTokens)
	}
	m, defined := pre.macros[t.text]
	switch {
	case t.kind == tokenInvalid:
		failf(t.at, "%s", t.text)
	case t.kind != tokenWord || !defined || slices.Contains(within, t.text):
		return append(out, t)
	case m.parameters:
		failf(t.at, "the macro %s has parameters, which are not supported; run the file through cpp first", t.text)
	case len(within) >= MaxNesting:
		failf(t.at, "macros nest more than %d deep", MaxNesting)
	}
	pre.added += len(m.body)
	if pre.added > MaxExpansion {
		failf(t.at, "macros expand to more than %d words", MaxExpansion)
	}
	for _, part := range m.body {
		part.at = t.at
		part.doc = t.doc
		out = pre.expand(out, part, append(within, t.text))
	}
	return out
}

func (pre *preprocessor) directive(line token, sections []section) []section {
	after := line.at
	after.Column++
	words := lex(line.text, after)
	name := words[0].text
	args := words[min(1, len(words)-1):]
	switch name {
	case "if", "ifdef", "ifndef":
		if !isActive(sections) {
			return append(sections, section{at: line.at, taken: true})
		}
		holds := pre.condition(name, args)
		return append(sections, section{at: line.at, active: holds, taken: holds})
	case "elif", "else", "endif":
		if len(sections) == 0 {
			failf(line.at, "this #%s has no #if", name)
		}
		if name == "endif" {
			return sections[:len(sections)-1]
		}
		last := &sections[len(sections)-1]
		last.active = !last.taken && (name == "else" || pre.condition("if", args))
		last.taken = last.taken || last.active
	default:
		if isActive(sections) {
			pre.command(line, name, args)
		}
	}
	return sections
}

func (pre *preprocessor) command(line token, name string, args []token) {
	_, rest, _ := strings.Cut(line.text, name)
	switch name {
	case "include":
		pre.include(line.at, strings.TrimSpace(rest))
	case "define":
		name := macroName(args)
		body := args[1 : len(args)-1]
		adjacent := len(body) > 0 && body[0].at.Column == args[0].at.Column+len(name)
		pre.macros[name] = macro{body: body, parameters: adjacent && body[0].text == "("}
	case "undef":
		delete(pre.macros, macroName(args))
	case "error":
		failf(line.at, "#error %q", strings.TrimSpace(rest))
	case "pragma":
		if args[0].text == "once" {
			pre.done[pre.stack[len(pre.stack)-1].identity()] = true
		}
		line.text = rest
		pre.out = append(pre.out, line)
	case "", "line", "warning":
	default:
		if !isDigit(name[0]) { // cpp marks lines with a bare number
			failf(line.at, "unknown directive %q", "#"+name)
		}
	}
}

func macroName(args []token) string {
	if args[0].kind != tokenWord {
		failf(args[0].at, "expected the name of a macro")
	}
	return args[0].text
}

func (pre *preprocessor) condition(directive string, args []token) bool {
	if directive != "if" {
		_, defined := pre.macros[macroName(args)]
		return defined == (directive == "ifdef")
	}
	var tokens []token
	for i := 0; i < len(args); i++ {
		t := args[i]
		if t.kind == tokenWord && t.text == "defined" {
			parenthesized := args[i+1].text == "("
			i++
			if parenthesized {
				i++
			}
			t.kind = tokenNumber
			t.text = "0"
			if pre.condition("ifdef", args[i:]) {
				t.text = "1"
			}
			if parenthesized && args[i+1].text == ")" {
				i++
			}
		}
		tokens = pre.expand(tokens, t, nil)
	}
	p := newParser(tokens, pre.options)
	p.inDirective = true
	holds := constant.Sign(p.number(p.expression()).value) != 0
	if p.peek().kind != tokenEnd {
		p.unexpected("the end of the line")
	}
	return holds
}
