package settings

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/base/textfile"
)

// readFile returns the YAML node of each setting that the file gives.
func readFile(path string, fields []Field) (map[string]*yaml.Node, error) {
	content, err := textfile.Read(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	var document, second yaml.Node
	decoder := yaml.NewDecoder(strings.NewReader(content))
	if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
		return nil, nil
	} else if err != nil {
		return nil, syntaxError(path, content, err)
	}
	if line := unreadableLine(&document); line > 0 {
		return nil, fmt.Errorf("%s:%d: this line is in an unknown encoding: save the file as UTF-8", path, line)
	}
	if err := decoder.Decode(&second); !errors.Is(err, io.EOF) && (err != nil || second.Content[0].Tag != "!!null") {
		return nil, fmt.Errorf("%s: a second YAML document follows the first: remove the \"---\" between them", path)
	}
	nodes, err := flatten(document.Content[0], "", fields)
	return nodes, inFile(path, err)
}

// mistakes are what editors and web pages put in a file, and the YAML parser does not name.
var mistakes = map[string]*regexp.Regexp{
	"a line is indented with a tab: use spaces":       regexp.MustCompile(`(?m)^ *\t\s*[^\s#]`),
	"a no-break space follows the colon: use a space": regexp.MustCompile(`(?m)^[^#\n]*:\x{a0}`),
	"this is a Markdown fence: remove it":             regexp.MustCompile("(?m)^```"),
}

func syntaxError(path, content string, err error) error {
	for _, cause := range slices.Sorted(maps.Keys(mistakes)) {
		if at := mistakes[cause].FindStringIndex(content); at != nil {
			return fmt.Errorf("%s:%d: %s", path, 1+strings.Count(content[:at[0]], "\n"), cause)
		}
	}
	return fmt.Errorf("%s: %s", path, strings.TrimPrefix(err.Error(), "yaml: "))
}

// unreadableLine returns the line of a key or value with bytes that could not be decoded, or 0.
func unreadableLine(node *yaml.Node) int {
	if strings.ContainsRune(node.Value, utf8.RuneError) {
		return node.Line
	}
	for _, child := range node.Content {
		if line := unreadableLine(child); line > 0 {
			return line
		}
	}
	return 0
}

func inFile(path string, err error) error {
	if fault, ok := errors.AsType[*lineError](err); ok {
		return fmt.Errorf("%s:%d: %w", path, fault.line, err)
	}
	return err
}

// flatten maps dotted keys to their nodes, and refuses a key that is unknown or given twice.
func flatten(section *yaml.Node, prefix string, fields []Field) (map[string]*yaml.Node, error) {
	nodes := map[string]*yaml.Node{}
	return nodes, flattenInto(nodes, resolve(section), prefix, fields)
}

func flattenInto(nodes map[string]*yaml.Node, section *yaml.Node, prefix string, fields []Field) error {
	if section.Tag == "!!null" {
		return nil
	}
	if section.Kind != yaml.MappingNode {
		name := "the file"
		example := fields[0].Key
		if prefix != "" {
			name = strings.TrimSuffix(prefix, ".")
			example = fields[slices.IndexFunc(fields, func(f Field) bool { return strings.HasPrefix(f.Key, prefix) })].Key
		}
		return &lineError{section.Line, name, fmt.Errorf("must hold settings, such as \"%s: …\"", strings.TrimPrefix(example, prefix))}
	}
	for pair := range slices.Chunk(section.Content, 2) {
		key := prefix + strings.ReplaceAll(strings.ToLower(strings.TrimSpace(pair[0].Value)), "-", "_")
		switch {
		case nodes[key] != nil:
			return &lineError{pair[0].Line, key, fmt.Errorf("was already set on line %d", nodes[key].Line)}
		case slices.ContainsFunc(fields, func(f Field) bool { return f.Key == key }):
			nodes[key] = pair[1]
		case slices.ContainsFunc(fields, func(f Field) bool { return strings.HasPrefix(f.Key, key+".") }):
			if err := flattenInto(nodes, resolve(pair[1]), key+".", fields); err != nil {
				return err
			}
		default:
			return &lineError{pair[0].Line, text.Printable(key), fmt.Errorf("unknown key; the nearest is %q", nearestKey(key, fields))}
		}
	}
	return nil
}

// nearestKey prefers the right word in the wrong section to a look-alike.
func nearestKey(key string, fields []Field) string {
	word := key[strings.LastIndex(key, ".")+1:]
	var all, sameWord []string
	for _, f := range fields {
		if strings.HasSuffix("."+f.Key, "."+word) {
			sameWord = append(sameWord, f.Key)
		}
		for name := f.Key; name != ""; name = name[:max(strings.LastIndex(name, "."), 0)] {
			all = append(all, name)
		}
	}
	nearest := text.Nearest(key, all)
	if len(sameWord) > 0 && !strings.HasPrefix(nearest, key) {
		return text.Nearest(key, sameWord)
	}
	return nearest
}
