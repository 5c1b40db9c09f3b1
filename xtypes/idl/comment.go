package idl

import (
	"regexp"
	"slices"
	"strings"
	"sync"
)

// Connext's older files put annotations in comments after the declaration, as in "long id; //@key //@ID 4".
// The lexer respells them as ordinary annotations, and the parser reads them with those before the declaration.

// commentNames gives the annotation for each name, in lower case and with no "_" or "-".
var commentNames = map[string]string{
	"key": "key", "optional": "optional", "mustunderstand": "must_understand", "shared": "external", "external": "external",
	"id": "id", "hashid": "hashid", "value": "value", "position": "position", "defaultliteral": "default_literal",
	"nonserialized": "non_serialized", "tryconstruct": "try_construct",
	"extensibility": "extensibility", "final": "final", "appendable": "appendable", "mutable": "mutable",
	"nested": "nested", "toplevel": "nested", "autoid": "autoid", "bitbound": "bit_bound",
}

var (
	typeAnnotations   = strings.Fields("extensibility final appendable mutable nested autoid bit_bound")
	numberAnnotations = strings.Fields("id value position bit_bound")
	// A value is a number, a constant in capitals, or a word that the annotations themselves have.
	valuePattern = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^(-?\d\w*|(\w*::)*[A-Z][A-Z\d_]+|(?i:final|appendable|extensible|mutable|hash|sequential)\w*)$`)
	})
	commentPattern = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^([\w-]+)(?:\s*\(([^()]*)\)|[\s=]+(-?[\w:]+))?\s*(.*)$`)
	})
)

// commentAnnotations respells the annotations in a comment. It reports whether the comment is one
// that only Connext gives a meaning, as opposed to an ordinary annotation that is commented out.
func commentAnnotations(comment string) (spelled string, connextOnly bool) {
	rest, marked := strings.CutPrefix(strings.TrimPrefix(comment, "//"), "@")
	if strings.EqualFold(strings.Trim(comment, "/ \t"), "@key") {
		return "@key\n", false
	}
	if !marked || strings.HasPrefix(rest, "copy") { // the rest of its line is code for another language
		return "", false
	}
	for each := range strings.SplitSeq(rest, "@") {
		parts := commentPattern().FindStringSubmatch(strings.TrimRight(each, "/ \t"))
		if parts == nil {
			continue
		}
		word := strings.NewReplacer("_", "", "-", "").Replace(strings.ToLower(parts[1]))
		name := commentNames[word]
		code, _, _ := strings.Cut(parts[4], "//")
		if name == "" || strings.HasSuffix(strings.TrimSpace(code), ";") || strings.Contains(code, "{") {
			continue
		}
		bare := parts[3]
		needsValue := slices.Contains(numberAnnotations, name) || name == "extensibility"
		if !isTruthWord(bare) && bare != "0" && (!needsValue && name != "autoid" || !valuePattern().MatchString(bare)) {
			bare = "" // the start of a remark
		}
		argument := parts[2] + bare
		if needsValue && argument == "" {
			continue
		}
		if word == "toplevel" {
			argument = map[bool]string{true: "TRUE", false: "FALSE"}[strings.EqualFold(argument, "false") || argument == "0"]
		}
		spelled += "@" + name + "(" + argument + ")\n"
		connextOnly = connextOnly || word == "toplevel" || bare != ""
	}
	return spelled, connextOnly
}

// level is an open brace, while comments are given to their declarations.
type level struct {
	// keyword is that of the declaration that owns the brace, and next that of the one being passed.
	keyword, next string
	start         int
}

// suffixesOf lists the tokens that carry annotations in a comment, by where their declaration starts.
func suffixesOf(tokens []token) map[int][]token {
	suffixes := map[int][]token{}
	levels := []level{{}}
	parentheses := 0
	for i, t := range tokens {
		symbol := ""
		if t.kind == tokenSymbol {
			symbol = t.text
		}
		parentheses += strings.Count(symbol, "(") - strings.Count(symbol, ")")
		if symbol == "}" && parentheses == 0 && len(levels) > 1 {
			levels = levels[:len(levels)-1]
		}
		in := &levels[len(levels)-1]
		if t.kind == tokenWord && constructedKinds[t.text] != 0 {
			in.next = t.text
		}
		for line := range strings.Lines(t.suffix) {
			name, _, _ := strings.Cut(strings.TrimSpace(line[1:]), "(")
			start := in.start
			if in.keyword != "" && in.next == "" && slices.Contains(typeAnnotations, name) {
				start = levels[len(levels)-2].start
			}
			suffixes[start] = append(suffixes[start], token{text: line, at: t.at})
		}
		switch {
		case parentheses > 0:
		case symbol == "{":
			levels = append(levels, level{keyword: in.next, start: i + 1})
		case symbol == ";", symbol == "," && (in.keyword == "enum" || in.keyword == "bitmask"), t.kind == tokenDirective && in.start == i:
			in.start = i + 1
			in.next = ""
		}
	}
	return suffixes
}

// suffixAnnotations reads those of the declaration that starts here.
func (p *parser) suffixAnnotations() (list []applied) {
	tokens := p.tokens
	next := p.next
	for _, suffix := range p.suffixes[next] {
		p.tokens = lex(suffix.text, suffix.at)
		p.next = 0
		list = append(list, p.application())
	}
	delete(p.suffixes, next)
	p.tokens = tokens
	p.next = next
	return list
}
