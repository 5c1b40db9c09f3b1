package top

import (
	"strings"

	"github.com/charmbracelet/x/ansi"

	"github.com/ddsmond/ddsmond/internal/base/text"
)

const (
	// leastWidth is that of a column of text, however narrow the screen.
	leastWidth = 4
	// leastOptionalWidth is the narrowest in which a column that can be left out is worth showing.
	leastOptionalWidth = 14
	// titleRoom is for the mark of the sort order, and in the first column for the cursor's place.
	titleRoom      = 1
	firstTitleRoom = len(" 1000/1000")
)

// A column with no width is as wide as its text. Where there is too little room, the weights share it out.
type column struct {
	title         string
	width, weight int
	figure        bool
	// prose is cut at its end, and a name in its middle.
	prose bool
	// An optional column shows only in the room that the others leave.
	optional bool
}

// widths fits the columns into a line, after the mark and with room for the sparkline. One of width 0 is left out.
func (p *pane) widths(line int) []int {
	spare := line - 1
	if p.sparks {
		spare -= sparkPoints + 1
	}
	widths := make([]int, len(p.columns))
	wanted := make([]int, len(p.columns))
	var optional []int
	for i, c := range p.columns {
		switch {
		case c.width > 0 && p.widest(i) <= len(c.title)+titleRoom:
			widths[i] = min(c.width, p.widest(i)) // a column with no figures makes room
		case c.width > 0:
			widths[i] = c.width
		case c.optional:
			wanted[i] = p.widest(i)
			optional = append(optional, i)
			continue
		default:
			wanted[i] = p.widest(i)
			widths[i] = leastWidth
		}
		spare -= widths[i] + 1
	}
	spare = p.grow(widths, wanted, spare)
	if len(optional) > 0 && spare >= len(optional)*(leastOptionalWidth+1) {
		for _, i := range optional {
			widths[i] = leastWidth
			spare -= leastWidth + 1
		}
		p.grow(widths, wanted, spare)
	}
	return widths
}

// grow deals out room to the columns that show and want more, and returns what is left.
func (p *pane) grow(widths, wanted []int, spare int) int {
	for dealt := true; dealt; {
		dealt = false
		for i, c := range p.columns {
			if more := min(max(c.weight, 1), wanted[i]-widths[i], spare); widths[i] > 0 && more > 0 {
				widths[i] += more
				spare -= more
				dealt = true
			}
		}
	}
	return spare
}

func (p *pane) widest(column int) int {
	widest := len(p.columns[column].title) + titleRoom
	if column == 0 {
		widest += firstTitleRoom
	}
	for i := range p.rows {
		widest = max(widest, ansi.StringWidth(text.Printable(p.rows[i].cells[column].text)))
	}
	return widest
}

func (p *pane) line(cells []cell, widths []int) string {
	var parts []string
	for i, c := range cells {
		if c.brief != "" && ansi.StringWidth(c.text) > widths[i] {
			c.text = c.brief
		}
		if widths[i] > 0 {
			parts = append(parts, p.columns[i].fit(c.text, widths[i]))
		}
	}
	return strings.Join(parts, " ")
}

// fit makes untrusted text exactly as wide as a column. Names differ most at their ends, so a name keeps that.
func (c column) fit(words string, width int) string {
	words = text.Printable(words)
	if whole := ansi.StringWidth(words); whole > width && !c.prose && !c.figure {
		head := (width - 1) / 3
		words = ansi.Truncate(words, head, "") + "…" + ansi.TruncateLeft(words, whole-(width-1-head), "")
	}
	words = ansi.Truncate(words, width, "…")
	padding := strings.Repeat(" ", max(0, width-ansi.StringWidth(words)))
	if c.figure {
		return padding + words
	}
	return words + padding
}
