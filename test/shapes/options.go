package main

import (
	"errors"
	"flag"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
)

type options struct {
	publish, echo                 bool
	domain                        int
	topic, color, filter, ending  string
	topics, instances, iterations int
	size, sizeModulo, padding     int
	writePeriod, readPeriod       time.Duration
	qos                           discovery.QoS
}

func parseOptions(args []string) (*options, error) {
	o := &options{qos: discovery.DefaultWriterQoS(), writePeriod: 33 * time.Millisecond, readPeriod: 100 * time.Millisecond}
	q := &o.qos
	flags := flag.NewFlagSet("shapes", flag.ContinueOnError)
	q.Representations = []discovery.Representation{discovery.XCDR1}
	number := func(name, usage string, set func(int)) {
		flags.Func(name, usage, func(text string) error {
			n, err := strconv.Atoi(text)
			set(n)
			return err
		})
	}
	period := func(name, usage string, to *time.Duration) {
		number(name, usage+", in milliseconds", func(n int) {
			if n > 0 {
				*to = time.Duration(n) * time.Millisecond
			}
		})
	}
	choice := func(name, usage, letters string, set func(int)) {
		flags.Func(name, usage, func(text string) error {
			if len(text) != 1 || !strings.Contains(letters, text) {
				return fmt.Errorf("want one of the characters %q", letters)
			}
			set(strings.Index(letters, text))
			return nil
		})
	}
	flags.BoolVar(&o.publish, "P", false, "publish")
	subscribe := flags.Bool("S", false, "subscribe")
	flags.BoolVar(&o.echo, "w", false, "print what is written")
	flags.IntVar(&o.domain, "d", 0, "domain")
	flags.StringVar(&o.topic, "t", "", "topic")
	flags.StringVar(&o.color, "c", "", "the colour to write, or the only one to read")
	flags.StringVar(&o.filter, "cft", "", "a content filter: a member, a comparison and a value")
	flags.StringVar(&o.ending, "final-instance-state", "", "u to unregister at the end, d to dispose")
	flags.IntVar(&o.topics, "num-topics", 1, "topics")
	flags.IntVar(&o.instances, "num-instances", 1, "instances")
	flags.IntVar(&o.iterations, "num-iterations", 0, "rounds before leaving")
	flags.IntVar(&o.size, "z", 20, "size of the shape; 0 counts up")
	flags.IntVar(&o.sizeModulo, "size-modulo", 0, "where the count starts again")
	flags.IntVar(&o.padding, "additional-payload-size", 0, "extra bytes in each sample")
	period("write-period", "pause between writes", &o.writePeriod)
	period("read-period", "pause between reads", &o.readPeriod)

	bestEffort := flags.Bool("b", false, "best effort")
	flags.Bool("r", true, "reliable")
	flags.Bool("take-read", true, "take all instances at once, which is the only way here")
	flags.Int("periodic-announcement", 0, "ignored")
	flags.Int("coherent-sample-count", 0, "ignored")
	flags.BoolVar(&q.Presentation.Coherent, "coherent", false, "coherent access")
	flags.BoolVar(&q.Presentation.Ordered, "ordered", false, "ordered access")
	partition := flags.String("p", "", "partition")
	period("f", "deadline", &q.Deadline)
	period("time-filter", "time-based filter", &q.TimeBasedFilter)
	period("lifespan", "lifespan", &q.Lifespan)
	choice("D", "durability: v, l, t or p", "vltp", func(i int) { q.Durability = discovery.DurabilityKind(i) })
	choice("access-scope", "i, t or g", "itg", func(i int) { q.Presentation.Scope = discovery.AccessScope(i) })
	choice("x", "XCDR version", "12", func(i int) { q.Representations[0] = discovery.Representation(2 * i) })
	number("k", "history depth; 0 keeps all", func(n int) {
		q.History.Depth = int32(max(n, 1))
		if n == 0 {
			q.History.Kind = discovery.KeepAll
		}
	})
	number("s", "ownership strength; -1 for shared", func(n int) {
		if n >= 0 {
			q.Ownership = discovery.Exclusive
			q.OwnershipStrength = int32(n)
		}
	})
	if err := flags.Parse(args); err != nil {
		return nil, err
	}
	if o.publish == *subscribe || o.topic == "" {
		return nil, errors.New("give -t, and one of -P and -S")
	}
	if *bestEffort {
		q.Reliability = discovery.BestEffort
	}
	if *partition != "" {
		q.Partitions = []string{*partition}
	}
	return o, nil
}
