package rosmsg

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/ddsmond/ddsmond/internal/base/textfile"
	"github.com/ddsmond/ddsmond/xtypes"
)

var builtin = map[string]xtypes.Kind{
	"bool": xtypes.KindBool, "byte": xtypes.KindByte, "char": xtypes.KindUint8,
	"int8": xtypes.KindInt8, "int16": xtypes.KindInt16, "int32": xtypes.KindInt32, "int64": xtypes.KindInt64,
	"uint8": xtypes.KindUint8, "uint16": xtypes.KindUint16, "uint32": xtypes.KindUint32, "uint64": xtypes.KindUint64,
	"float32": xtypes.KindFloat32, "float64": xtypes.KindFloat64, "string": xtypes.KindString, "wstring": xtypes.KindWString,
}

// A line is a type, a name, and then nothing, a default or "= constant".
var (
	linePattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^(\S+)\s+([A-Za-z]\w*)(\s*=|\s|$)`) })
	typePattern = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^([A-Za-z][\w/]*)(?:<=(\d+))?(\[(?:(<=)?(\d+))?\])?$`)
	})
)

func (l *Library) parse(key, path, text string) (*xtypes.Type, error) {
	pkg, _, _ := strings.Cut(key, "/")
	t := xtypes.StructOf(ddsName(key), xtypes.Final)
	names := map[string]bool{}
	for i, line := range strings.Split(text, "\n") {
		code, comment, _ := strings.Cut(line, "#")
		content := strings.TrimSpace(code)
		if content == "" {
			continue
		}
		at := textfile.Position{File: path, Line: i + 1, Column: 1 + strings.Index(code, content)}
		parts := linePattern().FindStringSubmatch(content)
		switch {
		case parts == nil:
			return nil, at.Errorf("expected a type and a name, found %.60q", content)
		case strings.HasSuffix(parts[3], "="):
			continue
		case names[parts[2]]:
			return nil, at.Errorf("there is already a field %s", parts[2])
		}
		fieldType, err := l.fieldType(pkg, parts[1])
		if _, located := errors.AsType[*textfile.Error](err); located {
			return nil, err
		} else if err != nil {
			// Not wrapped: a missing dependency is a fault of this file, not a missing message.
			return nil, at.Errorf("%s", err.Error())
		}
		names[parts[2]] = true
		t.Add(xtypes.Member{Name: parts[2], Type: fieldType, Doc: strings.TrimSpace(comment)})
	}
	if len(t.Members) == 0 {
		t.Add(xtypes.Member{Name: "structure_needs_at_least_one_member", Type: xtypes.Primitive(xtypes.KindUint8)})
	}
	return t, nil
}

func (l *Library) fieldType(pkg, spelling string) (*xtypes.Type, error) {
	parts := typePattern().FindStringSubmatch(spelling)
	if parts == nil {
		return nil, fmt.Errorf("%.60q is not a type", spelling)
	}
	base := parts[1]
	stringBound := parts[2]
	brackets := parts[3]
	atMost := parts[4]
	length := parts[5]
	t, err := l.baseType(pkg, base)
	if err != nil {
		return nil, err
	}
	if stringBound != "" {
		if t.Kind != xtypes.KindString && t.Kind != xtypes.KindWString {
			return nil, fmt.Errorf("only a string has a bound, not %s", base)
		}
		t.Bound, err = positive(stringBound)
		if err != nil {
			return nil, err
		}
	}
	switch {
	case brackets == "":
		return t, nil
	case length == "":
		return xtypes.SequenceOf(t, 0), nil
	}
	n, err := positive(length)
	if atMost != "" {
		return xtypes.SequenceOf(t, n), err
	}
	return xtypes.ArrayOf(t, n), err
}

func positive(digits string) (uint32, error) {
	n, err := strconv.ParseUint(digits, 10, 28)
	if err != nil || n == 0 {
		return 0, fmt.Errorf("a length is from 1 to %d, not %.20s", 1<<28-1, digits)
	}
	return uint32(n), nil
}

func (l *Library) baseType(pkg, name string) (*xtypes.Type, error) {
	if kind := builtin[name]; kind != 0 {
		return xtypes.Primitive(kind), nil
	}
	key := keyOf(name)
	if !strings.Contains(key, "/") {
		key = pkg + "/msg/" + name
		if name == "Header" && l.pathOf(key) == "" {
			key = "std_msgs/msg/Header"
		}
	}
	return l.nested(key)
}

// nested returns a message that the one being read contains.
func (l *Library) nested(key string) (*xtypes.Type, error) {
	if at := slices.Index(l.reading, key); at >= 0 {
		return nil, fmt.Errorf("messages contain each other: %s", strings.ReplaceAll(strings.Join(l.reading[at:], " -> ")+" -> "+key, "/msg/", "/"))
	}
	if len(l.reading) >= xtypes.MaxTypeDepth {
		return nil, fmt.Errorf("messages nest more than %d deep", xtypes.MaxTypeDepth)
	}
	return l.message(key)
}
