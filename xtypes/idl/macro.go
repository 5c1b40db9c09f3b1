package idl

import (
	"slices"
	"strings"
)

type macro struct {
	body []token
	// parameters is nil for a macro with no parentheses.
	parameters []string
}

const variadic = "__VA_ARGS__"

// newMacro reads the words of a #define.
func newMacro(words []token) macro {
	name := words[0]
	body := words[1 : len(words)-1]
	if len(body) == 0 || body[0].text != "(" || body[0].at.Column != name.at.Column+len(name.text) {
		return macro{body: body}
	}
	end := slices.IndexFunc(body, func(t token) bool { return t.text == ")" })
	if end < 0 {
		failf(name.at, "the parameters of %s do not end", name.text)
	}
	m := macro{body: body[end+1:], parameters: []string{}}
	for _, t := range body[1:end] {
		if t.kind == tokenWord {
			m.parameters = append(m.parameters, t.text)
		}
	}
	if body[end-1].text == "." {
		m.parameters = append(m.parameters, variadic)
	}
	return m
}

// expand appends tokens, with what each macro stands for. A macro is not expanded within itself.
func (pre *preprocessor) expand(out, tokens []token, within []string) []token {
	for len(tokens) > 0 {
		t := tokens[0]
		tokens = tokens[1:]
		if len(out) > MaxTokens {
			failf(t.at, "the files have more than %d words", MaxTokens)
		}
		if t.kind == tokenInvalid {
			failf(t.at, "%s", t.text)
		}
		m, defined := pre.macros[t.text]
		called := m.parameters == nil || len(tokens) > 0 && tokens[0].kind == tokenSymbol && tokens[0].text == "("
		if t.kind != tokenWord || !defined || !called || slices.Contains(within, t.text) {
			out = append(out, t)
			continue
		}
		if len(within) >= MaxNesting {
			failf(t.at, "macros nest more than %d deep", MaxNesting)
		}
		var arguments [][]token
		suffix := t.suffix
		if m.parameters != nil {
			var length int
			arguments, length = m.arguments(t, tokens)
			suffix = tokens[length-1].suffix
			tokens = tokens[length:]
		}
		out = pre.expand(out, pre.substitute(t, m, arguments, within), append(within, t.text))
		if len(out) > 0 {
			out[len(out)-1].suffix += suffix
		}
	}
	return out
}

// arguments splits a call, and returns how many tokens its parentheses span.
func (m macro) arguments(call token, tokens []token) (arguments [][]token, length int) {
	depth := 0
	start := 1
	for i, t := range tokens {
		if t.kind != tokenSymbol {
			continue
		}
		depth += strings.Count(t.text, "(") - strings.Count(t.text, ")")
		takesRest := len(arguments) < len(m.parameters) && m.parameters[len(arguments)] == variadic
		if depth == 0 || depth == 1 && t.text == "," && !takesRest {
			arguments = append(arguments, tokens[start:i])
			start = i + 1
		}
		if depth > 0 {
			continue
		}
		if len(arguments) == len(m.parameters)-1 && slices.Contains(m.parameters, variadic) {
			arguments = append(arguments, nil)
		}
		if len(arguments) != max(len(m.parameters), 1) {
			failf(call.at, "the macro %s takes %d arguments, not %d", call.text, len(m.parameters), len(arguments))
		}
		return arguments, i + 1
	}
	failf(call.at, "the arguments of %s do not end", call.text)
	return nil, 0
}

// substitute returns the body of a macro with its arguments put in, and with # and ## applied.
func (pre *preprocessor) substitute(call token, m macro, arguments [][]token, within []string) (out []token) {
	symbolAt := func(i int) string {
		if i < 0 || i >= len(m.body) || m.body[i].kind != tokenSymbol {
			return ""
		}
		return m.body[i].text
	}
	for i, t := range m.body {
		if symbolAt(i) == "#" || symbolAt(i) == "##" {
			continue
		}
		part := m.body[i : i+1]
		if at := slices.Index(m.parameters, t.text); at >= 0 && t.kind == tokenWord {
			part = arguments[at]
			pre.charge(call, len(part))
			switch {
			case symbolAt(i-1) == "#":
				part = []token{{kind: tokenString, text: pre.joined(call, part, " ")}}
			case symbolAt(i-1) != "##" && symbolAt(i+1) != "##":
				part = pre.expand(nil, part, append(within, ""))
			}
		}
		if symbolAt(i-1) == "##" && len(out) > 0 && len(part) > 0 {
			pasted := lex(pre.joined(call, []token{out[len(out)-1], part[0]}, ""), call.at)
			out = out[:len(out)-1]
			part = slices.Concat(pasted[:len(pasted)-1], part[1:])
		}
		pre.charge(call, len(part))
		out = append(out, part...)
	}
	for i := range out {
		out[i].at = call.at
		out[i].doc = call.doc
	}
	return out
}

func (pre *preprocessor) joined(call token, tokens []token, separator string) string {
	var words []string
	for _, t := range tokens {
		pre.charge(call, len(t.text)/8) // pasting can double a word again and again
		words = append(words, t.text)
	}
	return strings.Join(words, separator)
}

func (pre *preprocessor) charge(call token, words int) {
	pre.added += words
	if pre.added > MaxExpansion {
		failf(call.at, "macros expand to more than %d words", MaxExpansion)
	}
}
