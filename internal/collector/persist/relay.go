package persist

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/collector/journal"
	"github.com/ddsmond/ddsmond/internal/convention/own"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rpc"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A Topic is one to keep. Its name may be spelt for DDS or for ROS 2.
type Topic struct {
	Name   string
	Domain int
}

// A Relay runs on one goroutine, to which the others post their work.
type Relay struct {
	topics  []Topic
	log     zerolog.Logger
	store   *journal.Store
	domains map[int]*domain
	streams map[string]*stream
	origins map[wire.GUID]*origin

	start      time.Time
	lastNumber uint64
	// stamp counts the changes to origins.
	stamp uint64
	// leaving says that it has stopped serving, and is about to close.
	leaving bool
	// unsaved has the changes for the next commit, and unacknowledged the latest sample that waits for it, by reader and writer.
	unsaved        map[string]func() []byte
	unacknowledged map[receipt]dds.SampleInfo
	lastFailure    time.Time

	work chan func()
	// ended closes once no more work is done.
	ended   chan struct{}
	ctx     context.Context
	stop    context.CancelFunc
	running sync.WaitGroup
	failure atomic.Pointer[error]
	refusal atomic.Pointer[string]
	drops   atomic.Uint64
}

type receipt struct {
	reader *intake
	writer wire.GUID
}

type domain struct {
	id          int
	participant *dds.Participant
	// readers are the applications' own, on the kept topics.
	readers map[wire.GUID]*reader
	// serves has the topics that this relay serves, and no other does.
	serves map[string]bool
	// others calls the other relays. It is nil under DDS Security, whose rules for a topic would not cover what it carries.
	others *rpc.Client
	server *rpc.Server
	// farewells counts the joins of each other relay since this one began to leave.
	farewells map[wire.GUIDPrefix]int
}

type reader struct {
	data *discovery.EndpointData
	seen time.Time
	// settled says that the living writers have been made to speak since it came.
	settled bool
}

// Start loads what the folder holds, and joins the topics' domains.
func Start(folder string, topics []Topic, participant func(domain int) dds.Config, log zerolog.Logger) (_ *Relay, err error) {
	r := &Relay{
		topics: topics, log: log, domains: map[int]*domain{}, streams: map[string]*stream{}, origins: map[wire.GUID]*origin{}, start: time.Now(),
		unsaved: map[string]func() []byte{}, unacknowledged: map[receipt]dds.SampleInfo{}, work: make(chan func(), maxWaiting),
		ended: make(chan struct{}),
	}
	for _, t := range topics {
		r.domains[t.Domain] = &domain{id: t.Domain, readers: map[wire.GUID]*reader{}, serves: map[string]bool{}, farewells: map[wire.GUIDPrefix]int{}}
	}
	r.store, err = journal.OpenStore(folder, r.load)
	if err != nil {
		return nil, err
	}
	r.ctx, r.stop = context.WithCancel(context.Background())
	for _, d := range r.domains {
		config := participant(d.id)
		config.Lease = lease
		config.OnDiscovery = func(event discovery.Event) {
			e := event.Endpoint
			switch {
			case e == nil || own.Is(event.Participant) || !r.names(d.id, e.Topic):
			case ros.IsCall(e.Topic, e.TypeName):
				r.refuse(e.Topic)
			default:
				r.post(func() { r.discover(d, event) })
			}
		}
		d.participant, err = dds.NewParticipant(config)
		if err == nil && config.Security == nil {
			err = r.meetOthers(d)
		}
		if err != nil {
			r.shut()
			return nil, own.ExplainJoin(d.id, err)
		}
	}
	r.running.Go(r.run)
	for _, d := range r.domains {
		r.running.Go(func() { r.catchUp(d) })
	}
	return r, nil
}

// refuse says, once, that a named topic cannot be kept.
func (r *Relay) refuse(topic string) {
	reason := fmt.Sprintf("topic %q is not kept: %s", topic, ros.WhyNoReader)
	if r.refusal.CompareAndSwap(nil, &reason) {
		r.log.Warn().Msg(reason)
	}
}

