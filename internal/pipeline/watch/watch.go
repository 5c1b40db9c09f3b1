package watch

import (
	"cmp"
	"context"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/internal/pipeline/mirror"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/internal/source/capture"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/source/fastdds"
	"github.com/ddsmond/ddsmond/internal/source/probe"
	"github.com/ddsmond/ddsmond/internal/source/proc"
	"github.com/ddsmond/ddsmond/internal/source/trace"
	"github.com/ddsmond/ddsmond/monitoring"
)

// Options say what to watch, and how.
type Options struct {
	// Domains are always watched. With FollowLocal, so is each domain that a local process is in.
	Domains     []int
	FollowLocal bool
	// MonitoringDomain is not followed into for the sake of other ddsmond processes.
	MonitoringDomain int
	// Participant is the configuration of each domain's participant.
	Participant dds.Config
	// FollowApplications adds the peers and the servers of local processes to it.
	FollowApplications bool
	// Passive learns everything from capture, and sends nothing.
	Passive   bool
	LocalOnly bool
	ProcRoot  string
	// Capture is nil to leave it off.
	Capture *capture.Options
	// SharedMemory reads that of local applications. Trace sets uprobes in them, or in those that TraceOnly has patterns for.
	SharedMemory, Trace bool
	TraceOnly           []string
	// Vendor reads the status topics that applications offer, and Probe names the topics to count by reading them.
	Vendor bool
	Probe  []string
	// Operations has the names of those of AUTOSAR services, by interface.
	Operations map[string]ara.Names

	Tuning
	Hostname, Version string
	Log               zerolog.Logger
	// Record takes the log records that are about a resource.
	Record mirror.Logger
	// Forward takes those that are for consumers alone. With Rosout, they include what ROS 2 nodes log.
	Forward mirror.Logger
	Rosout  bool
}

// Tuning is what can change while watching.
type Tuning struct {
	Period   time.Duration
	Silences []doctor.Silence
	Rates    []graph.RateFloor
}

// A Watcher follows a live system.
type Watcher struct {
	*diagnosis
	options  Options
	proc     *proc.Source
	capture  *capture.Live
	calls    *capture.Calls
	rosCalls *capture.ROSCalls
	shared   *sharedMemory
	tracer   *trace.Source
	// overheard has the vendor's statuses in passive mode.
	overheard *fastdds.Source
	domains   map[int]*domain
	// failed has the domains that could not be joined, so that each is logged once.
	failed map[int]error

	strangers strangers
	rosout    *rosout

	inbox       inbox
	progress    atomic.Int64
	ctx         context.Context
	lookups     sync.WaitGroup
	lookingUp   int
	definitions definitions

	// When each was last done.
	kernelRead, domainsRead, periodClosed time.Time
	selfDue                               bool
	kernelDue                             bool
	malformed, captureDrops               uint64
	// OnPeriod, if set before Run, is called after each period's figures are in the registry.
	OnPeriod func()
	// OnDiscovery, if set before Run, is told each event of each domain.
	OnDiscovery func(*dds.Participant, discovery.Event)
}

// A diagnosis is the part that a live system and a capture file share.
type diagnosis struct {
	registry *monitoring.Registry
	graph    *graph.Graph
	doctor   *doctor.Doctor
	mirror   *mirror.Mirror

	mirror.Outputs
}

func newDiagnosis(registry *monitoring.Registry, vantage graph.Vantage, o Options) *diagnosis {
	d := &diagnosis{registry: registry, graph: graph.New(vantage, o.Hostname), doctor: doctor.New()}
	if o.Record == nil {
		o.Record = func(*monitoring.Resource, monitoring.LogRecord) {}
	}
	d.mirror = mirror.New(registry, d.graph, o.Record)
	d.mirror.LocalOnly = o.LocalOnly
	d.mirror.Forward = o.Forward
	d.graph.Described = o.Operations
	d.graph.RateFloors = o.Rates
	d.doctor.SetSilences(d.graph, o.Silences)
	return d
}

