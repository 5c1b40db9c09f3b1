package idl

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind uint8

const (
	tokenEnd tokenKind = iota
	tokenWord
	tokenNumber
	tokenString // text is between the quotes, with its escapes
	tokenChar
	tokenSymbol
	tokenDirective // text is the line after #
	tokenInvalid   // text is the fault, which counts only outside a skipped section
)

type token struct {
	kind tokenKind
	text string
	at   Position
	// doc is the comment just above the token, and remark the one after it on its line.
	doc, remark string
	// suffix has the annotations in the comments after the token, one a line.
	suffix string
}

func (t token) String() string {
	if t.kind == tokenEnd {
		return "the end of the file"
	}
	if len(t.text) > 40 {
		return strconv.Quote(t.text[:40] + "...")
	}
	return strconv.Quote(t.text)
}

type lexer struct {
	rest    string
	at      Position
	tokens  []token
	doc     []string
	docLine int // where the last comment ended
	// suffixLine is that of the last comment with annotations.
	suffixLine int
	// inDirective makes # an operator.
	inDirective bool
}

func lex(text string, at Position) []token {
	const bytesPerToken, mostAtOnce = 6, 4096 // tokens are large, and every command reads the model at its start
	return (&lexer{rest: text, at: at, tokens: make([]token, 0, min(len(text)/bytesPerToken+1, mostAtOnce))}).all()
}

func (l *lexer) all() []token {
	for l.rest != "" {
		if len(l.tokens) > MaxTokens {
			failf(l.at, "the file has more than %d words", MaxTokens)
		}
		l.step()
	}
	return append(l.tokens, token{at: l.at})
}

func (l *lexer) take(n int) string {
	s := l.rest[:n]
	l.rest = l.rest[n:]
	for _, r := range s {
		l.at.Column++
		if r == '\n' {
			l.at.Line, l.at.Column = l.at.Line+1, 1
		}
	}
	return s
}

func (l *lexer) emit(kind tokenKind, text string, length int) {
	t := token{kind: kind, text: text, at: l.at}
	if l.at.Line-l.docLine <= 1 {
		t.doc = strings.TrimSpace(strings.Join(l.doc, "\n"))
	}
	l.doc = nil
	l.tokens = append(l.tokens, t)
	l.take(length)
}

func (l *lexer) startsLine() bool {
	return len(l.tokens) == 0 || l.tokens[len(l.tokens)-1].at.Line < l.at.Line
}

func (l *lexer) step() {
	s := l.rest
	r, size := utf8.DecodeRuneInString(s)
	switch {
	case unicode.IsSpace(r) || r == '\ufeff' || r == 0x1a:
		l.take(size)
	case strings.HasPrefix(s, "\\\n"):
		l.take(2)
	case strings.HasPrefix(s, "//"):
		line, _, _ := strings.Cut(s, "\n")
		l.comment(line, len(line))
	case strings.HasPrefix(s, "/*"):
		body, _, closed := strings.Cut(s[2:], "*/")
		if !closed {
			failf(l.at, "the comment does not end")
		}
		l.comment(body, len(body)+4)
	case r == '#' && l.inDirective:
		n := len(s) - len(strings.TrimPrefix(s[1:], "#"))
		l.emit(tokenSymbol, s[:n], n)
	case r == '#' && l.startsLine():
		n := directiveLength(s)
		l.emit(tokenDirective, s[1:n], n)
	case r == '"' || r == '\'':
		l.quoted(0)
	case strings.HasPrefix(s, `L"`) || strings.HasPrefix(s, "L'"):
		l.quoted(1)
	case isDigit(s[0]) || r == '.' && len(s) > 1 && isDigit(s[1]):
		n := numberLength(s)
		l.emit(tokenNumber, s[:n], n)
	case isWordByte(s[0]):
		n := 1
		for n < len(s) && isWordByte(s[n]) {
			n++
		}
		l.emit(tokenWord, s[:n], n)
	case len(s) > 1 && pairs[s[:2]]:
		l.emit(tokenSymbol, s[:2], 2)
	case strings.ContainsRune("{}()[]<>;:,=@+-*/%&|^~!.", r):
		l.emit(tokenSymbol, s[:1], 1)
	default:
		l.emit(tokenInvalid, "unexpected character "+strconv.QuoteRune(r), size)
	}
}

// pairs leaves out ">>", which may close two sequences.
var pairs = map[string]bool{"::": true, "<<": true, "&&": true, "||": true, "==": true, "!=": true, "<=": true, ">=": true}

