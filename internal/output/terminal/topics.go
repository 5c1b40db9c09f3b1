package terminal

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/report"
)

// table lays rows out below their titles, with the footnotes that they have made.
func (t *tree) table(titles []string, rows [][]cell) string {
	var head []cell
	for _, title := range titles {
		head = append(head, cell{faint, title})
	}
	rows = slices.Insert(rows, 0, head)
	widths := columnWidths(rows)
	for _, row := range rows {
		t.WriteString(t.row(row, widths) + "\n")
	}
	t.writeFootnotes()
	return t.String()
}

// topicTable has a row for each topic: its name, its domain where that tells them apart, and some figures.
func topicTable(topics []report.Topic, style Style, titles []string, figures func(*tree, *report.Topic) []cell) string {
	if len(topics) == 0 {
		return "No topic was seen.\n"
	}
	t := &tree{Style: style}
	domainOf := func(topic *report.Topic) string {
		return shown(topic.Domain, func(id int) string { return fmt.Sprint(id) })
	}
	several := slices.ContainsFunc(topics, func(topic report.Topic) bool { return domainOf(&topic) != domainOf(&topics[0]) })
	if several {
		titles = slices.Insert(titles, 0, "DOMAIN")
	}
	var rows [][]cell
	for i := range topics {
		row := []cell{{cyan, topics[i].Name}}
		if several {
			row = append(row, cell{plain, domainOf(&topics[i])})
		}
		rows = append(rows, append(row, figures(t, &topics[i])...))
	}
	return t.table(slices.Insert(titles, 0, "TOPIC"), rows)
}

func (t *tree) rateOf(topic *report.Topic, rate *float64, format func(float64) string) cell {
	switch {
	case len(topic.Writers) == 0:
		return cell{faint, "no writer"}
	case rate == nil:
		return cell{plain, "?" + t.footnote(cmp.Or(topic.Unobservable, "its source does not tell the size of its samples"))}
	case topic.Partial:
		return cell{green, "at least " + format(*rate) + t.footnote(topic.Unobservable)}
	}
	return cell{green, format(*rate)}
}

func orDash(figure string) cell { return cell{plain, cmp.Or(figure, "-")} }

// TopicList returns the text of `topic list`.
func TopicList(topics []report.Topic, style Style) string {
	return topicTable(topics, style, []string{"TYPE", "WRITERS", "READERS"}, func(_ *tree, topic *report.Topic) []cell {
		return []cell{{faint, strings.Join(topic.Types, ", ")}, orDash(fewNames(slices.Clone(topic.Writers))), orDash(fewNames(slices.Clone(topic.Readers)))}
	})
}

// TopicRates returns the text of `topic hz`.
func TopicRates(topics []report.Topic, style Style) string {
	return topicTable(topics, style, []string{"RATE", "JITTER", "LONGEST GAP", "WRITERS"}, func(t *tree, topic *report.Topic) []cell {
		return []cell{
			t.rateOf(topic, topic.Rate, text.Hertz), orDash(shown(topic.JitterSeconds, Latency)),
			orDash(shown(topic.LongestIntervalSeconds, Latency)), orDash(fewNames(slices.Clone(topic.Writers))),
		}
	})
}

// TopicBandwidths returns the text of `topic bw`.
func TopicBandwidths(topics []report.Topic, style Style) string {
	return topicTable(topics, style, []string{"BANDWIDTH", "MEAN SIZE", "LARGEST", "WRITERS"}, func(t *tree, topic *report.Topic) []cell {
		mean := ""
		if topic.Rate != nil && topic.ByteRate != nil && *topic.Rate > 0 {
			mean = text.Bytes(*topic.ByteRate / *topic.Rate)
		}
		return []cell{
			t.rateOf(topic, topic.ByteRate, func(rate float64) string { return text.Bytes(rate) + "/s" }), orDash(mean),
			orDash(shown(topic.LargestSampleBytes, func(size uint64) string { return text.Bytes(float64(size)) })), orDash(fewNames(slices.Clone(topic.Writers))),
		}
	})
}

// TopicInfo returns the text of `topic info`: each writer and reader, with its QoS, its traffic and its links.
func TopicInfo(r *report.Report, topics []report.Topic, style Style) string {
	style.All = true
	t := newTree(r, style)
	for i := range topics {
		topic := &topics[i]
		domain := shown(topic.Domain, func(id int) string { return fmt.Sprint("domain ", id) })
		t.WriteString(t.paint(bold, topic.Name) + "  " + t.paint(faint, joined(strings.Join(topic.Types, ", "), domain,
			text.Count(len(topic.Writers), "writer"), text.Count(len(topic.Readers), "reader"))) + "\n")
		endpoints := slices.Clone(topic.Endpoints)
		slices.SortStableFunc(endpoints, func(a, b *report.Endpoint) int {
			return cmp.Or(cmp.Compare(b.Kind, a.Kind), cmp.Compare(t.owners[a.GUID], t.owners[b.GUID]))
		})
		t.section(endpoints, func(e *report.Endpoint) []cell {
			const afterType = 3
			return append([]cell{{faint, e.Kind}, {cyan, t.owners[e.GUID]}}, t.describe(e, false)[afterType:]...)
		})
		t.writeReported(endpoints)
	}
	t.writeFootnotes()
	return t.String()
}

// section writes some endpoints as leaves, in columns of their own.
func (t *tree) section(endpoints []*report.Endpoint, describe func(*report.Endpoint) []cell) {
	var rows [][]cell
	for _, e := range endpoints {
		rows = append(rows, describe(e))
	}
	widths := columnWidths(rows)
	for i, row := range rows {
		fork, _ := branch(i, len(rows))
		t.WriteString(t.paint(faint, fork) + t.row(row, widths) + "\n")
	}
}

// NodeList returns the text of `node list`.
func NodeList(nodes []report.NodeInfo, style Style) string {
	if len(nodes) == 0 {
		return "No node and no application was seen.\n"
	}
	count := func(names []string) cell { return cell{plain, fmt.Sprint(len(names))} }
	var rows [][]cell
	for i := range nodes {
		n := &nodes[i]
		rows = append(rows, []cell{{cyan, n.Name}, count(n.Writes), count(n.Reads), count(n.Serves), count(n.Calls), {faint, processOf(n)}})
	}
	return (&tree{Style: style}).table([]string{"NODE", "WRITES", "READS", "SERVES", "CALLS", "PROCESS"}, rows)
}

func processOf(n *report.NodeInfo) string {
	var name, host, state string
	if n.Process != n.Name {
		name = n.Process
	}
	if n.Host != "" {
		host = "on " + string(n.Host)
	}
	if n.State != "alive" {
		state = n.State
	}
	return joined(name, shown(n.PID, func(pid int) string { return fmt.Sprint("pid ", pid) }), host, state)
}

// NodeInfo returns the text of `node info`.
func NodeInfo(r *report.Report, nodes []report.NodeInfo, style Style) string {
	t := newTree(r, style)
	for i := range nodes {
		n := &nodes[i]
		t.WriteString(strings.TrimRight(t.paint(bold, n.Name)+"  "+t.paint(faint, processOf(n)), " ") + "\n")
		t.section(t.describeAll(slices.Clone(n.Endpoints)), func(e *report.Endpoint) []cell { return t.rows[e] })
	}
	t.writeFootnotes()
	return t.String()
}
