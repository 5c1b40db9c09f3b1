package terminal

import (
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/term"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/report"
)

// A Style is how text may be laid out.
type Style struct {
	Terminal, Colour bool
	// Width is where paragraphs wrap, or 0 for nowhere.
	Width int
	// All shows what is folded away by default: plumbing topics, and notes beyond the first few.
	All bool
}

// widestParagraph keeps lines readable on a wide terminal.
const widestParagraph = 110

// StyleFor returns the style that suits where w leads. Only a terminal gets colour and wrapping.
func StyleFor(w io.Writer) Style {
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		return Style{}
	}
	width, _, _ := term.GetSize(int(file.Fd())) // an unknown size is no limit
	return Style{Terminal: true, Colour: os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb", Width: width}
}

type colour string

const (
	plain  colour = ""
	bold   colour = "1"
	faint  colour = "2"
	red    colour = "1;31"
	green  colour = "32"
	yellow colour = "1;33"
	cyan   colour = "36"
)

var severityColours = map[string]colour{report.Error: red, report.Warning: yellow, report.Info: cyan}

// paint makes text safe for a terminal, and colours it. All text passes through here.
func (s Style) paint(c colour, words string) string {
	words = text.Printable(words)
	if !s.Colour || c == plain || words == "" {
		return words
	}
	return "\x1b[" + string(c) + "m" + words + "\x1b[0m"
}

// paragraph returns words after a lead, wrapped, with later lines indented by indent.
func (s Style) paragraph(lead string, indent int, c colour, words string) string {
	if s.Width == 0 {
		return lead + s.paint(c, words) + "\n"
	}
	var out strings.Builder
	room := max(20, min(s.Width, widestParagraph)-indent)
	line := ""
	for word := range strings.FieldsSeq(text.Printable(words)) {
		if line != "" && utf8.RuneCountInString(line+" "+word) > room {
			out.WriteString(lead + s.paint(c, line) + "\n")
			lead = strings.Repeat(" ", indent)
			line = ""
		}
		line = strings.TrimPrefix(line+" "+word, " ")
	}
	return out.String() + lead + s.paint(c, line) + "\n"
}

// A cell is one entry of a table.
type cell struct {
	colour colour
	text   string
}

func (c cell) width() int { return utf8.RuneCountInString(text.Printable(c.text)) }

// widestColumn keeps one long name from pushing a whole column out.
const widestColumn = 44

func columnWidths(rows [][]cell) (widths []int) {
	for _, row := range rows {
		for i, c := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			if c.width() <= widestColumn {
				widths[i] = max(widths[i], c.width())
			}
		}
	}
	return widths
}

func (s Style) row(cells []cell, widths []int) string {
	var out strings.Builder
	for i, c := range cells {
		if widths[i] > 0 || c.text != "" {
			out.WriteString(s.paint(c.colour, c.text) + strings.Repeat(" ", max(0, widths[i]-c.width())+2))
		}
	}
	return strings.TrimRight(out.String(), " ")
}

func joined(parts ...string) string {
	var kept []string
	for _, part := range parts {
		if part != "" {
			kept = append(kept, part)
		}
	}
	return strings.Join(kept, " · ")
}

// shown formats a figure that may be unknown, as nothing.
func shown[T any](figure *T, format func(T) string) string {
	if figure == nil {
		return ""
	}
	return format(*figure)
}
