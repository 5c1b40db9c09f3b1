package bench

import (
	"context"
	"encoding/binary"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/own"
	"github.com/ddsmond/ddsmond/internal/pipeline/mirror"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/test/harness"
)

// A simulation is all of an agent but its sources: graph, doctor and registry.
type simulation struct {
	id       uint32
	registry *monitoring.Registry
	graph    *graph.Graph
	doctor   *doctor.Doctor
	mirror   *mirror.Mirror
	owners   []*discovery.ParticipantData
	samples  uint64
}

const endpointsPerApplication = 20

func simulate(id, endpoints int) *simulation {
	s := &simulation{id: uint32(id), registry: monitoring.NewRegistry(monitoring.BuiltinModel()), graph: graph.New(graph.Active, fmt.Sprint("host", id)), doctor: doctor.New()}
	s.mirror = mirror.New(s.registry, s.graph, func(*monitoring.Resource, monitoring.LogRecord) {})
	for i := range endpoints {
		s.see(i, discovery.EndpointSeen)
		if i%1000 == 999 {
			s.publish()
		}
	}
	s.publish()
	return s
}

// endpoint gives each topic one writer and four readers, but for one topic that a tenth of all endpoints read.
func (s *simulation) endpoint(i int) *discovery.EndpointData {
	if i/endpointsPerApplication == len(s.owners) {
		p := &discovery.ParticipantData{Vendor: wire.VendorCyclone, Builtin: discovery.HasSPDPWriter, Lease: time.Minute}
		binary.BigEndian.PutUint64(p.Prefix[4:], uint64(s.id)<<32|uint64(len(s.owners)+1))
		s.owners = append(s.owners, p)
		where := fact.Location{Local: true, Announced: fact.Announced{Name: fmt.Sprint("app", len(s.owners)), PID: len(s.owners)}}
		s.graph.Discover(discovery.Event{Kind: discovery.ParticipantSeen, Time: time.Now(), Participant: p}, graph.Whereabouts{Location: where})
	}
	e := &discovery.EndpointData{Writer: i%5 == 0, Topic: fmt.Sprint("rt/topic", i/5), TypeName: "m::Scan", QoS: discovery.DefaultWriterQoS()}
	e.GUID = (wire.GUID{Prefix: s.owners[i/endpointsPerApplication].Prefix, Entity: wire.NewEntityID(uint32(i), wire.KindWriterNoKey)})
	if i%10 == 9 {
		e.Topic = "rt/topic0"
	}
	return e
}

func (s *simulation) see(i int, kind discovery.EventKind) {
	e := s.endpoint(i)
	s.graph.Discover(discovery.Event{Kind: kind, Time: time.Now(), Participant: s.owners[i/endpointsPerApplication], Endpoint: e}, graph.Whereabouts{})
}

func (s *simulation) publish() {
	changes := s.graph.TakeChanges()
	s.doctor.ExamineTopics(s.graph, changes.Topics)
	s.doctor.Settle(s.graph, false)
	s.registry.Update(func(tx *monitoring.Tx) { s.mirror.Apply(tx, changes, s.doctor.TakeNews()) })
}

// count gives every writer traffic, and closes a period.
func (s *simulation) count() {
	s.samples += 50
	traffic := &fact.Traffic{Time: time.Now(), Health: fact.Health{State: fact.OK}}
	for guid, e := range s.graph.Endpoints {
		if e.Data.Writer {
			traffic.Writers = append(traffic.Writers, fact.WriterTraffic{GUID: guid, Samples: s.samples, Bytes: 100 * s.samples, LastSample: traffic.Time})
		} else if e.Data.Topic != "rt/topic0" {
			for writer := range e.Peers() {
				traffic.Matches = append(traffic.Matches, fact.MatchTraffic{Reader: guid, Writer: writer.Data.GUID, AckNacks: s.samples})
			}
		}
	}
	s.graph.Count(traffic)
	s.graph.Tick(traffic.Time)
	s.graph.ClosePeriod()
	s.doctor.ExamineSystem(s.graph)
	s.publish()
}

func heapMiB() float64 {
	var stats runtime.MemStats
	debug.FreeOSMemory() // so that neither size starts on pages that the other has faulted in
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / (1 << 20)
}

