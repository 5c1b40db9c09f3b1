package doctor_test

import (
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/graphtest"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func init() { faults = append(faults, insideFaults...) }

// A sharedPair is a lidar that writes to a planner through the shared memory of Fast DDS, ten samples a second.
type sharedPair struct {
	reader  *graphtest.Endpoint
	segment fact.SharedSender
	port    fact.SharedPort
	writers []fact.SharedWriter
	acks    []fact.SharedAck
}

func newSharedPair(s *graphtest.System, sizes ...float64) *sharedPair {
	lidar := s.Local("lidar")
	planner := s.Local("planner")
	lidar.OfferSharedMemory()
	planner.OfferSharedMemory()
	p := &sharedPair{
		segment: fact.SharedSender{Prefix: lidar.Data.Prefix, Mount: s.SharedMemory.ID, SegmentBytes: 512 << 10},
		port:    fact.SharedPort{ID: fact.PortID{Mount: s.SharedMemory.ID, Number: uint32(planner.Source.Port())}, Listeners: 1, Capacity: 512},
	}
	for i, size := range sizes {
		topic := []string{"points", "image"}[i]
		p.reader = planner.Reader(topic)
		p.reader.Data.QoS.Reliability = discovery.BestEffort
		p.writers = append(p.writers, fact.SharedWriter{GUID: lidar.Writer(topic).Data.GUID, Sizes: fact.Stat{Count: 1, Sum: size, Max: size}})
	}
	s.EverySecond(func() {
		for i := range p.writers {
			w := &p.writers[i]
			w.Samples += 10
			w.Dated = fact.Count{Samples: w.Samples, Time: s.Now}
			w.Current = s.Now
			number := wire.SequenceNumber(w.Samples)
			w.Routes = []fact.SharedRoute{{Port: p.port.ID, Data: number, Announced: number, LastData: s.Now}}
		}
		s.Graph.ReadShared(&fact.SharedTraffic{
			Time: s.Now, Health: fact.Health{State: fact.OK},
			Senders: []fact.SharedSender{p.segment}, Ports: []fact.SharedPort{p.port}, Writers: p.writers, Acks: p.acks,
		})
	})
	return p
}

// tracedPair has a planner that receives 50 samples a second. take says how many of them it takes in
// each second, and how many of those are not the newest.
func tracedPair(s *graphtest.System, kind byte, take func(second uint64) (taken, overtaken uint64)) *graphtest.Endpoint {
	planner := s.Local("planner")
	reader := planner.Reader("rt/scan")
	reader.Data.GUID.Entity[3] = kind
	writer := s.Local("lidar").Writer("rt/scan")
	if kind == wire.KindReaderWithKey {
		writer.Data.GUID.Entity[3] = wire.KindWriterWithKey
		writer.Traffic.GUID = writer.Data.GUID
	}
	pair := fact.TracedPair{Reader: reader.Data.GUID, Writer: writer.Data.GUID}
	process := fact.TracedProcess{Since: s.Now, Reads: []wire.VendorID{wire.VendorCyclone, wire.VendorFastDDS}}
	s.EverySecond(func() {
		taken, overtaken := take(pair.Received / 50)
		pair.Received += 50
		pair.Taken += taken
		pair.Overtaken += overtaken
		pair.LastReceived = s.Now
		s.Graph.ReadTrace(&fact.Trace{
			Time: s.Now, Health: fact.Health{State: fact.OK},
			Processes: map[fact.ProcessID]fact.TracedProcess{planner.Process.ID: process}, Pairs: []fact.TracedPair{pair},
		})
	})
	return reader
}

func slowly(uint64) (taken, overtaken uint64) { return 5, 5 }

var insideFaults = []fault{
	{code: "shm_segment_too_small", name: "a reader that does not keep up with a large sample", says: []string{"lidar", "1.9 MiB", "512 KiB", "<segment_size>8388608<"},
		build: func(s *graphtest.System, faulty bool) {
			p := newSharedPair(s, 2e6)
			s.EverySecond(func() { p.segment.Fills += either[uint64](faulty, 5, 0) })
		}},
	{code: "shm_segment_too_small", name: "two samples that fit one by one", says: []string{"with its other topics"},
		build: func(s *graphtest.System, faulty bool) {
			p := newSharedPair(s, either(faulty, 500e3, 300e3), 40e3)
			s.EverySecond(func() { p.segment.Fills++ })
		}},
	{code: "reader_stalled", name: "a queue that nobody reads", says: []string{"planner", "nothing from its queue", "points", "nobody listens"},
		build: func(s *graphtest.System, faulty bool) {
			p := newSharedPair(s, 100)
			p.port.Listeners = 0
			// In the twin it is stalled for two seconds at a time.
			s.EverySecond(func() {
				if p.port.Stalled.IsZero() || !faulty && s.Now.Sub(p.port.Stalled) >= 2*time.Second {
					p.port.Stalled = s.Now
				}
			})
		}},
	{code: "reader_stalled", name: "an acknowledgement that is seen to repeat, and not one that is unseen", says: []string{"acknowledged nothing on points", `"origin":"shm"`},
		build: func(s *graphtest.System, faulty bool) {
			p := newSharedPair(s, 100)
			p.reader.Data.QoS.Reliability = discovery.Reliable
			p.acks = []fact.SharedAck{{Reader: p.reader.Data.GUID, Writer: p.writers[0].GUID, Acknowledged: 5, Last: s.Now}}
			s.EverySecond(func() { p.acks[0].Last = either(faulty, s.Now, p.acks[0].Last) })
		}},
	{code: "iceoryx_daemons_differ", name: "one locator and two mounts", says: []string{"planner", "iceoryx daemon of its own", "<Locator>"},
		build: func(s *graphtest.System, faulty bool) {
			lidar := s.Local("lidar")
			planner := s.Local("planner")
			planner.Process.SharedMemory += either[fact.MountID](faulty, 1, 0)
			lidar.Writer("scan")
			planner.Reader("scan")
			var ports []fact.IceoryxPort
			for _, a := range []*graphtest.Application{lidar, planner} {
				a.Data.DefaultUnicast = append(a.Data.DefaultUnicast, wire.Locator{Kind: wire.LocatorSHM})
				ports = append(ports, fact.IceoryxPort{Mount: a.Process.SharedMemory, PID: a.Process.OwnPID, Topic: "scan", Writer: a == lidar})
			}
			s.EverySecond(func() { s.Graph.ReadShared(&fact.SharedTraffic{Time: s.Now, Iceoryx: ports}) })
		}},
	{code: "reader_too_slow", name: "old samples, and not the latest", says: []string{"planner", "takes 5 of the 50 samples a second on /scan", "under 20ms"},
		build: func(s *graphtest.System, faulty bool) {
			tracedPair(s, wire.KindReaderNoKey, func(uint64) (uint64, uint64) { return 5, either[uint64](faulty, 5, 0) })
		}},
	{code: "reader_too_slow", name: "and not one that takes all in batches", says: []string{"takes"},
		build: func(s *graphtest.System, faulty bool) {
			tracedPair(s, wire.KindReaderNoKey, func(second uint64) (uint64, uint64) {
				if faulty || second%4 != 3 {
					return 5, 5
				}
				return 185, 184
			})
		}},
	{code: "reader_too_slow", name: "and not one with a time filter", says: []string{"takes 5"},
		build: func(s *graphtest.System, faulty bool) {
			tracedPair(s, wire.KindReaderNoKey, slowly).Data.QoS.TimeBasedFilter = either(faulty, 0, 200*time.Millisecond)
		}},
	{code: "reader_too_slow", name: "with keys, by its announced depth", says: []string{"takes 5"},
		build: func(s *graphtest.System, faulty bool) {
			tracedPair(s, wire.KindReaderWithKey, slowly).Data.QoS.History.Depth = either[int32](faulty, 10, 1)
		}},
	{code: "reader_too_slow", name: "a node on Fast DDS that does nothing", says: []string{"takes 0 of the 50", "is spun"},
		build: func(s *graphtest.System, faulty bool) {
			reader := tracedPair(s, wire.KindReaderNoKey, func(second uint64) (uint64, uint64) { return either(faulty, 0, second%2), 0 })
			reader.Application().AsNode("/planner").Data.Vendor = wire.VendorFastDDS
		}},
	{code: "reader_too_slow", name: "one that takes nothing, by its announced depth", says: []string{"takes 0 of the 50"},
		build: func(s *graphtest.System, faulty bool) {
			tracedPair(s, wire.KindReaderNoKey, func(uint64) (uint64, uint64) { return 0, 0 }).Data.QoS.History.Depth = either[int32](faulty, 10, 1)
		}},
}
