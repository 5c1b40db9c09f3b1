package monitoring

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/rpc"
	"github.com/ddsmond/ddsmond/xtypes"
)

// ServerConfig sets up a [Server]. Its zero value is usable.
type ServerConfig struct {
	// Period is the time between two rounds of periodic data. With 0, a round is sent only when
	// [Server.SendPeriodic] asks for it.
	Period time.Duration
	// Backlog is the number of bytes of events, and of log records, kept for slow readers and for
	// collectors that are away. The default is 2 MiB.
	Backlog int
	// NoAdministration leaves the Administration service out.
	NoAdministration bool
	// Allow, if set, is asked before each operation. Its error is the caller's answer.
	Allow func(op Operation, from netip.AddrPort) error
	// OnRequest, if set, hears of each operation and its outcome, also of each that comes too fast.
	OnRequest func(op Operation, from netip.AddrPort, err error)
	// Audit is OnRequest with the subject of the caller's certificate, which is empty without DDS Security.
	Audit func(op Operation, from netip.AddrPort, subject string, err error)
	// Model, if set, is published in place of the registry's own, with the values that [Model.Unbound] does
	// not name. It comes from [LoadModelDir].
	Model *Model
	// FindType, if set, returns the objects of a type that is not the model's own, such as a
	// registered type, with those of all that it uses.
	FindType func(ctx context.Context, id xtypes.TypeID) []xtypes.TypeObject
}

// A Server publishes a registry on the monitoring topics. It never waits for a reader: one that
// falls behind loses the oldest samples, notices by the epochs, and can ask for a snapshot.
type Server struct {
	config      ServerConfig
	participant *dds.Participant
	// registry is what is published, and source what the server was given. They differ with ServerConfig.Model.
	registry, source *Registry
	admin            *administrationTypes
	service          *rpc.Server
	limiter          *rate.Limiter

	// The registry's lock guards these.
	out      *writers
	audience audience

	logs      logBook
	periodic  chan struct{}
	rematched chan struct{}
	lost      atomic.Uint64
	stop      context.CancelFunc
	running   sync.WaitGroup
}

// NewServer starts to publish a registry, which can have one server at a time.
func NewServer(p *dds.Participant, registry *Registry, config ServerConfig) (*Server, error) {
	config.Backlog = cmp.Or(config.Backlog, defaultBacklog)
	s := &Server{
		config: config, participant: p, registry: registry, source: registry,
		limiter:   rate.NewLimiter(requestsPerSecond, requestBurst),
		audience:  newAudience(),
		rematched: make(chan struct{}, 1),
		logs:      logBook{waiting: make(chan pendingLog, maxWaitingLogRecords)},
		periodic:  make(chan struct{}, 1),
	}
	var err error
	registry.Update(func(tx *Tx) { err = s.observe(tx) })
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	s.stop = stop
	s.running.Go(func() { s.sendRounds(ctx) })
	s.running.Go(func() { s.sendLogs(ctx) })
	s.running.Go(func() { s.followConsumers(ctx) })
	if !config.NoAdministration {
		s.service, err = rpc.NewServer(p, s.admin.service(instanceName(p.Data().Prefix.String())), s.administer)
		if err != nil {
			return nil, errors.Join(err, s.Close())
		}
	}
	return s, nil
}

// observe makes the writers, and has the source tell the server of each change.
func (s *Server) observe(source *Tx) (err error) {
	if s.source.observer != nil {
		return errors.New("the registry has a server already")
	}
	model := cmp.Or(s.config.Model, source.Model())
	s.admin = model.admin
	s.out, err = s.newWriters(model, nil)
	if err != nil {
		return err
	}
	if s.config.Model == nil {
		s.registry.observer = s
		s.refresh(source)
		return nil
	}
	s.registry = NewRegistry(model)
	s.registry.observer = s
	images := &projection{target: s.registry}
	s.source.observer = images
	images.copyAll(source)
	return nil
}

// changeModel replaces the Periodic and Event writers, so that each sample comes from a writer that
// announces the type that it has.
func (s *Server) changeModel(tx *Tx, model *Model) (finish func() error, err error) {
	out, err := s.newWriters(model, s.out.logging)
	if err != nil {
		return nil, err
	}
	old := s.out
	s.out = out
	s.lost.Add(old.event.Dropped())
	tx.rebind(model)
	s.refresh(tx)
	return func() error { return errors.Join(old.periodic.Close(), old.event.Close()) }, nil
}

// Dropped counts the events and log records that no reader got, because a backlog was full or they
// did not fit their type.
func (s *Server) Dropped() (n uint64) {
	s.registry.View(func(Tree) { n = s.lost.Load() + s.out.event.Dropped() + s.out.logging.Dropped() })
	return n
}

// Close sends the log records that wait, tells consumers that every resource is deleted, gives readers a
// moment to acknowledge, and stops. The registry keeps its resources.
func (s *Server) Close() (err error) {
	if s.service != nil {
		err = s.service.Close()
	}
	s.stop()
	s.running.Wait()
	var out *writers
	s.source.Update(func(*Tx) { s.source.observer = nil })
	s.registry.Update(func(tx *Tx) {
		out = s.out
		s.registry.observer = nil
		s.sendFarewell(tx.Tree)
	})
	out.awaitAcks(context.Background())
	return errors.Join(err, out.periodic.Close(), out.event.Close(), out.logging.Close())
}

// refresh works out anew what is sent of every resource.
func (s *Server) refresh(tx *Tx) {
	for r := range tx.All() {
		s.configure(tx, r)
		tx.note(r)
		r.valuesChanged = true
	}
}

func (s *Server) configure(tx *Tx, r *Resource) {
	before := r.subscribed
	r.subscribed = s.audience.elementsOf(r)
	for i := range r.class.units {
		u := &r.class.units[i]
		if is := r.viewFor(r.subscribed, u); is != nil && is != r.viewFor(before, u) {
			r.units[i].newlyWanted = true
		}
	}
	if r.owner == nil && r.class.Element(logLevelsElement) >= 0 {
		_ = tx.Set(r, logLevelsElement, s.audience.levelsValue(r.Path())) // a user's element of that name may differ
	}
}

func (s *Server) prepare(tx *Tx) {
	for _, r := range tx.created {
		if !r.isDeleted {
			s.configure(tx, r)
		}
	}
}

func instanceName(server string) string { return "ddsmond/" + server }
