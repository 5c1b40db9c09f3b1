package tap

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"golang.org/x/time/rate"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/internal/base/textfile"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/ddsjson"
)

// Pub is a request to write the DDS-JSON samples of a stream to a topic.
type Pub struct {
	// Topic is a DDS name or a ROS 2 name.
	Topic string
	Files *Files
	ROS   *ROSTypes
	// Profile gives the writer's QoS. With none, it offers what the readers ask for.
	Profile func(topic string) (discovery.QoS, error)
	// Timeout is for finding a reader, and then for its acknowledgements. NoWait writes with no reader too.
	Timeout time.Duration
	NoWait  bool
	// Rate is in samples a second, or 0 for as fast as they come. Stay keeps the writer after the last.
	Rate float64
	Stay time.Duration
	// In is the stream, and Source what errors call it.
	In     io.Reader
	Source string
	Note   func(string)
}

// Run joins a domain, writes, and returns how many samples it has written.
func (p Pub) Run(ctx context.Context, config dds.Config) (written int, err error) {
	participant, peers, err := p.meet(ctx, config)
	if err != nil {
		return 0, err
	}
	defer func() { _ = participant.Close() }() // a goodbye that cannot be sent changes nothing
	topic, err := p.topicOf(ctx, participant, peers)
	if err != nil {
		return 0, err
	}
	w, err := p.open(ctx, participant, topic, peers)
	if err != nil {
		return 0, err
	}
	pace := rate.NewLimiter(rate.Inf, 1)
	if p.Rate > 0 {
		pace.SetLimit(rate.Limit(p.Rate))
	}
	err = jsontree.Stream(ctx, p.In, func(text []byte, line int) error {
		sample, err := parseEither(p.Source, text, topic.Type)
		if err == nil {
			err = pace.Wait(ctx)
		}
		if err == nil {
			err = p.write(ctx, w, sample)
		}
		if err == nil {
			written++
		}
		return textfile.FromLine(err, line)
	})
	if _, located := errors.AsType[*textfile.Error](err); located {
		return written, &InputError{err}
	}
	if err == nil {
		err = p.finish(ctx, w, peers)
	}
	if ctx.Err() != nil {
		return written, nil
	}
	return written, err
}

// meet waits until the topic has a reader, and no further endpoint has come for a while. Readers come first in peers.
func (p Pub) meet(ctx context.Context, config dds.Config) (_ *dds.Participant, peers []*discovery.EndpointData, _ error) {
	participant, err := dds.NewParticipant(config)
	if err != nil {
		return nil, nil, err
	}
	start := time.Now()
	news := start
	for tick := time.Tick(quietTime / 20); time.Since(start) < p.Timeout && ctx.Err() == nil; <-tick {
		known := len(peers)
		peers = slices.DeleteFunc(participant.Endpoints(""), func(e *discovery.EndpointData) bool { return !ros.Spells(p.Topic, e.Topic) })
		if len(peers) != known {
			news = time.Now()
		}
		if (p.NoWait || slices.ContainsFunc(peers, isReader)) && time.Since(news) > quietTime {
			break
		}
	}
	readers := slices.DeleteFunc(slices.Clone(peers), func(e *discovery.EndpointData) bool { return e.Writer })
	if len(readers) == 0 && !p.NoWait {
		var topics []string
		for _, e := range participant.Endpoints("") {
			if !e.Writer {
				topics = append(topics, e.Topic)
			}
		}
		_ = participant.Close()
		return nil, nil, fmt.Errorf("topic %q got no reader in domain %d within %v%s. --no-wait writes all the same",
			p.Topic, config.Domain, p.Timeout, topicHint(p.Topic, topics))
	}
	return participant, append(readers, slices.DeleteFunc(peers, isReader)...), nil
}

func isReader(e *discovery.EndpointData) bool { return !e.Writer }

func isBestEffortReader(e *discovery.EndpointData) bool {
	return isReader(e) && e.QoS.Reliability == discovery.BestEffort
}

