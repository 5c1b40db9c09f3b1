package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/dds"
)

func publish(ctx context.Context, p *dds.Participant, o *options) error {
	topics := numbered(o.topic, o.topics)
	colors := numbered(cmp.Or(o.color, "BLUE"), o.instances)
	var writers []*dds.Writer[shape]
	for _, topic := range topics {
		fmt.Printf("Create writer for topic: %s color: %s\n", topic, colors[0])
		config := dds.WriterConfig{QoS: &o.qos}
		config.OnMatch, config.OnStatus = listeners(topic, "publication", "offered")
		w, err := dds.NewWriter[shape](p, topicOf(topic), config)
		if err != nil {
			return err
		}
		writers = append(writers, w)
	}
	s := shape{Size: int32(o.size), Padding: slices.Repeat([]byte{255}, o.padding)}
	each := func(act func(*dds.Writer[shape], shape) error, echo bool) error {
		for i, w := range writers {
			for _, s.Color = range colors {
				if err := act(w, s); err != nil && !errors.Is(err, dds.ErrTimeout) {
					return err
				}
				if echo {
					s.print(topics[i])
				}
			}
		}
		return nil
	}
	err := repeat(ctx, o.iterations, o.writePeriod, func(i int) error {
		s.X = int32(3 * i % 240)
		s.Y = int32(5 * i % 270)
		if o.size == 0 {
			s.Size = int32(i%cmp.Or(o.sizeModulo, i+1) + 1)
		}
		return each((*dds.Writer[shape]).Write, o.echo)
	})
	switch {
	case err == nil && o.ending == "u":
		err = each((*dds.Writer[shape]).Unregister, false)
	case err == nil && o.ending == "d":
		err = each((*dds.Writer[shape]).Dispose, false)
	}
	return err
}
