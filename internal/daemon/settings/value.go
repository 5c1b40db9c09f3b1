package settings

import (
	"encoding"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/ddsmond/ddsmond/internal/base/text"
)

// A lineError is a fault in the setting key, at a line of YAML.
type lineError struct {
	line  int
	key   string
	cause error
}

func (e *lineError) Error() string { return e.key + ": " + e.cause.Error() }

// assign stores node in the field.
func (f Field) assign(node *yaml.Node) error {
	node = resolve(node)
	if word, ok := f.Value.Addr().Interface().(*Word); ok {
		word.Line = node.Line
	}
	var err error
	switch {
	case node.Tag == "!!null":
	case f.Value.Kind() == reflect.Slice:
		return f.assignList(node)
	case f.Value.Kind() == reflect.Map:
		return f.assignMap(node)
	case IsSection(f.Value.Type()):
		return f.assignEntry(node)
	case node.Kind != yaml.ScalarNode:
		err = errors.New("takes one value, not a list or a mapping")
	default:
		err = f.assignText(strings.TrimSpace(node.Value))
	}
	if err != nil {
		return &lineError{node.Line, f.Key, err}
	}
	return nil
}

// A Word is text that remembers its line, for faults that show only once the whole file is read.
type Word struct {
	Text string
	Line int
}

// UnmarshalText takes any text.
func (w *Word) UnmarshalText(text []byte) error {
	w.Text = string(text)
	return nil
}

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func (f Field) assignList(node *yaml.Node) error {
	items := node.Content
	switch node.Kind {
	case yaml.MappingNode:
		items = []*yaml.Node{node}
	case yaml.ScalarNode:
		for _, word := range strings.FieldsFunc(node.Value, func(r rune) bool { return r == ',' || r == ';' }) {
			items = append(items, &yaml.Node{Kind: yaml.ScalarNode, Value: word, Line: node.Line})
		}
	}
	if len(items) > maxListLength {
		return &lineError{node.Line, f.Key, fmt.Errorf("has more than %d entries", maxListLength)}
	}
	list := reflect.MakeSlice(f.Value.Type(), len(items), len(items))
	for i, item := range items {
		if err := (Field{Key: f.Key, Tag: f.Tag, Value: list.Index(i)}).assign(item); err != nil {
			return err
		}
	}
	f.Value.Set(list)
	return nil
}

// assignMap fills a map of text, whose keys are the user's own.
func (f Field) assignMap(node *yaml.Node) error {
	if node.Kind != yaml.MappingNode || len(node.Content) > 2*maxListLength {
		return &lineError{node.Line, f.Key, fmt.Errorf("takes up to %d pairs, such as \"name: value\"", maxListLength)}
	}
	pairs := map[string]string{}
	for pair := range slices.Chunk(node.Content, 2) {
		name := strings.TrimSpace(pair[0].Value)
		value := resolve(pair[1])
		if _, repeated := pairs[name]; repeated || value.Kind != yaml.ScalarNode {
			return &lineError{pair[0].Line, f.Key + "." + text.Printable(name), errors.New("takes one value, once")}
		}
		pairs[name] = strings.TrimSpace(value.Value)
	}
	f.Value.Set(reflect.ValueOf(pairs))
	return nil
}

// assignEntry fills one struct in a list of structs.
func (f Field) assignEntry(node *yaml.Node) error {
	fields := FieldsOf(f.Value, f.Key+".")
	nodes, err := flatten(node, f.Key+".", fields)
	if err != nil {
		return err
	}
	for _, field := range fields {
		if given := nodes[field.Key]; given != nil {
			if err := field.assign(given); err != nil {
				return err
			}
		} else if field.Tag.Get("required") == "true" {
			return &lineError{node.Line, field.Key, errors.New("is missing")}
		}
	}
	return nil
}

var truths = map[string]bool{"true": true, "yes": true, "on": true, "1": true, "false": false, "no": false, "off": false, "0": false}

func (f Field) assignText(s string) error {
	if target, ok := f.Value.Addr().Interface().(encoding.TextUnmarshaler); ok {
		return target.UnmarshalText([]byte(s))
	}
	switch {
	case f.Value.Kind() == reflect.Bool:
		truth, ok := truths[strings.ToLower(s)]
		if !ok {
			return fmt.Errorf("%q is neither true nor false", s)
		}
		f.Value.SetBool(truth)
	case f.Value.Kind() == reflect.String:
		if choices := f.Choices(); len(choices) > 0 {
			word := strings.ToLower(s)
			if !slices.Contains(choices, word) {
				return fmt.Errorf("%q is not one of %s; the nearest is %q", s, strings.Join(choices, ", "), text.Nearest(s, choices))
			}
			s = word
		}
		f.Value.SetString(s)
	case f.Value.Kind() == reflect.Float64:
		number, err := strconv.ParseFloat(s, 64)
		if err != nil {
			return fmt.Errorf("%q is not a number", s)
		}
		f.Value.SetFloat(number)
	default:
		return f.assignNumber(s)
	}
	return nil
}

func (f Field) assignNumber(s string) error {
	n, err := f.parseNumber(s)
	if err != nil {
		return err
	}
	if least, err := f.parseNumber(f.Tag.Get("min")); err == nil && n < least {
		return fmt.Errorf("%s is too small: the least is %s", s, f.Tag.Get("min"))
	}
	if most, err := f.parseNumber(f.Tag.Get("max")); err == nil && n > most {
		return fmt.Errorf("%s is too large: the most is %s", s, f.Tag.Get("max"))
	}
	if f.Value.OverflowInt(n) {
		return fmt.Errorf("%s is too large", s)
	}
	f.Value.SetInt(n)
	return nil
}

func (f Field) parseNumber(s string) (int64, error) {
	switch f.Value.Type() {
	case reflect.TypeFor[time.Duration]():
		d, err := ParseDuration(s)
		return int64(d), err
	case reflect.TypeFor[Size]():
		size, err := ParseSize(s)
		return int64(size), err
	}
	n, err := strconv.ParseInt(strings.ReplaceAll(s, "_", ""), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not a whole number", s)
	}
	return n, nil
}