// topicOf takes the names from the first peer, and the type as echo would for the first peer that has one.
func (p Pub) topicOf(ctx context.Context, via *dds.Participant, peers []*discovery.EndpointData) (dds.Topic, error) {
	if len(peers) == 0 {
		return p.newTopic()
	}
	if ros.IsCall(peers[0].Topic, peers[0].TypeName) {
		return dds.Topic{}, fmt.Errorf("topic %q is part of a ROS 2 service or action, which pub does not call", p.Topic)
	}
	chooser := printer{Echo: Echo{Files: p.Files, Note: p.Note}}
	var fault error
	for _, e := range peers[:min(len(peers), lookupWorkers)] {
		peer := &writer{EndpointData: e}
		for _, remote := range via.Remotes() {
			if remote.Data.Prefix == e.GUID.Prefix {
				peer.owner = remote.Data
			}
		}
		peer.served, peer.unserved = lookUp(ctx, via, e)
		if errors.Is(peer.unserved, errNoInformation) {
			peer.found, peer.unserved = p.ROS.live(ctx, via, e)
		}
		t, _, err := chooser.chooseType(peer, cdr.Header{})
		if _, isInput := errors.AsType[*InputError](err); err == nil || isInput {
			return dds.Topic{Name: peers[0].Topic, TypeName: peers[0].TypeName, Type: t}, err
		}
		_, fault = p.Files.Find(peers[0].TypeName)
	}
	if p.Files.IsEmpty() {
		fault = errors.New("give it with --idl FILE or --msg FOLDER")
	}
	return dds.Topic{}, fmt.Errorf("no peer serves the type %q of topic %q: %w", peers[0].TypeName, p.Topic, fault)
}

// newTopic is for a topic that nobody else has.
func (p Pub) newTopic() (dds.Topic, error) {
	if p.Files.IsEmpty() || p.Files.chosen == "" {
		return dds.Topic{}, fmt.Errorf("topic %q has no writer and no reader to tell its type: name it with --type, and its file with --idl or --msg", p.Topic)
	}
	candidates, err := p.Files.Find("")
	if err != nil {
		return dds.Topic{}, &InputError{err}
	}
	topic := dds.Topic{Name: p.Topic, Type: candidates[0]}
	if _, isROS := ros.TypeName(topic.Type.Name); isROS && !strings.HasPrefix(p.Topic, "rt/") {
		topic.Name = "rt/" + strings.TrimPrefix(p.Topic, "/")
	}
	return topic, nil
}

// open returns a writer that every reader which can match it knows of.
func (p Pub) open(ctx context.Context, via *dds.Participant, topic dds.Topic, peers []*discovery.EndpointData) (*dds.Writer[xtypes.Value], error) {
	readers := slices.DeleteFunc(slices.Clone(peers), func(e *discovery.EndpointData) bool { return e.Writer || e.Topic != topic.Name })
	q := offerFor(readers)
	if p.Profile != nil {
		var err error
		q, err = p.Profile(topic.Name)
		if err != nil {
			return nil, &InputError{err}
		}
	}
	if len(q.Representations) == 0 {
		q.Representations = representationFor(readers)
	}
	if _, isROS := ros.TypeName(topic.TypeName); isROS && len(q.UserData) == 0 && len(peers) > 0 {
		q.UserData = ros.UserDataBeside(peers[0].QoS.UserData)
	}
	w, err := dds.NewWriter[xtypes.Value](via, topic, dds.WriterConfig{QoS: &q})
	if err != nil {
		return nil, err
	}
	patient, cancel := context.WithTimeout(ctx, p.Timeout)
	defer cancel()
	fitting := 0
	for _, r := range readers {
		offered := q
		if len(offered.Representations) == 0 {
			offered.Representations = r.QoS.Representations
		}
		if why := whyNoMatch(&offered, &r.QoS); why != "" {
			p.Note(fmt.Sprintf("the reader %v does not match the writer: %s", r.GUID, why))
		} else {
			fitting++
		}
	}
	if err := w.WaitForMatch(patient, fitting); err != nil && ctx.Err() == nil {
		p.Note(fmt.Sprintf("%d of %d readers have matched within %v; `ddsmond why` tells the cause", w.MatchedCount(), fitting, p.Timeout))
	}
	if w.MatchedCount() == 0 && !p.NoWait {
		return nil, fmt.Errorf("no reader of topic %q matches the writer", p.Topic)
	}
	// A best-effort reader does not show when it knows the writer.
	if slices.ContainsFunc(readers, isBestEffortReader) {
		pause(ctx, quietTime/2)
	}
	return w, nil
}