// publish examines the topics that have changed, and writes all news to the registry.
func (d *diagnosis) publish(self *mirror.Self, endOfFile bool) graph.Changes {
	changes := d.graph.TakeChanges()
	d.doctor.ExamineTopics(d.graph, changes.Topics)
	d.doctor.Settle(d.graph, endOfFile)
	news := d.doctor.TakeNews()
	d.registry.Update(func(tx *monitoring.Tx) {
		d.mirror.Apply(tx, changes, news)
		if self != nil {
			d.mirror.WriteSelf(tx, *self)
		}
	})
	return changes
}

// Agent returns the resource of ddsmond itself.
func (d *diagnosis) Agent() *monitoring.Resource { return d.mirror.Agent() }

// Clear takes all that was watched out of the registry. Run must have returned.
func (d *diagnosis) Clear() { d.registry.Update(d.mirror.Clear) }

// Hostname returns the name that ddsmond gives its host.
func Hostname(configured string) string {
	name, _ := os.Hostname() // a host with no name gets the fallback
	return cmp.Or(configured, name, "localhost")
}

// Start opens the sources. The caller then calls Run, which closes them.
func Start(registry *monitoring.Registry, o Options) (*Watcher, error) {
	vantage := graph.Active
	if o.Passive {
		vantage = graph.Passive
	}
	o.Hostname = Hostname(o.Hostname)
	w := &Watcher{
		diagnosis: newDiagnosis(registry, vantage, o), options: o, proc: proc.New(o.ProcRoot),
		domains: map[int]*domain{}, failed: map[int]error{}, inbox: inbox{wake: make(chan struct{}, 1)},
	}
	now := time.Now()
	w.graph.Advance(now)
	w.periodClosed = now
	if err := w.open(); err != nil {
		w.close()
		w.Clear()
		return nil, err
	}
	w.readKernel(now)
	w.publishAll(true)
	w.progress.Store(int64(w.graph.Since(w.graph.Start)))
	return w, nil
}

func (w *Watcher) open() error {
	if health := w.proc.Health(); health.State == fact.Failed {
		w.options.Log.Warn().Str("why", health.Detail).Msg("processes cannot be read, so no application counts as local")
	}
	if len(w.options.Probe) > 0 && !w.options.Passive {
		w.options.Log.Warn().Strs("probe", w.options.Probe).Msg(probe.Warning)
	}
	w.openSharedMemory()
	w.openTrace()
	w.openRosout()
	// Capture comes first, so that it sees the discovery that our own participants set off.
	if err := w.openCapture(); err != nil {
		return err
	}
	for _, id := range w.options.Domains {
		if err := w.join(id); err != nil {
			return err
		}
	}
	w.followDomains()
	return nil
}

func (w *Watcher) close() {
	for _, d := range w.domains {
		d.close()
	}
	w.lookups.Wait()
	if w.capture != nil {
		w.capture.Close()
	}
	w.closeSharedMemory()
	w.closeTrace()
	w.proc.Close()
}

// Close closes the sources of a watcher that will not be run.
func (w *Watcher) Close() { w.close() }

// Tune changes the settings that need no restart.
func (w *Watcher) Tune(t Tuning) {
	w.inbox.insist(func() {
		w.options.Tuning = t
		w.selfDue = true
		w.graph.RateFloors = t.Rates
		w.doctor.SetSilences(w.graph, t.Silences)
	})
}

// Stalled returns how long ago the loop last finished a round. It does one every second.
func (w *Watcher) Stalled() time.Duration {
	return time.Since(w.graph.Start) - time.Duration(w.progress.Load())
}

// ReportUnsettled adds a finding if the watching has ended in the middle of a diagnosis. Run must have returned.
func (w *Watcher) ReportUnsettled() {
	f, found := w.doctor.Unsettled()
	if found {
		beside := mirror.Beside(w.registry, w.Agent(), func(*monitoring.Resource, monitoring.LogRecord) {})
		beside.WriteFindings(map[string]report.Finding{"unsettled": mirror.Impairment(f, w.graph.Now)})
	}
}
