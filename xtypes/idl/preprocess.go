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

// section is an open #if.
type section struct {
	at            Position
	active, taken bool
}

func newPreprocessor(o Options, fsys fs.FS) *preprocessor {
	pre := &preprocessor{options: o, fsys: fsys, macros: map[string]macro{}, done: map[string]bool{}}
	for _, defines := range []map[string]string{{"__IDLC__": "1"}, o.Defines} {
		for name, body := range defines {
			tokens := lex(body, Position{File: name, Line: 1, Column: 1})
			pre.macros[name] = macro{body: tokens[:len(tokens)-1]}
		}
	}
	for _, name := range o.Undefines {
		delete(pre.macros, name)
	}
	return pre
}

func (pre *preprocessor) finish() []token { return append(pre.out, pre.end) }

func (pre *preprocessor) process(file source, text string) {
	pre.stack = append(pre.stack, file)
	var sections []section
	tokens := lex(text, Position{File: file.path, Line: 1, Column: 1})
	start := 0
	for i, t := range tokens {
		if t.kind != tokenEnd && t.kind != tokenDirective {
			continue
		}
		if isActive(sections) {
			pre.reserve(i - start)
			pre.out = pre.expand(pre.out, tokens[start:i], nil)
		}
		start = i + 1
		if t.kind == tokenEnd {
			pre.end = t
		} else {
			sections = pre.directive(t, sections)
		}
	}
	if len(sections) > 0 {
		failf(sections[len(sections)-1].at, "this #if has no #endif")
	}
	pre.stack = pre.stack[:len(pre.stack)-1]
}

// reserve doubles the output's room when it runs out, where append would copy it four times as often.
func (pre *preprocessor) reserve(tokens int) {
	if cap(pre.out)-len(pre.out) < tokens {
		pre.out = slices.Grow(pre.out, max(tokens, len(pre.out)))
	}
}

func isActive(sections []section) bool { return len(sections) == 0 || sections[len(sections)-1].active }

func (pre *preprocessor) directive(line token, sections []section) []section {
	after := line.at
	after.Column++
	words := (&lexer{rest: line.text, at: after, inDirective: true}).all()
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
		if named := pre.macros[args[0].text].body; args[0].kind == tokenWord && len(named) == 1 {
			rest = `"` + named[0].text + `"`
		}
		pre.include(line.at, strings.TrimSpace(rest))
	case "define":
		name := macroName(args)
		pre.macros[name] = newMacro(args)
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
	case "", "line", "warning", "ident":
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
		tokens = append(tokens, t)
	}
	p := newParser(pre.expand(nil, tokens, nil), pre.options)
	p.inDirective = true
	holds := constant.Sign(p.number(p.expression()).value) != 0
	if p.peek().kind != tokenEnd {
		p.unexpected("the end of the line")
	}
	return holds
}
