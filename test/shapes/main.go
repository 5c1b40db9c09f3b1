// Shapes is the program that OMG's RTPS interoperability suite drives. Its flags,
// and the lines that it prints, are the suite's interface.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/xtypes"
)

type shape struct {
	Color   string
	X, Y    int32
	Size    int32  `dds:"shapesize"`
	Padding []byte `dds:"additional_payload_size"`
}

// topicOf spells the type out, since a Go byte would be an octet and not a uint8.
func topicOf(name string) dds.Topic {
	number := xtypes.Primitive(xtypes.KindInt32)
	return dds.Topic{Name: name, Type: xtypes.StructOf("ShapeType", xtypes.Appendable,
		xtypes.Member{Name: "color", Type: xtypes.StringOf(128), Key: true},
		xtypes.Member{Name: "x", Type: number}, xtypes.Member{Name: "y", Type: number}, xtypes.Member{Name: "shapesize", Type: number},
		xtypes.Member{Name: "additional_payload_size", Type: xtypes.SequenceOf(xtypes.Primitive(xtypes.KindUint8), 0)})}
}

func (s *shape) print(topic string) {
	tail := ""
	if len(s.Padding) > 0 {
		tail = fmt.Sprintf(" {%d}", s.Padding[len(s.Padding)-1])
	}
	fmt.Printf("%-10s %-10s %03d %03d [%d]%s\n", topic, s.Color, s.X, s.Y, s.Size, tail)
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Args[1:])
	stop()
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string) error {
	o, err := parseOptions(args)
	if err != nil {
		return err
	}
	p, err := dds.NewParticipant(dds.Config{Domain: o.domain})
	if err != nil {
		return err
	}
	defer p.Close()
	for _, topic := range numbered(o.topic, o.topics) {
		fmt.Println("Create topic:", topic)
	}
	if o.publish {
		return publish(ctx, p, o)
	}
	return subscribe(ctx, p, o)
}

// numbered returns name, name1, name2 and so on.
func numbered(name string, count int) []string {
	names := []string{name}
	for i := 1; i < count; i++ {
		names = append(names, fmt.Sprint(name, i))
	}
	return names
}

// repeat calls step a number of times, or until ctx ends if that is 0.
func repeat(ctx context.Context, times int, period time.Duration, step func(i int) error) error {
	for i := 0; (times == 0 || i < times) && ctx.Err() == nil; i++ {
		if err := step(i); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
		case <-time.After(period):
		}
	}
	return nil
}

// listeners print what happens to an endpoint, by the names that DDS gives its callbacks.
func listeners(topic, side, stance string) (func(dds.Match), func(dds.Status)) {
	say := func(callback string, detail any) {
		fmt.Printf("on_%s() topic: '%s'  type: 'ShapeType' : %v\n", callback, topic, detail)
	}
	onMatch := func(m dds.Match) { say(side+"_matched", m.Count) }
	return onMatch, func(s dds.Status) {
		switch s.Kind {
		case dds.IncompatibleQoS:
			say(stance+"_incompatible_qos", s.Policies[0].Policy)
		case dds.DeadlineMissed:
			say(stance+"_deadline_missed", s.Kind)
		}
	}
}
