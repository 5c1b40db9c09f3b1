package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
)

func subscribe(ctx context.Context, p *dds.Participant, o *options) error {
	filter, err := parseFilter(o)
	if err != nil {
		return err
	}
	topics := numbered(o.topic, o.topics)
	var readers []*dds.Reader[shape]
	for _, topic := range topics {
		fmt.Println("Create reader for topic:", topic)
		config := dds.ReaderConfig[shape]{QoS: &o.qos, Filter: filter}
		config.OnMatch, config.OnStatus = listeners(topic, "subscription", "requested")
		r, err := dds.NewReader(p, topicOf(topic), config)
		if err != nil {
			return err
		}
		readers = append(readers, r)
	}
	return repeat(ctx, o.iterations, o.readPeriod, func(round int) error {
		if o.qos.Presentation.Ordered {
			fmt.Println("Reading with ordered access, iteration", round)
		}
		for i, r := range readers {
			printWaiting(r, topics[i], o.qos.Presentation.Scope == discovery.InstanceScope)
		}
		return nil
	})
}

func printWaiting(r *dds.Reader[shape], topic string, byInstance bool) {
	var samples []dds.Sample[shape]
	for s, ok := r.TryTake(); ok; s, ok = r.TryTake() {
		samples = append(samples, s)
	}
	if byInstance {
		slices.SortStableFunc(samples, func(a, b dds.Sample[shape]) int { return cmp.Compare(a.Value.Color, b.Value.Color) })
	}
	states := map[dds.InstanceState]string{dds.Disposed: "DISPOSED", dds.NoWriters: "NO_WRITERS"}
	for _, s := range samples {
		if s.Valid {
			s.Value.print(topic)
		}
		if s.State != dds.Alive {
			fmt.Printf("%-10s %-10s NOT_ALIVE_%s_INSTANCE_STATE\n", topic, s.Value.Color, states[s.State])
		}
	}
}

// parseFilter reads one comparison, such as "shapesize <= 20" or "color = 'RED'".
func parseFilter(o *options) (func(shape) bool, error) {
	words := strings.Fields(o.filter)
	if o.color != "" {
		words = []string{"color", "=", o.color}
	}
	if len(words) == 0 {
		return nil, nil
	}
	words = append(words, "", "")
	number, err := strconv.Atoi(words[2])
	compare := map[string]func(shape) int{
		"color":     func(s shape) int { return cmp.Compare(s.Color, strings.Trim(words[2], "'")) },
		"x":         func(s shape) int { return cmp.Compare(int(s.X), number) },
		"y":         func(s shape) int { return cmp.Compare(int(s.Y), number) },
		"shapesize": func(s shape) int { return cmp.Compare(int(s.Size), number) },
	}[words[0]]
	passing := map[string][]int{"=": {0}, "<>": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}[words[1]]
	if len(words) != 5 || compare == nil || passing == nil || err != nil && words[0] != "color" {
		return nil, fmt.Errorf("the filter %q is not supported", o.filter)
	}
	return func(s shape) bool { return slices.Contains(passing, compare(s)) }, nil
}
