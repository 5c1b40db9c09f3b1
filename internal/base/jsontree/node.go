package jsontree

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/base/textfile"
)

// Failf abandons [Read] with a fault at n.
func (n *Node) Failf(format string, args ...any) { n.doc.failf(n.start, format, args...) }

// Position returns where n starts.
func (n *Node) Position() textfile.Position { return textfile.Locate(n.doc.name, n.doc.text, n.start) }

// Source returns n as it is written.
func (n *Node) Source() string { return n.doc.text[n.start:n.end] }

// Compact returns n with no white space.
func (n *Node) Compact() Raw {
	var out bytes.Buffer
	_ = json.Compact(&out, []byte(n.Source())) // the document is known to be valid
	return out.Bytes()
}

// Is reports whether n is there and of a kind.
func (n *Node) Is(k Kind) bool { return n != nil && n.Kind == k }

func (n *Node) expect(k Kind) *Node {
	if n == nil {
		return &Node{}
	}
	if n.Kind != k {
		n.Failf("expected %v, found %s", k, n.Brief())
	}
	return n
}

// Brief describes n for a message.
func (n *Node) Brief() string {
	if n.Kind >= Array || len(n.Source()) > 60 {
		return n.Kind.String()
	}
	return strings.Trim(strconv.Quote(strings.ReplaceAll(n.Source(), `"`, "'")), `"`)
}

// Items returns the items of an array.
func (n *Node) Items() []*Node { return n.expect(Array).children }

// Each returns the items of an array, or a lone value as the only one.
func (n *Node) Each() []*Node {
	if n == nil || n.Kind == Array {
		return n.Items()
	}
	return []*Node{n}
}

// Members returns the members of an object, in order.
func (n *Node) Members() []*Node { return n.expect(Object).children }

// Get returns the member of an object, or nil.
func (n *Node) Get(key string) *Node {
	for _, child := range n.Members() {
		if child.Key == key {
			return child
		}
	}
	return nil
}

// Need returns a member that must be there.
func (n *Node) Need(key string) *Node {
	child := n.Get(key)
	if child == nil {
		n.Failf("%q is missing", key)
	}
	return child
}

// Only refuses an object with any other key. A key that starts with "$", such
// as "$schema" or "$comment", is always allowed.
func (n *Node) Only(keys ...string) {
	for _, child := range n.Members() {
		if !slices.Contains(keys, child.Key) && !strings.HasPrefix(child.Key, "$") {
			child.UnknownKey(keys)
		}
	}
}

// UnknownKey fails at the key of n, and names the nearest valid one.
func (n *Node) UnknownKey(valid []string) {
	n.doc.failf(n.keyOffset, "unknown key %q%s", n.Key, Hint(n.Key, valid))
}

// Hint returns the end of a message that suggests the nearest valid word.
func Hint(word string, valid []string) string {
	if len(valid) == 0 {
		return ""
	}
	return "; the nearest is " + strconv.Quote(text.Nearest(word, valid))
}

// Text returns the content of a string.
func (n *Node) Text() string { return n.expect(String).Literal }

// Bool returns a boolean.
func (n *Node) Bool() bool { return n.expect(Bool).Literal == "true" }

// Int returns a whole number within a range. A missing one is 0.
func (n *Node) Int(least, most int64) int64 {
	if n == nil {
		return 0
	}
	number, err := strconv.ParseInt(n.expect(Number).Whole(), 10, 64)
	if err != nil || number < least || number > most {
		n.Failf("expected a whole number from %d to %d, found %s", least, most, n.Brief())
	}
	return number
}

// Whole returns the literal of n, with a number such as 1e3 or 2.0 in plain digits.
func (n *Node) Whole() string {
	if f, err := strconv.ParseFloat(n.Literal, 64); err == nil && n.Kind == Number && f == math.Trunc(f) && math.Abs(f) < 1<<53 {
		return strconv.FormatInt(int64(f), 10)
	}
	return n.Literal
}

// Choice returns the place of a string among words. A missing one is the first.
func (n *Node) Choice(words ...string) int {
	if n == nil {
		return 0
	}
	at := slices.Index(words, n.Text())
	if at < 0 {
		n.Failf("expected one of %s; found %s", strings.Join(words, ", "), n.Brief())
	}
	return at
}
