package monitoring

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/xtypes"
)

// collectorMark is the USER_DATA of a reader that wants the backlog as well as what comes next.
const collectorMark = "ddsmond.collector"

// administratorMark is that of a reader which is only there for the answers to requests.
const administratorMark = "ddsmond.administrator"

// A writer takes samples in the package's own type.
type writer struct {
	*dds.Writer[xtypes.Value]
	toWire conversion
}

// writers are the standard's three, for one model (Monitoring 1.0, 7.8.2.1).
type writers struct{ periodic, event, logging *writer }

// topicQoS is the standard's: volatile and keep-all, and reliable for all but periodic data (Monitoring 1.0, 7.8.2.3).
func topicQoS(topic string) *discovery.QoS {
	qos := discovery.DefaultWriterQoS()
	qos.History.Kind = discovery.KeepAll
	if topic == PeriodicTopic {
		qos.Reliability = discovery.BestEffort
	}
	return &qos
}

// newWriters makes the writers. The type of Logging never changes, so an existing writer is kept.
func (s *Server) newWriters(model *Model, logging *writer) (*writers, error) {
	var made []*writer
	var failure error
	open := func(topic string, announced []byte) *writer {
		config := dds.WriterConfig{QoS: topicQoS(topic), Name: topic + "Writer", DropOldest: true, MaxBytes: s.config.Backlog, OnMatch: s.consumersChanged}
		config.QoS.TopicData = announced
		if topic != PeriodicTopic {
			config.ReplayTo = func(reader *discovery.EndpointData) bool { return string(reader.QoS.UserData) == collectorMark }
		}
		own := model.ownType(topic)
		w := &writer{toWire: converter{}.between(own, model.wireType(topic))}
		var err error
		w.Writer, err = dds.NewWriter[xtypes.Value](s.participant, dds.Topic{Name: topic, TypeName: own.Name, Type: model.wireType(topic)}, config)
		if err != nil {
			failure = errors.Join(failure, fmt.Errorf("%s: %w", topic, err))
			return nil
		}
		made = append(made, w)
		return w
	}
	out := &writers{open(PeriodicTopic, model.announced), open(EventTopic, model.announced), logging}
	switch {
	case logging != nil:
	case model.folder != nil:
		out.logging = open(LoggingTopic, model.announced)
	default:
		out.logging = open(LoggingTopic, nil)
	}
	if failure == nil {
		return out, nil
	}
	for _, w := range made {
		failure = errors.Join(failure, w.Close())
	}
	return nil, failure
}

func (w *writers) readers() []*discovery.EndpointData {
	return slices.Concat(w.periodic.Matched(), w.event.Matched(), w.logging.Matched())
}

// awaitAcks gives the readers a moment to catch up. A frozen one only costs that moment.
func (w *writers) awaitAcks(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, snapshotAckTimeout)
	defer cancel()
	_ = w.event.WaitForAcks(ctx)
	_ = w.logging.WaitForAcks(ctx)
}

// A batch packs the samples of one writer into few packets. It holds the latest back, because only
// the last may leave at once.
type batch struct {
	server *Server
	writer *writer
	held   xtypes.Value
}

func (b *batch) add(sample xtypes.Value) {
	b.write(true)
	b.held = sample
}

func (b *batch) flush() { b.write(false) }

func (b *batch) write(more bool) {
	if b.held.IsZero() {
		return
	}
	if _, err := b.writer.WriteWith(context.Background(), b.writer.toWire(b.held), dds.WriteOptions{More: more}); err != nil {
		b.server.lost.Add(1)
	}
	b.held = xtypes.Value{}
}
