package tap

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// tap reads a feed's topic in one domain.
type tap struct {
	feed        *Feed
	participant *dds.Participant
	readers     map[readerKey]*tapReader // guarded by the feed

	// mu is taken with the participant's own lock held, so it guards no call of the participant.
	mu      sync.Mutex
	writers map[wire.GUID]*liveWriter
}

type tapReader struct {
	// historyWanted is woken for each transient-local writer.
	historyWanted chan struct{}
	close         func()
}

type liveWriter struct {
	writer
	// asked is closed once the writer has served its type, or has failed to.
	asked chan struct{}
	// These are guarded by the tap.
	key  readerKey
	last wire.SequenceNumber
	// behind says that its history is not here yet, so its new samples must wait.
	behind bool
}

func newTap(f *Feed, p *dds.Participant) *tap {
	return &tap{feed: f, participant: p, readers: map[readerKey]*tapReader{}, writers: map[wire.GUID]*liveWriter{}}
}

// forget drops a writer, and the readers that no other needs.
func (t *tap) forget(guid wire.GUID) {
	needed := map[readerKey]bool{}
	t.mu.Lock()
	delete(t.writers, guid)
	for _, w := range t.writers {
		needed[w.key] = true
	}
	t.mu.Unlock()
	for key, r := range t.readers {
		if !needed[key] {
			r.close()
			delete(t.readers, key)
		}
	}
}

func (t *tap) isIdle() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return len(t.writers) == 0
}

// follow starts to read a writer, or one whose QoS has changed.
func (t *tap) follow(e *discovery.EndpointData, owner *discovery.ParticipantData) error {
	key := readerKey{topic: e.Topic, typeName: e.TypeName, keyed: e.GUID.Entity.IsKeyed()}
	key.userData = string(ros.UserDataBeside(e.QoS.UserData))
	reliable := e.QoS.Reliability == discovery.Reliable
	if t.feed.Profile == nil {
		key.ownership = e.QoS.Ownership
		key.partition = partitionIn(e.QoS.Partitions)
		key.reliable = reliable && t.feed.Reliable
	}
	q, err := t.qosFor(key, e)
	if err != nil {
		return err
	}
	if err := t.whyRefused(e, owner, &q); err != nil {
		t.feed.later(func() {
			t.feed.found++
			t.feed.refuse(&writer{EndpointData: e, owner: owner}, err)
		})
		return nil
	}
	latched := t.feed.Profile == nil && reliable && e.QoS.Durability > discovery.Volatile
	if t.readers[key] == nil && len(t.readers) >= maxReaders || !t.remember(e, owner, key, latched) {
		return fmt.Errorf("at most %d writers of a topic are read, of %d kinds of QoS", maxWriters, maxReaders)
	}
	if t.readers[key] == nil {
		reader, err := t.newReader(key, q, false)
		if err != nil {
			return err
		}
		ctx, cancel := context.WithCancel(t.feed.ctx)
		t.readers[key] = &tapReader{make(chan struct{}, 1), func() { cancel(); _ = reader.Close() }}
		go t.fetchHistories(ctx, key, t.readers[key].historyWanted)
	}
	if latched {
		wake(t.readers[key].historyWanted)
	}
	return nil
}

// whyRefused returns what DDS Security has against reading a writer, or nil.
func (t *tap) whyRefused(e *discovery.EndpointData, owner *discovery.ParticipantData, q *discovery.QoS) error {
	if owner == nil || owner.Authentication == nil {
		return nil
	}
	switch self := t.participant.Data().Authentication; {
	case e.Refusal != nil:
		return fmt.Errorf("DDS Security refuses the writer %v: %w", e.GUID, e.Refusal)
	case !self.Permits(false, e.Topic, q.Partitions):
		return fmt.Errorf("the grant for %q does not allow subscribing to %q", self.Subject, e.Topic)
	}
	return nil
}

