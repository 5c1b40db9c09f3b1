package tap

import (
	"errors"
	"fmt"
	"maps"
	"sync"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/source/capture"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A callCapture takes the requests and replies of ROS 2 from capture, since they must have no further reader.
// It starts with the first such writer.
type callCapture struct {
	domains []dds.Config

	started sync.Once
	err     error
	live    *capture.Live
	// callers have no endpoint. Their arrival makes every application announce its writers again, now to capture too.
	callers []*dds.Participant

	mu   sync.Mutex
	taps map[wire.GUID]*tap
}

// followCalls reads a writer of requests or replies from capture, or refuses it with the reason.
func (t *tap) followCalls(e *discovery.EndpointData, owner *discovery.ParticipantData) {
	f := t.feed
	err := errors.New("`ddsmond echo` reads it from capture")
	if f.calls != nil {
		err = f.calls.start(f)
	}
	if err == nil && (!t.remember(e, owner, readerKey{}, false) || !f.calls.add(e.GUID, t)) {
		err = fmt.Errorf("at most %d writers are read from capture", maxWriters)
	}
	if err != nil {
		f.later(func() {
			f.found++
			f.refuse(&writer{}, fmt.Errorf("topic %q gets no reader: %s; %w", e.Topic, ros.WhyNoReader, err))
		})
	}
}

func (c *callCapture) start(f *Feed) error {
	c.started.Do(func() {
		live, health := capture.Listen(capture.Options{}, capture.Handler{
			Wants:  func(e *discovery.EndpointData) bool { return f.wants(e) && ros.IsCall(e.Topic, e.TypeName) },
			Sample: c.take,
		})
		if !health.Works() {
			c.err = fmt.Errorf("capture would read it, but is %s: %s", health.State, health.Detail)
			return
		}
		c.live = live
		c.mu.Lock()
		domains := c.domains
		c.mu.Unlock()
		for _, config := range domains {
			p, err := dds.NewParticipant(config)
			if err != nil {
				c.err = err
				return
			}
			c.callers = append(c.callers, p)
		}
		f.later(func() {
			f.notef("requests and replies are read from capture, since a reader would make the service unready; " +
				"those that go through shared memory, or between other hosts, do not show")
		})
	})
	return c.err
}

func (c *callCapture) addDomain(config dds.Config) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.domains = append(c.domains, config)
}

func (c *callCapture) add(writer wire.GUID, t *tap) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.taps) >= maxWriters {
		maps.DeleteFunc(c.taps, func(guid wire.GUID, t *tap) bool { return !t.knows(guid) })
	}
	if len(c.taps) >= maxWriters {
		return false
	}
	c.taps[writer] = t
	return true
}

func (t *tap) knows(writer wire.GUID) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.writers[writer] != nil
}

func (c *callCapture) take(e *discovery.EndpointData, s *fact.Sample) {
	c.mu.Lock()
	t := c.taps[e.GUID]
	c.mu.Unlock()
	if t == nil {
		return // it is in another domain
	}
	t.receive(readerKey{}, false, dds.SampleInfo{
		Writer: e, Sequence: s.Sequence, SourceTime: s.SourceTime, ReceptionTime: s.Time, KeyOnly: s.KeyOnly,
		KeyHash: s.Inline.KeyHash, HasKeyHash: s.Inline.HasKeyHash, Status: s.Inline.Status,
	}, s.Payload)
}

// close must follow that of the feed.
func (c *callCapture) close() {
	for _, p := range c.callers {
		_ = p.Close() // a goodbye that cannot be sent changes nothing
	}
	if c.live != nil {
		c.live.Close()
	}
}
