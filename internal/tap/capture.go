package tap

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/source/capture"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// Capture names a capture file, and the domains to take from it. None means all.
type Capture struct {
	Path    string
	Domains []int
}

func (c Capture) covers(p *discovery.ParticipantData) bool {
	return len(c.Domains) == 0 || slices.Contains(c.Domains, p.Domain)
}

// CapturedTypes holds the TypeObjects that participants sent each other.
type CapturedTypes struct {
	sets  map[wire.GUIDPrefix]*xtypes.ObjectSet
	order []wire.GUIDPrefix
	built map[xtypes.TypeID]*xtypes.Type
	bytes int
}

// NewCapturedTypes returns an empty one.
func NewCapturedTypes() *CapturedTypes {
	return &CapturedTypes{sets: map[wire.GUIDPrefix]*xtypes.ObjectSet{}, built: map[xtypes.TypeID]*xtypes.Type{}}
}

// Reply takes a sample of the TypeLookup service.
func (c *CapturedTypes) Reply(from wire.GUIDPrefix, payload []byte) {
	c.bytes = min(c.bytes+len(payload), maxCapturedBytes+1)
	if c.bytes > maxCapturedBytes {
		return
	}
	if c.sets[from] == nil {
		c.sets[from] = &xtypes.ObjectSet{}
		c.order = append(c.order, from)
	}
	// A type that lacks an object is reported when it is wanted.
	objects, _ := discovery.DecodeTypeReply(payload)
	_ = c.sets[from].Add(objects...)
}

var errNotCaptured = errors.New("the capture does not hold its definition")

// TypeOf returns the type that an endpoint announces, if any participant served it.
func (c *CapturedTypes) TypeOf(e *discovery.EndpointData) (*xtypes.Type, error) {
	id := announcedID(e)
	if id.IsZero() {
		return nil, errNoInformation
	}
	for i := 0; i < len(c.order) && c.built[id] == nil; i++ {
		c.built[id], _ = c.sets[c.order[i]].Type(id)
	}
	if c.built[id] == nil && c.bytes > maxCapturedBytes {
		return nil, fmt.Errorf("only the first %d bytes of the capture's type definitions are read", maxCapturedBytes)
	}
	if c.built[id] == nil {
		return nil, errNotCaptured
	}
	return c.built[id], nil
}

// Survey returns the endpoints in the file, with the types that it holds.
func (c Capture) Survey(ctx context.Context) (Survey, []string, error) {
	types := NewCapturedTypes()
	seen := map[wire.GUID]bool{}
	var events []discovery.Event
	warnings, err := capture.ReadFile(ctx, c.Path, capture.FileOptions{Handler: capture.Handler{
		TypeReply: types.Reply,
		Event: func(event discovery.Event) {
			if e := event.Endpoint; e != nil && !seen[e.GUID] && c.covers(event.Participant) {
				seen[e.GUID] = true
				events = append(events, event)
			}
		},
	}})
	var s Survey
	installed := NewROSTypes("")
	for _, event := range events {
		t, err := types.TypeOf(event.Endpoint)
		if errors.Is(err, errNoInformation) && !ros.IsPlumbing(event.Endpoint.Topic) {
			t, err = installed.local(event.Endpoint)
		}
		s = append(s, newUse(event.Endpoint, event.Participant.Domain, t, err))
	}
	return s.sorted(), warnings, err
}

// Capture prints the samples in a capture file.
func (e Echo) Capture(ctx context.Context, file Capture) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	p := &printer{Echo: e}
	types := NewCapturedTypes()
	writers := map[wire.GUID]*writer{}
	if !e.Raw && file.IsRegular() {
		// A type may be served after the first samples, so the types are read first.
		if _, err := capture.ReadFile(ctx, file.Path, capture.FileOptions{Handler: capture.Handler{TypeReply: types.Reply}}); err != nil {
			return &InputError{err}
		}
	}
	var stop error
	handler := capture.Handler{TypeReply: types.Reply, Wants: e.wants}
	handler.Event = func(event discovery.Event) {
		switch endpoint := event.Endpoint; {
		case endpoint == nil || !endpoint.Writer || !file.covers(event.Participant):
		case !e.wants(endpoint):
			p.noteTopic(endpoint.Topic)
		case writers[endpoint.GUID] == nil && len(writers) < maxWriters:
			writers[endpoint.GUID] = &writer{EndpointData: endpoint, owner: event.Participant}
		}
	}
	handler.Sample = func(endpoint *discovery.EndpointData, s *fact.Sample) {
		w := writers[endpoint.GUID]
		if w == nil || stop != nil {
			return
		}
		if w.codec == nil && !w.refused {
			w.served, w.unserved = types.TypeOf(endpoint)
			if errors.Is(w.unserved, errNoInformation) {
				w.found, w.unserved = e.ROS.local(endpoint)
			}
		}
		stop = p.print(w, s)
		if stop != nil {
			cancel()
		}
	}
	warnings, err := capture.ReadFile(ctx, file.Path, capture.FileOptions{Handler: handler})
	for _, warning := range warnings {
		p.notef("%s", warning)
	}
	switch {
	case stop == nil && err != nil && ctx.Err() == nil:
		return &InputError{err}
	case len(writers) == 0:
		return fmt.Errorf("in the capture, %s. A capture must begin before the applications do, to hold their announcements", p.noWriter())
	case p.printed+p.skipped == 0 && p.fault == nil:
		p.notef("the capture holds no sample of topic %q", e.Topic)
	}
	return p.finish(stop)
}

// IsRegular reports whether the file can be read twice.
func (c Capture) IsRegular() bool {
	info, err := os.Stat(c.Path)
	return c.Path != "-" && err == nil && info.Mode().IsRegular()
}

// InputError is a fault in a file that the user named.
type InputError struct{ error }

// Unwrap returns the cause.
func (e *InputError) Unwrap() error { return e.error }
