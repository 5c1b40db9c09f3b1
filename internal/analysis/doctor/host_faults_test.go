package doctor_test

import (
	"net/netip"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/graphtest"
)

func init() { faults = append(faults, hostFaults...) }

var hostFaults = []fault{
	{code: "monitor_impaired", name: "a source has failed", says: []string{"otlp", "cannot be reached", "otlp.endpoint"},
		build: func(s *graphtest.System, faulty bool) {
			s.Graph.Sources = map[string]fact.Health{
				"otlp":    {State: either(faulty, fact.Failed, fact.Off), Detail: "it cannot be reached"},
				"capture": {State: fact.Denied}, "proc": {State: fact.Partial},
			}
		}},
	{code: "participant_lost", name: "died", says: []string{`"how":"died"`, "lidar (pid 100)", "scan"},
		build: func(s *graphtest.System, faulty bool) {
			lidar := feedPlanner(s, s.Local("lidar"))
			if faulty {
				lidar.Usage = fact.Usage{State: fact.Exited}
			} else {
				lidar.Leave()
			}
		}},
	{code: "participant_lost", name: "frozen", says: []string{`"how":"frozen"`, "kill -CONT 100"},
		build: func(s *graphtest.System, faulty bool) {
			lidar := feedPlanner(s, s.Local("lidar"))
			lidar.Usage.State = fact.Stopped
			s.Run(5 * time.Second)
			lidar.Usage.State = either(faulty, fact.Stopped, fact.Running)
		}},
	{code: "participant_lost", name: "expired, and not restarted", says: []string{`"how":"expired"`, "lease of 10s"},
		build: func(s *graphtest.System, faulty bool) {
			feedPlanner(s, s.Remote("lidar")).Vanish()
			s.Remote(either(faulty, "radar", "lidar")).Writer("scan")
		}},
	{code: "unreachable_locator", name: "no route", says: []string{"203.0.113.9", "no route", `"source":"192.0.2.2"`},
		build: func(s *graphtest.System, faulty bool) {
			lidar := s.Remote("lidar")
			lidar.ReceiveAt(either(faulty, "203.0.113.9", "192.0.2.2"))
			lidar.Deaf = faulty
		}},
	{code: "unreachable_locator", name: "address gone", says: []string{"192.0.2.1", "no longer has"},
		build: func(s *graphtest.System, faulty bool) {
			s.AddInterface("wlan0", "198.51.100.1/24")
			s.Local("lidar")
			s.Run(2 * time.Second)
			s.Network.Interfaces[either(faulty, 1, 2)].Addresses = nil
		}},
	{code: "one_way_discovery", name: "a protected participant need not answer", says: []string{"lidar", "192.0.2.2", "7400"},
		build: func(s *graphtest.System, faulty bool) {
			lidar := s.Remote("lidar")
			lidar.Deaf = true
			lidar.Data.Protected = !faulty
		}},
	{code: "wrong_interface", name: "container bridge", says: []string{"uses only docker0", `name="eth0"`},
		build: func(s *graphtest.System, faulty bool) {
			s.AddInterface("docker0", "203.0.113.1/24")
			s.Remote("lidar")
			planner := s.Local("planner")
			address := either(faulty, "203.0.113.1", "192.0.2.1")
			planner.ReceiveAt(address)
			planner.Source = netip.AddrPortFrom(netip.MustParseAddr(address), planner.Source.Port())
		}},
	{code: "shm_inaccessible", name: "mounts", says: []string{"different /dev/shm mounts", "--ipc=host"},
		build: func(s *graphtest.System, faulty bool) {
			shareMemory(s).SharedMemory = either(faulty, s.SharedMemory.ID+1, s.SharedMemory.ID)
		}},
	{code: "shm_inaccessible", name: "users", says: []string{"users 1001 and 1000"},
		build: func(s *graphtest.System, faulty bool) {
			shareMemory(s).UID = either(faulty, 1001, 1000)
		}},
	{code: "shm_stale_segments", name: "a quarter", says: []string{`"stale_bytes":16777216`, "fastdds shm clean"},
		build: func(s *graphtest.System, faulty bool) {
			s.SharedMemory.UsedBytes = 16 << 20
			s.SharedMemory.Segments = []fact.Segment{{Name: "fastrtps_1", Bytes: 16 << 20, Stale: faulty}}
		}},
	{code: "participant_index_exhausted", name: "8 of 9", says: []string{`"taken":8`, `"indexes":9`},
		build: func(s *graphtest.System, faulty bool) {
			domain := fact.LocalDomain{}
			for index := range 8 {
				s.Local("node").Process.CycloneConfig = either(faulty, "", "<MaxAutoParticipantIndex>50</MaxAutoParticipantIndex>")
				domain.Indexes = append(domain.Indexes, index)
			}
			s.Graph.LocalDomains = []fact.LocalDomain{domain}
		}},
	{code: "discovery_storm", name: "restarts", says: []string{"driver has joined and left domain 0", `"joins":12`},
		build: func(s *graphtest.System, faulty bool) {
			for range 12 {
				driver := s.Local("driver")
				driver.Writer("scan")
				s.Run(time.Second)
				driver.Leave()
				s.Run(either(faulty, time.Second, 10*time.Second))
			}
		}},
	{code: "clock_skew", name: "ahead", says: []string{"lidar", "ahead of", `"offset_seconds":90`},
		build: func(s *graphtest.System, faulty bool) {
			feedPlanner(s, s.Remote("lidar")).Traffic.ClockOffset = new(either(faulty, 90*time.Second, 900*time.Millisecond))
		}},
}

// feedPlanner lets an application write to a local reader for a while.
func feedPlanner(s *graphtest.System, a *graphtest.Application) *graphtest.Application {
	a.Writer("scan")
	s.Local("planner").Reader("scan")
	s.Run(3 * time.Second)
	return a
}

// shareMemory returns the process that reads from another through shared memory.
func shareMemory(s *graphtest.System) *fact.Process {
	lidar := s.Local("lidar")
	lidar.OfferSharedMemory()
	lidar.Writer("scan")
	planner := s.Local("planner")
	planner.OfferSharedMemory()
	planner.Reader("scan")
	return planner.Process
}
