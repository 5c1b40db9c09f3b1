package demo

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

// Play is one part of the robot until ctx ends. It sends nothing beyond loopback.
func Play(ctx context.Context, name string, domain int) error {
	at := slices.IndexFunc(robot, func(p part) bool { return p.name == name })
	if at < 0 {
		return fmt.Errorf("the robot has no part %q", name)
	}
	self := robot[at]
	percentage := "float"
	if self.elsewhere {
		domain++
	}
	if name == outdated {
		percentage = "uint8"
	}
	spec, err := idl.Options{Defines: map[string]string{"PERCENTAGE": percentage}}.Parse("messages", messages)
	if err != nil {
		return err
	}
	p, err := dds.NewParticipant(dds.Config{
		Domain: domain, LoopbackOnly: true, UserData: []byte("enclave=/;"), Properties: []discovery.Property{{Name: graph.NameProperty, Value: name}},
	})
	if err != nil {
		return err
	}
	defer p.Close()
	for _, c := range self.reads {
		config := dds.ReaderConfig[xtypes.Value]{QoS: c.policies(), OnSample: func(dds.Sample[xtypes.Value]) {}}
		if _, err := dds.NewReader(p, dds.Topic{Name: c.topic, Type: spec.Type(c.typ)}, config); err != nil {
			return err
		}
	}
	var writing sync.WaitGroup
	defer writing.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	for _, c := range self.writes {
		w, err := dds.NewWriter[xtypes.Value](p, dds.Topic{Name: c.topic, Type: spec.Type(c.typ)}, dds.WriterConfig{QoS: c.policies(), DropOldest: true})
		if err != nil {
			return err
		}
		writing.Go(func() { c.write(ctx, w, spec.Type(c.typ)) })
	}
	<-ctx.Done()
	return nil
}

// policies starts from the default profile of ROS 2.
func (c channel) policies() *discovery.QoS {
	qos := discovery.DefaultWriterQoS()
	qos.History.Depth = 10
	if c.qos != nil {
		c.qos(&qos)
	}
	return &qos
}

func (c channel) write(ctx context.Context, w *dds.Writer[xtypes.Value], t *xtypes.Type) {
	ticks := time.Tick(c.interval)
	start := time.Now()
	for w.Write(c.sample(t, time.Since(start).Seconds())) == nil {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
	}
}

// sample fills a message with slow waves, so that `echo` and the charts have something to show.
func (c channel) sample(t *xtypes.Type, seconds float64) xtypes.Value {
	wave := func(phase int) float64 { return math.Round(50+40*math.Sin(seconds/7+float64(phase))) / 100 }
	var members []xtypes.Value
	for i, m := range t.Fields() {
		switch {
		case m.Type.Kind == xtypes.KindString:
			members = append(members, xtypes.String("jpeg"))
		case m.Type.Kind != xtypes.KindSequence:
			members = append(members, xtypes.Float(wave(i)))
		case m.Type.Elem.Kind.IsOctet():
			members = append(members, xtypes.Bytes(make([]byte, int(float64(c.size)*(0.5+wave(i))))))
		default:
			items := make([]xtypes.Value, c.size)
			for j := range items {
				items[j] = xtypes.Float(wave(j))
			}
			members = append(members, xtypes.List(items...))
		}
	}
	return xtypes.List(members...)
}
