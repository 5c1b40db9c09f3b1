package text

import (
	"fmt"
	"io"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// PrintableJSON escapes what package json lets through and a terminal obeys: DEL, the C1 controls, and
// the characters that turn text around. They can only be inside strings, so the value stays the same.
func PrintableJSON(encoded []byte) []byte {
	var out []byte
	copied := 0
	for at := 0; at < len(encoded); {
		if encoded[at] < 0x7f {
			at++
			continue
		}
		r, size := utf8.DecodeRune(encoded[at:])
		if !unicode.IsPrint(r) || size == 1 {
			out = append(out, encoded[copied:at]...)
			for _, unit := range utf16.AppendRune(nil, r) {
				out = fmt.Appendf(out, `\u%04x`, unit)
			}
			copied = at + size
		}
		at += size
	}
	if out == nil {
		return encoded
	}
	return append(out, encoded[copied:]...)
}

// A JSONWriter applies [PrintableJSON]. Each write must be of whole values.
type JSONWriter struct{ Out io.Writer }

func (w JSONWriter) Write(encoded []byte) (int, error) {
	if _, err := w.Out.Write(PrintableJSON(encoded)); err != nil {
		return 0, err
	}
	return len(encoded), nil
}
