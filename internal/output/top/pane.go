package top

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/report"
)

// sparkPoints is how many refreshes a sparkline shows.
const sparkPoints = 10

// A pane is one of the tables.
type pane struct {
	columns []column
	build   func(r *report.Report, plumbing bool) []row
	sparks  bool

	rows    []row
	history map[string][]float64
	// sortBy is a column, or -1 for the worst first.
	sortBy   int
	reversed bool
	// selected is the key of the row at cursor, which the cursor follows when rows move.
	selected       string
	cursor, scroll int
}

func newPanes() []*pane {
	return []*pane{
		{build: findingRows, sortBy: -1, columns: []column{{title: "FINDING", weight: 9}, {title: "SUMMARY", weight: 1, prose: true}}},
		{build: applicationRows, sortBy: -1, sparks: true, columns: []column{
			{title: "APPLICATION", weight: 3}, {title: "HOST", weight: 1}, {title: "PID", width: 7, figure: true},
			{title: "MEMORY", width: 9, figure: true}, {title: "WRITES", width: 11, figure: true}, {title: "CPU", width: 6, figure: true},
		}},
		{build: topicRows, sortBy: -1, sparks: true, columns: []column{
			{title: "TOPIC", weight: 4}, {title: "TYPE", weight: 1}, {title: "FROM", optional: true}, {title: "TO", optional: true},
			{title: "PUB", width: 4, figure: true}, {title: "SUB", width: 4, figure: true},
			{title: "LINKS", width: 9}, {title: "PAYLOAD", width: 11, figure: true}, {title: "RATE", width: 9, figure: true},
		}},
	}
}

// remember adds a point to the sparkline of every row, shown or not.
func (p *pane) remember(r *report.Report) {
	history := map[string][]float64{}
	for _, row := range p.build(r, true) {
		past := p.history[row.key]
		history[row.key] = append(past[max(0, len(past)+1-sparkPoints):], row.trend)
	}
	p.history = history
}

func (p *pane) arrange(r *report.Report, filter string, plumbing bool) {
	filter = strings.ToLower(filter)
	p.rows = slices.DeleteFunc(p.build(r, plumbing), func(r row) bool { return filter != "" && !r.mentions(filter) })
	slices.SortStableFunc(p.rows, p.compare)
	if at := slices.IndexFunc(p.rows, func(r row) bool { return r.key == p.selected }); at >= 0 {
		p.cursor = at
	}
	p.move(0)
}

func (r *row) mentions(lower string) bool {
	return slices.ContainsFunc(r.cells, func(c cell) bool { return strings.Contains(strings.ToLower(c.text), lower) }) ||
		slices.ContainsFunc(r.endpoints, func(e *report.Endpoint) bool { return strings.Contains(strings.ToLower(string(e.Topic)), lower) })
}

// compare puts text in rising order and figures in falling order, with the unknown ones last.
func (p *pane) compare(a, b row) (order int) {
	rank := func(r row) int { return slices.Index([]string{report.Error, report.Warning, ""}, r.severity) }
	switch {
	case p.sortBy < 0:
		order = cmp.Or(rank(a)-rank(b), cmp.Compare(a.cells[0].text, b.cells[0].text))
	case p.columns[p.sortBy].figure:
		order = cmp.Compare(b.cells[p.sortBy].value, a.cells[p.sortBy].value)
	default:
		order = cmp.Compare(a.cells[p.sortBy].text, b.cells[p.sortBy].text)
	}
	if p.reversed {
		return -order
	}
	return order
}

func (p *pane) move(by int) {
	p.cursor = max(0, min(p.cursor+by, len(p.rows)-1))
	if by != 0 && len(p.rows) > 0 {
		p.selected = p.rows[p.cursor].key
	}
}

func (p *pane) sortNext() {
	p.sortBy++
	for p.sortBy < len(p.columns) && p.columns[p.sortBy].optional {
		p.sortBy++
	}
	if p.sortBy == len(p.columns) {
		p.sortBy = -1
	}
}

func sparkline(points []float64) string {
	bars := []rune("▁▂▃▄▅▆▇█")
	top := 0.0
	for _, value := range points {
		if value > top {
			top = value
		}
	}
	line := []rune(strings.Repeat(" ", sparkPoints))
	for i, value := range points {
		if !math.IsNaN(value) {
			// A steady figure stands short of the top, so that rows do not merge into a block.
			line[sparkPoints-len(points)+i] = bars[int(math.Round(5*max(0, value)/cmp.Or(top, 1)))]
		}
	}
	return string(line)
}
