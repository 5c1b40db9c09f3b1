package jsontree

import (
	"encoding/json"
	"errors"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/textfile"
)

// Kind is the sort of a JSON value.
type Kind uint8

// The kinds of JSON value.
const (
	Null Kind = iota
	Bool
	Number
	String
	Array
	Object
)

func (k Kind) String() string {
	return [...]string{"null", "true or false", "a number", "a string", "an array", "an object"}[k]
}

// Node is a JSON value. A nil Node is a missing one, and reads as empty.
type Node struct {
	Kind Kind
	// Key is the name of the node in its object.
	Key string
	// Literal is the content of a string, or the spelling of a number or boolean.
	Literal  string
	children []*Node

	doc                   *document
	keyOffset, start, end int
}

type document struct {
	name, text string
	decoder    *json.Decoder
	nodes      int
}

// Read parses text and gives its root to read, whose calls of the methods of
// Node may fail. It returns the first fault as a [*textfile.Error].
func Read(name, text string, read func(*Node)) (err error) {
	doc := &document{name: name, text: text, decoder: json.NewDecoder(strings.NewReader(text))}
	if !json.Valid([]byte(text)) {
		return doc.syntaxError()
	}
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case *textfile.Error:
			err = fault
		default:
			panic(fault)
		}
	}()
	doc.decoder.UseNumber()
	read(doc.value(0))
	return nil
}

func (doc *document) syntaxError() error {
	err := json.Unmarshal([]byte(doc.text), new(json.RawMessage))
	offset := len(doc.text)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok && !strings.HasPrefix(err.Error(), "unexpected end") {
		offset = int(syntax.Offset) - 1
	}
	return textfile.Locate(doc.name, doc.text, offset).Errorf("%w", err)
}

func (doc *document) failf(offset int, format string, args ...any) {
	panic(textfile.Locate(doc.name, doc.text, offset).Errorf(format, args...))
}

// token returns the next token and where it starts.
func (doc *document) token() (json.Token, int) {
	rest := strings.TrimLeft(doc.text[doc.decoder.InputOffset():], " \t\r\n,:")
	token, err := doc.decoder.Token()
	if err != nil {
		doc.failf(len(doc.text)-len(rest), "%w", err)
	}
	return token, len(doc.text) - len(rest)
}

func (doc *document) value(depth int) *Node {
	token, start := doc.token()
	n := &Node{doc: doc, start: start}
	doc.nodes++
	if doc.nodes > MaxNodes {
		n.Failf("the file has more than %d values", MaxNodes)
	}
	switch token := token.(type) {
	case bool:
		n.Kind = Bool
		n.Literal = doc.text[start:doc.decoder.InputOffset()]
	case json.Number:
		n.Kind = Number
		n.Literal = token.String()
	case string:
		n.Kind = String
		n.Literal = token
	case json.Delim:
		n.Kind = Array
		if token == '{' {
			n.Kind = Object
		}
		doc.fill(n, depth)
	}
	n.end = int(doc.decoder.InputOffset())
	return n
}

func (doc *document) fill(n *Node, depth int) {
	if depth >= MaxDepth {
		n.Failf("values nest more than %d deep", MaxDepth)
	}
	seen := map[string]bool{}
	for doc.decoder.More() {
		var key string
		var keyOffset int
		if n.Kind == Object {
			var token json.Token
			token, keyOffset = doc.token()
			key, _ = token.(string)
			if seen[key] {
				doc.failf(keyOffset, "the key %q is repeated", key)
			}
			seen[key] = true
		}
		child := doc.value(depth + 1)
		child.Key = key
		child.keyOffset = keyOffset
		n.children = append(n.children, child)
	}
	doc.token()
}
