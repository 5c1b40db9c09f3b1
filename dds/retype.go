package dds

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/xtypes"
)

// SetType changes the type of the samples that are written from now on. The topic's TypeName stays, and so must
// whether it has a key. Writes wait meanwhile.
//
// Other stacks take a writer's type for fixed, so on the network the writer leaves, with its history, and one with
// a new GUID comes. Before that SetType waits until the reliable readers have all earlier samples, and after it
// until those that can read the new type have matched again. If ctx ends in the second wait, the type has changed
// all the same, and the error is nil.
func (w *Writer[T]) SetType(ctx context.Context, t *xtypes.Type) error {
	w.typing.Lock()
	defer w.typing.Unlock()
	next, codec, err := w.successor(t)
	if err != nil {
		return err
	}
	objects := next.describeType()
	if err := w.WaitForAcks(ctx); err != nil {
		return err
	}
	readers := w.Matched()
	for _, reader := range readers {
		if w.comparesWith(reader) {
			_, _ = w.owner.LookupType(ctx, reader) // so that the new matches are settled at once
		}
	}
	err = ErrClosed
	w.owner.do(func() {
		if !w.closed {
			err = w.becomeLike(next, objects)
		}
	})
	if err != nil {
		return err
	}
	w.codec = codec
	w.encoding = encodingOf(&next.data.QoS)
	_ = w.waitUntil(ctx, func() bool {
		return !slices.ContainsFunc(readers, func(r *discovery.EndpointData) bool {
			return w.matched[r.GUID] != nil && !w.endpoint.confirmedBy(r.GUID)
		})
	})
	return nil
}

// successor describes the writer as it will be, and changes nothing.
func (w *Writer[T]) successor(t *xtypes.Type) (*endpoint, sampleCodec[T], error) {
	topic := Topic{Name: w.topic.Name, TypeName: w.topic.TypeName, Type: t}
	if t == nil {
		return nil, sampleCodec[T]{}, fmt.Errorf("topic %q: SetType needs a type", topic.Name)
	}
	codec, err := newCodec[T](&topic)
	if err != nil {
		return nil, codec, err
	}
	if topic.Keyed != w.topic.Keyed {
		return nil, codec, fmt.Errorf("topic %q: one of the two types has a key, and the other has none", topic.Name)
	}
	qos := w.data.QoS
	if !w.ownRepresentation {
		qos.Representations = nil
	}
	next := &endpoint{}
	return next, codec, next.describe(w.owner, &topic, w.config.Name, &qos, true)
}

func (e *endpoint) comparesWith(remote *discovery.EndpointData) (compares bool) {
	e.owner.do(func() {
		compares = e.owner.engine.Participant(remote.GUID.Prefix) != nil && e.comparesTypesWith(remote)
	})
	return compares
}

// becomeLike leaves the domain and enters it again, under one hold of the lock.
func (w *Writer[T]) becomeLike(next *endpoint, objects []xtypes.TypeObject) error {
	for _, reader := range w.matched {
		w.forget(reader)
	}
	w.leave()
	w.data = next.data
	w.typ = next.typ
	w.typeAnnouncement = next.typeAnnouncement
	w.lost = false
	return w.enter(objects, func() {
		w.closed = false
		w.start(&w.config)
	})
}

// checkWriterTypes checks the topic of a reader that has no type of its own.
func checkWriterTypes[T any](topic *Topic) error {
	_, dynamic := any(new(T)).(*xtypes.Value)
	switch {
	case !dynamic || topic.Type != nil:
		return errors.New("a reader with WriterTypes takes samples of xtypes.Value, and has no Type")
	case topic.Name == "" || topic.TypeName == "":
		return errors.New("a reader with WriterTypes needs a Name and a TypeName")
	}
	return nil
}

// checkWriterType puts off the match of a reader with WriterTypes until it has the writer's type.
func (e *endpoint) checkWriterType(writer *discovery.EndpointData) error {
	t, err := e.owner.engine.LookupType(writer, func() { e.reconsider(writer.GUID) })
	switch {
	case err != nil:
		return err
	case t == nil:
		return errTypePending
	}
	_, err = xtypes.NewCodec(t)
	return err
}

// codecFor returns what reads a writer's samples, in the standard's dialect.
func (r *Reader[T]) codecFor(writer *discovery.EndpointData) sampleCodec[T] {
	if !r.writerTypes {
		return r.codec
	}
	// checkWriterType has just passed, under the same hold of the lock.
	t, _ := r.owner.engine.LookupType(writer, func() {})
	typed, _ := xtypes.Bind[T](t)
	return sampleCodec[T]{typed: typed}
}
