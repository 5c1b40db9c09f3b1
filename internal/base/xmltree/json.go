package xmltree

import (
	"errors"
	"strconv"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/internal/base/textfile"
)

// Translation writes JSON for a reader of JSON, and turns that reader's faults into faults at the XML.
// Its pieces are only JSON once [Translation.Finish] has them.
type Translation struct {
	marks []textfile.Position
	lines []textfile.Position
}

// mark cannot be in JSON.
const mark = "\x00"

// At says that a piece comes from e.
func (t *Translation) At(e *Element, piece string) string {
	t.marks = append(t.marks, e.Position)
	return mark + strconv.Itoa(len(t.marks)-1) + mark + piece
}

// Member returns a member of an object that comes from e.
func (t *Translation) Member(e *Element, key, value string) string {
	return t.At(e, String(key)+":"+value)
}

// String returns a JSON string.
func String(s string) string { return string(jsontree.Str(s)) }

// Object returns an object of members.
func Object(members ...string) string { return "{" + strings.Join(members, ",") + "}" }

// Array returns an array of items.
func Array(items ...string) string { return "[" + strings.Join(items, ",") + "]" }

// Finish returns the JSON of the whole, in which each marked piece starts a line.
func (t *Translation) Finish(root *Element, whole string) string {
	parts := strings.Split(whole, mark)
	t.lines = []textfile.Position{root.Position}
	for i := 1; i < len(parts); i += 2 {
		at, _ := strconv.Atoi(parts[i]) // At wrote it
		t.lines = append(t.lines, t.marks[at])
		parts[i] = "\n"
	}
	return strings.Join(parts, "")
}

// Locate moves a fault in the finished JSON to its place in the XML.
func (t *Translation) Locate(err error) error {
	if fault, ok := errors.AsType[*textfile.Error](err); ok && fault.Position.Line <= len(t.lines) {
		return &textfile.Error{Position: t.lines[fault.Position.Line-1], Err: fault.Err}
	}
	return err
}