func (t *tap) qosFor(key readerKey, e *discovery.EndpointData) (discovery.QoS, error) {
	if t.feed.Profile == nil {
		return key.harmlessQoS(), nil
	}
	q, err := t.feed.Profile(e.Topic)
	if len(q.UserData) == 0 {
		q.UserData = []byte(key.userData)
	}
	if len(q.Representations) == 0 {
		q.Representations = []discovery.Representation{discovery.XCDR1, discovery.XCDR2}
	}
	if why := whyNoMatch(&e.QoS, &q); err == nil && why != "" {
		err = fmt.Errorf("it does not match the QoS profile: %s", why)
	}
	return q, err
}

func (t *tap) remember(e *discovery.EndpointData, owner *discovery.ParticipantData, key readerKey, latched bool) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if w := t.writers[e.GUID]; w != nil {
		w.key = key
		return true
	}
	if len(t.writers) >= maxWriters {
		return false
	}
	f := t.feed
	w := &liveWriter{writer: writer{EndpointData: e, owner: owner}, asked: make(chan struct{}), key: key, behind: latched}
	t.writers[e.GUID] = w
	f.later(func() {
		f.found++
		f.asking++
	})
	go func() {
		if !f.Raw {
			w.served, w.unserved = lookUp(f.ctx, t.participant, e)
		}
		if !f.Raw && errors.Is(w.unserved, errNoInformation) {
			w.found, w.unserved = f.ROS.live(f.ctx, t.participant, e)
		}
		close(w.asked)
		f.later(func() { f.admit(&w.writer) })
	}()
	return true
}

func (t *tap) newReader(key readerKey, q discovery.QoS, history bool) (*dds.Reader[dds.Raw], error) {
	// With no type of its own, the reader matches every version of the writers' type.
	topic := dds.Topic{Name: key.topic, TypeName: key.typeName, Keyed: key.keyed}
	return dds.NewReader(t.participant, topic, dds.ReaderConfig[dds.Raw]{
		QoS: &q, Tap: func(info dds.SampleInfo, payload dds.Raw) { t.receive(key, history, info, payload) },
	})
}

// receive queues each sample once, though several readers may match its writer.
func (t *tap) receive(key readerKey, history bool, s dds.SampleInfo, payload dds.Raw) {
	t.mu.Lock()
	defer t.mu.Unlock()
	w := t.writers[s.Writer.GUID]
	if w == nil || w.key != key || w.behind && !history || s.Sequence <= w.last {
		return
	}
	w.last = s.Sequence
	sample := fact.Sample{
		Time: s.ReceptionTime, Writer: w.GUID, Sequence: s.Sequence, SourceTime: s.SourceTime, Payload: bytes.Clone(payload), KeyOnly: s.KeyOnly,
		Inline: wire.InlineQoS{KeyHash: s.KeyHash, HasKeyHash: s.HasKeyHash, Status: s.Status},
	}
	t.feed.backlog.add(len(payload)+backlogOverhead, func() error {
		<-w.asked
		return t.feed.print(&w.writer, &sample)
	})
}

// fetchHistories gets what transient-local writers wrote earlier. Only a reliable
// reader is given that, so one exists for just as long as it takes.
func (t *tap) fetchHistories(ctx context.Context, key readerKey, wanted <-chan struct{}) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-wanted:
		}
		if behind := t.writersBehind(key); len(behind) > 0 {
			if err := t.fetchHistory(ctx, key, behind); err != nil && ctx.Err() == nil {
				t.feed.later(func() { t.feed.notef("the history of topic %q may be incomplete: %v", key.topic, err) })
			}
		}
	}
}

func (t *tap) fetchHistory(ctx context.Context, key readerKey, behind []*liveWriter) error {
	ctx, cancel := context.WithTimeout(ctx, historyTimeout)
	defer cancel()
	q := key.harmlessQoS()
	q.Reliability = discovery.Reliable
	q.Durability = discovery.TransientLocal
	reader, err := t.newReader(key, q, true)
	if err == nil {
		defer func() { _ = reader.Close() }()
		err = reader.WaitForHistory(ctx)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, w := range behind {
		w.behind = false
	}
	return err
}

func (t *tap) writersBehind(key readerKey) (behind []*liveWriter) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, w := range t.writers {
		if w.behind && w.key == key {
			behind = append(behind, w)
		}
	}
	return behind
}
