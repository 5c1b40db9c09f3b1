package probe

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/base/fnmatch"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Warning is what to tell whoever starts a probe.
const Warning = "a probe is one more reader: it wakes publishers that write only while they are read, " +
	"and each sample is sent to it over UDP, which for large images can cost most of a core; services are left out"

// Probe reads the chosen topics of one domain. It is safe for concurrent use.
type Probe struct {
	participant *dds.Participant
	patterns    []string

	// subscribing guards readers. It is not mu, which samples take with the participant's own lock held.
	subscribing sync.Mutex
	readers     map[string]*reader

	mu      sync.Mutex
	writers map[wire.GUID]*counter
	// ended has the writers that have gone since the last call of Counts.
	ended  []fact.Probed
	health fact.Health
}

// reader lasts as long as any of the writers that it was made for.
type reader struct {
	*dds.Reader[dds.Raw]
	writers int
}

type counter struct {
	fact.Probed
	reader string
	last   wire.SequenceNumber
}

// Check reports the first pattern that is not a valid shell pattern.
func Check(patterns []string) error {
	for _, pattern := range patterns {
		if err := fnmatch.Check(pattern); err != nil {
			return fmt.Errorf("probe topic %q: %w", pattern, err)
		}
	}
	return nil
}

// New returns a probe of the topics whose names match any of the shell patterns.
func New(p *dds.Participant, patterns []string) (*Probe, error) {
	if err := Check(patterns); err != nil {
		return nil, err
	}
	return &Probe{
		participant: p, patterns: patterns, health: fact.Health{State: fact.OK},
		readers: map[string]*reader{}, writers: map[wire.GUID]*counter{},
	}, nil
}

// Observe must be told every discovery event of the participant.
func (p *Probe) Observe(event discovery.Event) {
	w := event.Endpoint
	if w == nil || !w.Writer || !p.names(w.Topic) {
		return
	}
	if isCall(w) {
		p.leaveOut(w.Topic)
		return
	}
	p.subscribing.Lock()
	defer p.subscribing.Unlock()
	if p.readers == nil {
		return
	}
	p.mu.Lock()
	c := p.writers[w.GUID]
	if c == nil {
		c = &counter{Probed: fact.Probed{Writer: w.GUID}}
	}
	p.writers[w.GUID] = c
	if event.Kind == discovery.EndpointGone {
		delete(p.writers, w.GUID)
		if c.reader != "" {
			p.ended = append(p.ended, c.Probed)
		}
	}
	p.mu.Unlock()

	joined := ""
	if event.Kind != discovery.EndpointGone {
		joined = p.join(w)
	}
	p.mu.Lock()
	left := c.reader
	c.reader = joined
	p.mu.Unlock()
	if r := p.readers[left]; r != nil {
		r.writers--
		if r.writers == 0 {
			_ = r.Close()
			delete(p.readers, left)
		}
	}
}

func (p *Probe) names(topic string) bool {
	return slices.ContainsFunc(p.patterns, func(pattern string) bool { return ros.Matches(pattern, topic) })
}

// isCall reports whether a writer's samples are requests or replies: of ROS 2, of AUTOSAR or of DDS-RPC.
// Clients count the readers of those to tell whether a server is there.
func isCall(w *discovery.EndpointData) bool {
	if ros.IsCall(w.Topic, w.TypeName) || strings.HasSuffix(w.Topic, "_Request") || strings.HasSuffix(w.Topic, "_Reply") {
		return true
	}
	return ara.KindOf(w.TypeName).IsCall()
}

func (p *Probe) leaveOut(topic string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.health.Detail == "" {
		p.health.Detail = fmt.Sprintf("services such as %q are not probed, since one more reader can make a service unready", topic)
	}
}

// join finds or makes a reader that fits a writer, and returns its key, or "".
func (p *Probe) join(w *discovery.EndpointData) string {
	topic := dds.Topic{Name: w.Topic, TypeName: w.TypeName, Keyed: w.GUID.Entity.IsKeyed()}
	qos := discovery.DefaultReaderQoS()
	qos.Ownership = w.QoS.Ownership
	qos.UserData = ros.UserDataBeside(w.QoS.UserData)
	for _, partition := range w.QoS.Partitions {
		// Two patterns never match, so join under a name that the writer's pattern covers.
		qos.Partitions = append(qos.Partitions, strings.NewReplacer("*", "x", "?", "x").Replace(partition))
	}
	key := fmt.Sprintf("%q %q %v %v %q", topic.Name, topic.TypeName, topic.Keyed, qos.Ownership, qos.Partitions)
	if p.readers[key] == nil {
		var r *dds.Reader[dds.Raw]
		err := fmt.Errorf("more than %d readers are needed", maxReaders)
		if len(p.readers) < maxReaders {
			r, err = dds.NewReader(p.participant, topic, dds.ReaderConfig[dds.Raw]{QoS: &qos, Tap: p.count})
		}
		if err != nil {
			p.mu.Lock()
			defer p.mu.Unlock()
			p.health = fact.Health{State: fact.Partial, Detail: fmt.Sprintf("cannot probe %q: %v", w.Topic, err), Drops: p.health.Drops + 1}
			return ""
		}
		p.readers[key] = &reader{Reader: r}
	}
	p.readers[key].writers++
	return key
}

// count goes by sequence numbers, so that what the probe itself loses is still counted.
func (p *Probe) count(info dds.SampleInfo, payload dds.Raw) {
	p.mu.Lock()
	defer p.mu.Unlock()
	c := p.writers[info.Writer.GUID]
	if c == nil {
		// A reader that exists already gets samples before the writer's event is observed.
		c = &counter{Probed: fact.Probed{Writer: info.Writer.GUID}}
		p.writers[c.Writer] = c
	}
	if info.Sequence <= c.last {
		return // through a second reader
	}
	skipped := uint64(info.Sequence - c.last - 1)
	if c.last != 0 {
		c.Samples += skipped
	}
	c.last = info.Sequence
	if !info.Valid || info.Status != 0 {
		return
	}
	if c.Received == 0 {
		c.FirstSample = info.ReceptionTime
	} else if skipped == 0 {
		c.LongestInterval = max(c.LongestInterval, info.ReceptionTime.Sub(c.LastSample))
	}
	c.Samples++
	c.Received++
	c.Bytes += uint64(len(payload))
	c.LastSample = info.ReceptionTime
	c.LargestSample = max(c.LargestSample, uint64(len(payload)))
}

// Counts returns the totals of every writer that is probed, and for a last time those of writers that have gone.
func (p *Probe) Counts() []fact.Probed {
	p.mu.Lock()
	defer p.mu.Unlock()
	counts := p.ended
	p.ended = nil
	for _, c := range p.writers {
		if c.reader != "" {
			counts = append(counts, c.Probed)
		}
	}
	return counts
}

// Health counts, as drops, the writers that could not be probed.
func (p *Probe) Health() fact.Health {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.health
}

// Close removes the probe's readers.
func (p *Probe) Close() {
	p.subscribing.Lock()
	defer p.subscribing.Unlock()
	for _, r := range p.readers {
		_ = r.Close()
	}
	p.readers = nil
}