func (l *lexer) comment(body string, length int) {
	if l.annotate(body) {
		l.take(length)
		return
	}
	var lines []string
	for line := range strings.Lines(body) {
		lines = append(lines, strings.TrimSpace(strings.TrimLeft(line, " \t/*!<")))
	}
	trailing := !l.startsLine()
	adjacent := l.at.Line-l.docLine <= 1
	l.take(length)
	if trailing {
		l.tokens[len(l.tokens)-1].remark = strings.TrimSpace(strings.Join(lines, "\n"))
		return
	}
	if !adjacent {
		l.doc = nil
	}
	l.doc = append(l.doc, lines...)
	l.docLine = l.at.Line
}

// annotate gives the last token the annotations in a comment. On a line of its own, "//@key" may just as well be
// commented out, so it counts only under another such comment, or where no declaration follows at its indentation.
func (l *lexer) annotate(comment string) bool {
	if len(l.tokens) == 0 || l.tokens[len(l.tokens)-1].kind == tokenDirective || !strings.Contains(comment, "@") || strings.Contains(comment, "\n") {
		return false
	}
	spelled, connextOnly := commentAnnotations(comment)
	last := &l.tokens[len(l.tokens)-1]
	continues := last.suffix != "" && l.suffixLine == l.at.Line-1
	following := strings.TrimLeft(l.rest[len(comment):], " \t\n")
	gap := l.rest[len(comment) : len(l.rest)-len(following)]
	indented := l.at.Column > len(gap)-strings.LastIndexByte(gap, '\n')
	ends := last.at.Line == l.at.Line-1 && (following == "" || following[0] == '}' || indented)
	if spelled == "" || len(last.suffix) > maxNameLength || l.startsLine() && !connextOnly && !continues && !ends {
		return false
	}
	last.suffix += spelled
	l.suffixLine = l.at.Line
	return true
}

func (l *lexer) quoted(start int) {
	s := l.rest
	kind := tokenString
	if s[start] == '\'' {
		kind = tokenChar
	}
	i := start + 1
	for ; i < len(s) && s[i] != '\n'; i++ {
		if s[i] == s[start] {
			l.emit(kind, s[start+1:i], i+1)
			return
		}
		if s[i] == '\\' {
			i++
		}
	}
	l.emit(tokenInvalid, "the quotes do not close on this line", min(i, len(s)))
}

// directiveLength finds the end of a line that a backslash or a comment may continue.
func directiveLength(s string) int {
	for i := 0; i < len(s); i++ {
		switch {
		case s[i] == '\n':
			return i
		case strings.HasPrefix(s[i:], "\\\n"):
			i++
		case strings.HasPrefix(s[i:], "//"):
			line, _, _ := strings.Cut(s[i:], "\n")
			return i + len(line)
		case strings.HasPrefix(s[i:], "/*"):
			body, _, _ := strings.Cut(s[i+2:], "*/")
			i += len(body) + 3
		}
	}
	return len(s)
}

func numberLength(s string) int {
	hex := strings.HasPrefix(s, "0x") || strings.HasPrefix(s, "0X")
	n := 1
	for n < len(s) && (isWordByte(s[n]) || s[n] == '.' || !hex && s[n-1]|0x20 == 'e' && (s[n] == '+' || s[n] == '-')) {
		n++
	}
	return n
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func isWordByte(c byte) bool { return c|0x20 >= 'a' && c|0x20 <= 'z' || c == '_' || isDigit(c) }

// unescape returns the content of a string or character token.
func unescape(t token) string {
	var b strings.Builder
	for s := t.text; s != ""; {
		before, after, found := strings.Cut(s, `\`)
		b.WriteString(before)
		if !found || after == "" {
			break
		}
		if i := strings.IndexByte("ntvbrfa\\?'\"\n", after[0]); i >= 0 {
			b.WriteString(strings.TrimSuffix("\n\t\v\b\r\f\a\\?'\" "[i:i+1], " "))
			s = after[1:]
			continue
		}
		base := 8
		most := 3
		digits := after
		switch after[0] {
		case 'x':
			base = 16
			most = 2
			digits = after[1:]
		case 'u':
			base = 16
			most = 4
			digits = after[1:]
		}
		code := uint64(0)
		n := 0
		for ; n < most && n < len(digits); n++ {
			longer, err := strconv.ParseUint(digits[:n+1], base, 16)
			if err != nil {
				break
			}
			code = longer
		}
		if n == 0 {
			// ROS 2 copies comments into @verbatim as they are, with any backslash.
			b.WriteByte('\\')
			s = after
			continue
		}
		b.WriteRune(rune(code))
		s = digits[n:]
	}
	return b.String()
}
