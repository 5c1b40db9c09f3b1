package jsontree

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// Raw is a JSON value that is already written. An empty one is left out of objects.
type Raw = json.RawMessage

// AppendString appends s as a JSON string. It escapes every character that does
// not print, so the result is safe in a terminal.
func AppendString(dst []byte, s string) []byte {
	dst = append(dst, '"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			dst = append(dst, '\\', byte(r))
		case r == '\n':
			dst = append(dst, `\n`...)
		case r >= ' ' && r < 0x7f || unicode.IsPrint(r):
			dst = utf8.AppendRune(dst, r)
		default:
			for _, unit := range utf16.AppendRune(nil, r) {
				dst = fmt.Appendf(dst, `\u%04x`, unit)
			}
		}
	}
	return append(dst, '"')
}

// Str returns a JSON string.
func Str(s string) Raw { return AppendString(nil, s) }

// Int returns a JSON number.
func Int[T ~int | ~int32 | ~int64 | ~uint8 | ~uint32](n T) Raw {
	return strconv.AppendInt(nil, int64(n), 10)
}

// Boolean returns true or false.
func Boolean(b bool) Raw { return strconv.AppendBool(nil, b) }

// If returns v, or nothing.
func If(condition bool, v Raw) Raw {
	if !condition {
		return nil
	}
	return v
}

// Flag returns true, or nothing.
func Flag(b bool) Raw { return If(b, Boolean(true)) }

// Name returns a string, or nothing for an empty one.
func Name(s string) Raw { return If(s != "", Str(s)) }

// List returns an array of what write makes of each item.
func List[T any](items []T, write func(T) Raw) Raw {
	out := []byte{'['}
	for i, item := range items {
		if i > 0 {
			out = append(out, ',')
		}
		out = append(out, write(item)...)
	}
	return append(out, ']')
}

// Some is [List], but returns nothing for no items.
func Some[T any](items []T, write func(T) Raw) Raw { return If(len(items) > 0, List(items, write)) }

// Fields is an object that is being written. The zero value is empty.
type Fields []byte

// With returns an object of one member.
func With(key string, v Raw) Fields { return Fields(nil).With(key, v) }

// With appends a member, unless v is empty.
func (f Fields) With(key string, v Raw) Fields {
	if len(v) == 0 {
		return f
	}
	return append(append(AppendString(append(f, ','), key), ':'), v...)
}

// Merge appends the members of a written object.
func (f Fields) Merge(object Raw) Fields {
	object = bytes.TrimSpace(object)
	if len(object) < 2 || len(bytes.TrimSpace(object[1:len(object)-1])) == 0 {
		return f
	}
	return append(append(f, ','), object[1:len(object)-1]...)
}

// Raw returns the object.
func (f Fields) Raw() Raw {
	return append(append([]byte{'{'}, bytes.TrimPrefix(f, []byte{','})...), '}')
}

// Indent returns v on several lines, with a final line end.
func Indent(v Raw) ([]byte, error) {
	var out bytes.Buffer
	if err := json.Indent(&out, v, "", "  "); err != nil {
		return nil, err
	}
	return append(out.Bytes(), '\n'), nil
}
