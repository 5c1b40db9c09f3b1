package capture

import (
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// ROSCalls pairs the requests of ROS 2 services with their replies. It is safe for concurrent use.
type ROSCalls struct {
	mu      sync.Mutex
	writers map[wire.GUID]rosCallWriter
	pending map[rosCallID]*rosCall
	news    map[rosService]*fact.ROSCalls
	drops   uint64
}

type rosService struct {
	domain int
	topic  string
}

type rosCallWriter struct {
	service           rosService
	replies, inHeader bool
}

// A rosCallID has either the header of rmw_cyclonedds, or the identity that other RMWs use.
type rosCallID struct {
	service  rosService
	header   [16]byte
	identity wire.SampleIdentity
}

// A rosCall is a request that waits, or a reply that capture saw first.
type rosCall struct {
	at                 time.Time
	isReply, isOverdue bool
	// names has each id by which a reply may name the request.
	names []rosCallID
}

// PairROSCalls adds to a handler that has Event, Wants and Sample, and returns what it then feeds.
func PairROSCalls(h *Handler) *ROSCalls {
	c := &ROSCalls{writers: map[wire.GUID]rosCallWriter{}, pending: map[rosCallID]*rosCall{}, news: map[rosService]*fact.ROSCalls{}}
	before := *h
	h.Event = func(event discovery.Event) {
		c.observe(event)
		before.Event(event)
	}
	h.Wants = func(e *discovery.EndpointData) bool { return carriesROSCalls(e) || before.Wants(e) }
	h.Sample = func(e *discovery.EndpointData, s *fact.Sample) {
		if carriesROSCalls(e) {
			c.take(s)
		} else {
			before.Sample(e, s)
		}
	}
	return c
}

func carriesROSCalls(e *discovery.EndpointData) bool {
	_, named := ros.Parse(e.Topic)
	return e.Writer && named && !strings.HasPrefix(e.Topic, "rt/")
}

func (c *ROSCalls) observe(event discovery.Event) {
	e := event.Endpoint
	if e == nil || !carriesROSCalls(e) {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.writers[e.GUID] = rosCallWriter{
		service: rosService{event.Participant.Domain, "rq" + ros.Path(e.Topic) + "Request"},
		replies: strings.HasPrefix(e.Topic, "rr/"), inHeader: event.Participant.Vendor == wire.VendorCyclone,
	}
	if event.Kind == discovery.EndpointGone {
		delete(c.writers, e.GUID)
	}
}

func (c *ROSCalls) take(s *fact.Sample) {
	c.mu.Lock()
	defer c.mu.Unlock()
	w, known := c.writers[s.Writer]
	if !known || s.KeyOnly || len(s.Payload) == 0 {
		return
	}
	if w.replies {
		c.newsOf(w.service).Replies++
	} else {
		c.newsOf(w.service).Requests++
	}
	c.pair(&rosCall{at: s.Time, isReply: w.replies, names: w.namesOf(s)})
}

// namesOf follows rmw_fastrtps, whose reply names the reader that the request named, or else the request's writer.
func (w rosCallWriter) namesOf(s *fact.Sample) []rosCallID {
	if w.inHeader {
		header, _ := ros.CallHeader(s.Payload) // a payload too short for one pairs with its like
		return []rosCallID{{service: w.service, header: header}}
	}
	if w.replies {
		return []rosCallID{{service: w.service, identity: s.Inline.Related}}
	}
	names := []rosCallID{{service: w.service, identity: wire.SampleIdentity{Writer: s.Writer, Sequence: s.Sequence}}}
	if reader := s.Inline.Related.Writer; !reader.IsZero() && reader != s.Writer {
		names = append(names, rosCallID{service: w.service, identity: wire.SampleIdentity{Writer: reader, Sequence: s.Sequence}})
	}
	return names
}

func (c *ROSCalls) newsOf(service rosService) *fact.ROSCalls {
	if c.news[service] == nil {
		c.news[service] = &fact.ROSCalls{Domain: service.domain, Topic: service.topic}
	}
	return c.news[service]
}

func (c *ROSCalls) pair(half *rosCall) {
	for _, name := range half.names {
		other := c.pending[name]
		if other == nil || other.isReply == half.isReply {
			continue
		}
		for _, each := range other.names {
			delete(c.pending, each)
		}
		waited := half.at.Sub(other.at)
		if other.isReply {
			waited = max(-waited, 0)
		}
		news := c.newsOf(name.service)
		news.Answered++
		news.ReplyTime += waited
		news.LongestReplyTime = max(news.LongestReplyTime, waited)
		return
	}
	if len(c.pending)+len(half.names) > maxPendingCalls {
		c.drops++
		return
	}
	for _, name := range half.names {
		c.pending[name] = half
	}
}

// Count returns what has happened by the time of some traffic, and how much a limit has kept out.
func (c *ROSCalls) Count(traffic *fact.Traffic) (news []*fact.ROSCalls, drops uint64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for name, call := range c.pending {
		waited := traffic.Time.Sub(call.at)
		// The result of an action takes as long as its goal. Where capture has dropped packets, the reply may have been one.
		isResult := strings.HasSuffix(name.service.topic, "/_action/get_resultRequest")
		if !call.isReply && !call.isOverdue && !isResult && waited > callTimeout && traffic.LastDrop.Before(call.at) {
			call.isOverdue = true
			c.newsOf(name.service).Unanswered++
		}
		if waited > keepSilent || call.isReply && waited > callTimeout {
			delete(c.pending, name)
		}
	}
	news = slices.Collect(maps.Values(c.news))
	clear(c.news)
	return news, c.drops
}