func (r *Relay) names(domain int, topic string) bool {
	return slices.ContainsFunc(r.topics, func(t Topic) bool { return t.Domain == domain && ros.Spells(t.Name, topic) })
}

// load takes in one stored value. What belongs to a topic that is no longer named stays on disk, unserved.
func (r *Relay) load(key, value []byte) error {
	switch key[0] {
	case originPrefix:
		o, domain, err := decodeOrigin(value)
		if err == nil && r.names(domain, o.data.Topic) && !ros.IsCall(o.data.Topic, o.data.TypeName) {
			r.adopt(r.domains[domain], o)
		}
		return err
	case samplePrefix:
		if len(key) != 9 {
			return errors.New("a sample has no number")
		}
		s, writer, err := decodeSample(value)
		if err != nil {
			return err
		}
		s.number = binary.BigEndian.Uint64(key[1:])
		r.lastNumber = s.number
		s.origin = r.origins[writer]
		if s.origin != nil {
			s.origin.stream.history.limits = s.origin.data.QoS.DurabilityService
			s.origin.stream.history.add(s)
		}
		return nil
	}
	return errors.New("it holds a record of an unknown kind")
}

func (r *Relay) post(work func()) {
	select {
	case r.work <- work:
	case <-r.ctx.Done():
	}
}

// call is post that waits for the work. It reports false if the relay has stopped.
func (r *Relay) call(work func()) bool {
	done := make(chan struct{})
	r.post(func() {
		work()
		close(done)
	})
	select {
	case <-done:
		return true
	case <-r.ended:
		return false
	}
}

func (r *Relay) run() {
	defer close(r.ended)
	for ticks := time.Tick(roundInterval); ; {
		select {
		case <-r.ctx.Done():
			r.commit()
			return
		case work := <-r.work:
			work()
		case now := <-ticks:
			r.follow(now)
			for key, s := range r.streams {
				s.history.cleanUp(now)
				r.serve(s, now)
				if s.isIdle() {
					delete(r.streams, key)
				}
			}
			r.commit()
		}
	}
}

// commit acknowledges samples once they are on disk. If the disk fails it does so all the same, since
// the application must not wait for that, and they are kept in memory until it works again.
func (r *Relay) commit() {
	if len(r.unsaved) > 0 && time.Since(r.lastFailure) > time.Second {
		changes := make(map[string][]byte, len(r.unsaved))
		for key, encode := range r.unsaved {
			changes[key] = nil
			if encode != nil {
				changes[key] = encode()
			}
		}
		if err := r.store.Commit(changes); err == nil {
			clear(r.unsaved)
			r.failure.Store(nil)
		} else {
			r.lastFailure = time.Now()
			earlier := r.failure.Swap(&err)
			if earlier == nil {
				r.log.Error().Err(err).Msg("the samples of kept topics cannot be written, and are only in memory")
			}
		}
	}
	for from, info := range r.unacknowledged {
		from.reader.Ack(info)
	}
	clear(r.unacknowledged)
}

// Health counts as drops the samples and writers that the relay's own limits left out.
func (r *Relay) Health() fact.Health {
	if err := r.failure.Load(); err != nil {
		return fact.Health{State: fact.Failed, Detail: fmt.Sprint("samples are only in memory: ", *err), Drops: r.drops.Load()}
	}
	if reason := r.refusal.Load(); reason != nil {
		return fact.Health{State: fact.Partial, Detail: *reason, Impaired: true, Drops: r.drops.Load()}
	}
	return fact.Health{State: fact.OK, Drops: r.drops.Load()}
}

// Close hands its topics over to the other relays, commits what waits, and leaves the domains.
func (r *Relay) Close() {
	r.handOver()
	r.shut()
}

func (r *Relay) shut() {
	r.stop()
	r.running.Wait()
	for _, d := range r.domains {
		if d.server != nil {
			d.server.Close()
		}
		if d.participant != nil {
			d.participant.Close()
		}
	}
	r.store.Close()
}