// offerFor returns a reliable QoS that offers the most that any reader asks for.
func offerFor(readers []*discovery.EndpointData) discovery.QoS {
	q := discovery.DefaultWriterQoS()
	q.History.Kind = discovery.KeepAll
	for _, r := range readers {
		asked := &r.QoS
		q.Durability = max(q.Durability, asked.Durability)
		q.Deadline = min(q.Deadline, asked.Deadline)
		q.Liveliness = max(q.Liveliness, asked.Liveliness)
		q.LivelinessLease = min(q.LivelinessLease, asked.LivelinessLease)
		q.DestinationOrder = max(q.DestinationOrder, asked.DestinationOrder)
		q.Presentation.Scope = max(q.Presentation.Scope, asked.Presentation.Scope)
		q.Presentation.Ordered = q.Presentation.Scope != discovery.GroupScope && (q.Presentation.Ordered || asked.Presentation.Ordered)
		q.Ownership = readers[0].QoS.Ownership
		if name := partitionIn(asked.Partitions); !slices.Contains(q.Partitions, name) {
			q.Partitions = append(q.Partitions, name)
		}
	}
	if slices.Equal(q.Partitions, []string{""}) {
		q.Partitions = nil
	}
	if q.Durability != discovery.Volatile {
		// A durable history is never emptied, so one that keeps all would fill up.
		q.History = discovery.History{Kind: discovery.KeepLast, Depth: pubHistory}
	}
	return q
}

// representationFor returns none if every reader takes both.
func representationFor(readers []*discovery.EndpointData) []discovery.Representation {
	for _, r := range readers {
		switch takes := r.QoS.Representations; {
		case !slices.Contains(takes, discovery.XCDR2):
			return []discovery.Representation{discovery.XCDR1}
		case !slices.Contains(takes, discovery.XCDR1):
			return []discovery.Representation{discovery.XCDR2}
		}
	}
	return nil
}

// parseEither takes a line of echo, or the data alone.
func parseEither(name string, text []byte, t *xtypes.Type) (ddsjson.Sample, error) {
	var envelope struct {
		Info *struct {
			Valid *bool `json:"valid_data"`
		} `json:"info"`
		Data json.RawMessage `json:"data"`
	}
	_ = json.Unmarshal(text, &envelope) // what does not fit is data, or is refused below
	hasInfo := envelope.Info != nil && (t.Index("info") < 0 || envelope.Info.Valid != nil)
	if hasInfo || envelope.Data != nil && t.Index("data") < 0 {
		return ddsjson.ParseSample(name, text, t)
	}
	v, err := ddsjson.ParseValue(name, text, t)
	return ddsjson.Sample{Info: ddsjson.Info{Valid: true}, Data: v}, err
}

func (p Pub) write(ctx context.Context, w *dds.Writer[xtypes.Value], s ddsjson.Sample) error {
	var options dds.WriteOptions
	switch {
	case s.Info.Valid:
	case s.Info.State == ddsjson.NoWriters:
		options.Status = wire.StatusUnregistered
	default:
		options.Status = wire.StatusDisposed
	}
	for start := time.Now(); ; {
		_, err := w.WriteWith(ctx, s.Data, options)
		switch {
		case err == nil || ctx.Err() != nil:
			return err
		case !errors.Is(err, dds.ErrTimeout):
			return textfile.Position{File: p.Source, Line: 1, Column: 1}.Errorf("%w", err)
		case time.Since(start) > p.Timeout:
			return fmt.Errorf("a reader has taken nothing for %v: %w", p.Timeout, err)
		}
		pause(ctx, time.Millisecond)
	}
}

func (p Pub) finish(ctx context.Context, w *dds.Writer[xtypes.Value], peers []*discovery.EndpointData) error {
	patient, cancel := context.WithTimeout(ctx, p.Timeout)
	defer cancel()
	if err := w.WaitForAcks(patient); err != nil {
		return fmt.Errorf("not every reliable reader has acknowledged the samples within %v", p.Timeout)
	}
	stay := p.Stay
	// A best-effort reader does not acknowledge, and drops a sample that the writer's goodbye overtakes.
	if slices.ContainsFunc(peers, isBestEffortReader) {
		stay = max(stay, quietTime/2)
	}
	pause(ctx, stay)
	return nil
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
