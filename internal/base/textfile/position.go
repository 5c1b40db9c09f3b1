package textfile

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

// Position is a place in a file. Lines and columns count from 1.
type Position struct {
	File         string
	Line, Column int
}

// Locate returns the position of a byte of text.
func Locate(file, text string, offset int) Position {
	before := text[:min(max(offset, 0), len(text))]
	line := before[strings.LastIndexByte(before, '\n')+1:]
	return Position{file, 1 + strings.Count(before, "\n"), 1 + utf8.RuneCountInString(line)}
}

func (p Position) String() string { return fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Column) }

// Errorf returns an error at p.
func (p Position) Errorf(format string, args ...any) *Error {
	return &Error{Position: p, Err: fmt.Errorf(format, args...)}
}

// Error is a fault at a place in a file.
type Error struct {
	Position Position
	Err      error
}

func (e *Error) Error() string { return fmt.Sprintf("%v: %v", e.Position, e.Err) }

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// FromLine moves a fault in a piece of text to where the piece starts in its file.
func FromLine(err error, line int) error {
	if fault, ok := errors.AsType[*Error](err); ok {
		fault.Position.Line += line - 1
	}
	return err
}
