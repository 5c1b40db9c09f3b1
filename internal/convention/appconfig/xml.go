package appconfig

import (
	"encoding/xml"
	"io"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/textfile"
)

// A Document is a piece of XML, and what to call it: the path of its file, or the variable that holds it.
type Document struct{ Name, Text string }

// An entry is the text of an element, or the value of an attribute.
type entry struct {
	// path has the names from the root, in lower case. An attribute's is the last.
	path  []string
	value string
	// scopes numbers the elements along the path, so that entries can tell that they share one.
	scopes   []int
	document string
}

// flatten reads documents as far as they make sense. It is as lenient as Cyclone DDS, which takes
// fragments, `</>` for any end tag, and no end tags at all.
func flatten(documents []Document) (entries []entry) {
	elements := 0
	for _, d := range documents {
		text, err := textfile.Decode([]byte(d.Text))
		if err != nil {
			continue
		}
		decoder := xml.NewDecoder(strings.NewReader(strings.ReplaceAll(text, "</>", "</any>")))
		decoder.Strict = false
		decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
		var path []string
		var scopes []int
		add := func(path []string, value string) {
			if value = strings.TrimSpace(value); value != "" && len(path) > 0 && len(entries) < maxEntries {
				entries = append(entries, entry{slices.Clone(path), value, slices.Clone(scopes), d.Name})
			}
		}
		for len(path) <= maxDepth {
			token, err := decoder.RawToken()
			if err != nil {
				break
			}
			switch t := token.(type) {
			case xml.StartElement:
				elements++
				path = append(path, strings.ToLower(t.Name.Local))
				scopes = append(scopes, elements)
				for _, attribute := range t.Attr {
					add(append(path, strings.ToLower(attribute.Name.Local)), attribute.Value)
				}
			case xml.EndElement:
				path = path[:max(0, len(path)-1)]
				scopes = scopes[:len(path)]
			case xml.CharData:
				add(path, string(t))
			}
		}
	}
	return entries
}

// scopeOf returns the number of the element of that name around the entry, or 0.
func (e *entry) scopeOf(name string) int {
	if at := slices.Index(e.path, name); at >= 0 && at < len(e.scopes) {
		return e.scopes[at]
	}
	return 0
}

func (e *entry) last() string { return e.path[len(e.path)-1] }