func BenchmarkTenTimesTheEndpoints(b *testing.B) {
	cost := func(endpoints int) (seconds, memory float64) {
		before := heapMiB()
		start := time.Now()
		s := simulate(1, endpoints)
		s.count()
		seconds = time.Since(start).Seconds()
		memory = heapMiB() - before
		if len(s.mirror.Unbound) > 0 || len(s.graph.Endpoints) != endpoints {
			b.Fatalf("%d endpoints are known, and %v", len(s.graph.Endpoints), s.mirror.Unbound)
		}
		return seconds, memory
	}
	measure(b, 3, func(f figures) {
		fewSeconds, fewMiB := cost(10000)
		manySeconds, manyMiB := cost(100000)
		f.add("time-ratio", manySeconds/fewSeconds)
		f.add("memory-ratio", manyMiB/fewMiB)
		f.add("s-100000", manySeconds)
		f.add("MiB-100000", manyMiB)
	}, "time-ratio", "memory-ratio")
}

// BenchmarkOneChange has the writer of the topic with a thousand readers go and come, among 10,000 endpoints.
func BenchmarkOneChange(b *testing.B) {
	s := simulate(1, 10000)
	kinds := []discovery.EventKind{discovery.EndpointGone, discovery.EndpointSeen}
	for i := 0; b.Loop(); i++ {
		s.see(0, kinds[i%2])
		s.doctor.ExamineTopics(s.graph, s.graph.TakeChanges().Topics)
		s.doctor.Settle(s.graph, false)
	}
}

func serve(b *testing.B, s *simulation, backlog int) *monitoring.Server {
	p, err := dds.NewParticipant(dds.Config{Domain: 101, NoMulticast: true, Peers: []string{"192.0.2.2"}, Properties: own.Properties("monitoring"), Port: 40000 + int(s.id)})
	if err != nil {
		b.Fatal(err)
	}
	server, err := monitoring.NewServer(p, s.registry, monitoring.ServerConfig{Backlog: backlog})
	if err != nil {
		b.Fatal(err)
	}
	return server
}

// fleetHosts returns the benchmark's own host, for the agents, and another for the collector.
func fleetHosts(b *testing.B) (agents, center *harness.Host) {
	network := harness.NewNetwork(b, 1500)
	return network.Join(harness.Local(b)), network.AddHost("center")
}

func BenchmarkCollector(b *testing.B) {
	if harness.Isolate(b) {
		return
	}
	_, center := fleetHosts(b)
	collector := center.Daemon("collect", "--data-dir", harness.PublicDir(b), "--set", "metrics.max_series=1000000")
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	for id := range 200 {
		s := simulate(id+1, 100)
		server := serve(b, s, 0)
		go func() {
			for ticks := time.Tick(5 * time.Second); ctx.Err() == nil; <-ticks {
				s.count()
				server.SendPeriodic()
			}
		}()
		time.Sleep(25 * time.Millisecond) // spreads the periods out
	}
	harness.Until(b, func() error {
		time.Sleep(2 * time.Second)
		if n := strings.Count(collector.Get("/metrics"), "\ndds_data_writer_protocol_pushed_samples_total{"); n < 4000 {
			return fmt.Errorf("%d of 4000 writers have figures", n)
		}
		return nil
	})
	measure(b, 3, func(f figures) {
		f.add("cores", coresDuring(b, func() {
			time.Sleep(15 * time.Second)
			collector.Get("/metrics")
		}, collector.Process)[0])
		f.add("MiB", residentMiB(b, collector.Process))
	}, "cores", "MiB")
	if r := collector.Report(); len(r.Agents) != 201 || len(r.Endpoints) != 20000 || len(r.Troubles()) > 0 {
		b.Errorf("%d agents, %d endpoints, %q", len(r.Agents), len(r.Endpoints), r.Troubles())
	}
}

func BenchmarkCatchUp(b *testing.B) {
	if harness.Isolate(b) {
		return
	}
	agents, center := fleetHosts(b)
	center.Daemon("collect", "--data-dir", harness.PublicDir(b))
	s := simulate(1, 0)
	server := serve(b, s, 256<<20)
	for i := range 100000 {
		server.Log(s.mirror.Agent(), monitoring.LogRecord{Facility: monitoring.User, Message: fmt.Sprint("record ", i)})
		if i%500 == 0 {
			time.Sleep(30 * time.Millisecond) // the queue before the writer is bounded
		}
	}
	replay := func() error {
		if n := strings.Count(agents.Ddsmond("history", "--json", "--kind", "log").Output(), "\n"); n < 100000 {
			return fmt.Errorf("%d records, and the agent dropped %d", n, server.Dropped())
		}
		return nil
	}
	harness.Until(b, replay)
	measure(b, 3, func(f figures) {
		start := time.Now()
		if err := replay(); err != nil {
			b.Fatal(err)
		}
		f.add("s", time.Since(start).Seconds())
	}, "s")
}
