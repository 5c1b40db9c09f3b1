package doctor_test

import (
	"slices"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/graphtest"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A sharedRobot is two ROS 2 nodes on the shared memory of Fast DDS. The base writes two topics at 10 Hz, and answers a call each second.
type sharedRobot struct {
	// blocked stops the base's writers. unseen lets them go on, with every message missed.
	blocked, unseen bool
	// missed is how many of the base's other messages are missed in a second.
	missed uint64
	// callsUnseen hides the requests.
	callsUnseen bool
}

func newSharedRobot(s *graphtest.System) *sharedRobot {
	r := &sharedRobot{}
	base := s.Local("base").AsNode("/base")
	navigator := s.Local("navigator").AsNode("/navigator")
	var ports []fact.SharedPort
	var senders []fact.SharedSender
	for _, a := range []*graphtest.Application{base, navigator} {
		a.OfferSharedMemory()
		ports = append(ports, fact.SharedPort{ID: fact.PortID{Mount: s.SharedMemory.ID, Number: uint32(a.Source.Port())}, Listeners: 1, Capacity: 512})
		senders = append(senders, fact.SharedSender{Prefix: a.Data.Prefix, Mount: s.SharedMemory.ID, SegmentBytes: 512 << 10})
	}
	navigator.Reader("rt/odom")
	navigator.Reader("rt/state")
	var writers []fact.SharedWriter
	for _, e := range []*graphtest.Endpoint{base.Writer("rt/odom"), base.Writer("rt/state"), base.Serve("/reset"), navigator.Call("/reset")} {
		writers = append(writers, fact.SharedWriter{GUID: e.Data.GUID})
	}
	write := func(w *fact.SharedWriter, samples uint64, to fact.SharedPort) {
		w.Samples += samples
		w.Dated = fact.Count{Samples: w.Samples, Time: s.Now}
		w.Current = s.Now
		w.Routes = []fact.SharedRoute{{Port: to.ID, Data: wire.SequenceNumber(w.Samples), LastData: s.Now}}
	}
	s.EverySecond(func() {
		missed := r.missed
		switch {
		case r.unseen:
			missed += 21
		case !r.blocked:
			write(&writers[0], 10, ports[1])
			write(&writers[1], 10, ports[1])
			write(&writers[2], 1, ports[1])
		}
		if !r.callsUnseen {
			write(&writers[3], 1, ports[0])
		}
		if port := ports[1].ID.Number; missed > 0 {
			senders[0].Unread = map[uint32]time.Time{port: s.Now}
			senders[0].UnreadCount = map[uint32]uint64{port: senders[0].UnreadCount[port] + missed}
		}
		s.Graph.ReadShared(&fact.SharedTraffic{Time: s.Now, Health: fact.Health{State: fact.OK}, Senders: senders, Ports: ports, Writers: writers})
	})
	s.Run(10 * time.Second)
	return r
}

func codesOf(findings []report.Finding) (codes []string) {
	for _, f := range findings {
		codes = append(codes, f.Code)
	}
	slices.Sort(codes)
	return codes
}

func wantCodes(t *testing.T, when string, findings []report.Finding, want ...string) {
	t.Helper()
	if got := codesOf(findings); !slices.Equal(got, want) {
		t.Fatalf("%s the findings are %q, want %q", when, got, want)
	}
}

func TestABlockedNodeStaysFoundWhileMessagesAreMissed(t *testing.T) {
	s := graphtest.New(t)
	robot := newSharedRobot(s)
	robot.blocked = true
	s.Run(7 * time.Second)
	robot.missed = 30
	for range 30 {
		s.Run(time.Second)
		wantCodes(t, "while it is blocked", s.Report().Findings, "node_stalled", "ros_calls_unanswered")
	}
	for _, e := range s.Report().Endpoints {
		if e.Kind == report.Writer && e.Topic == "rt/odom" && (e.Rate == nil || *e.Rate != 0) {
			t.Errorf("the rate of a writer that has stopped is %v: %s", e.Rate, e.Unobservable)
		}
	}
	wantCodes(t, "for its topic", s.Report().Why("/odom", nil).Findings, "node_stalled")
	robot.blocked = false
	s.Run(time.Second)
	wantCodes(t, "once it runs again", s.Report().Findings)
}

func TestAFewMissedMessagesHideNoStall(t *testing.T) {
	s := graphtest.New(t)
	robot := newSharedRobot(s)
	robot.missed = 1
	robot.unseen = true
	s.Run(20 * time.Second)
	wantCodes(t, "while its samples are missed", s.Report().Findings)
	robot.unseen = false
	s.Run(10 * time.Second)
	robot.blocked = true
	s.Run(5 * time.Second)
	wantCodes(t, "once it is blocked", s.Report().Findings, "node_stalled")
}

func TestAQueueThatIsEmptiedAgainLeavesNoFinding(t *testing.T) {
	s := graphtest.New(t)
	p := newSharedPair(s, 100)
	s.Run(2 * time.Second)
	p.port.Stalled = s.Now
	s.Run(6 * time.Second)
	wantCodes(t, "while it stands", s.Report().Findings, "reader_stalled")
	p.port.Stalled = time.Time{}
	for range 4 {
		s.Run(time.Second)
		wantCodes(t, "after that", s.Report().Findings)
	}
}

func TestRequestsCountFromWhenTheServerCame(t *testing.T) {
	s := graphtest.New(t)
	want := func(when string, calls uint64) {
		t.Helper()
		service := s.Report().ROSServices[0]
		if *service.Requests != calls || *service.Replies != calls {
			t.Errorf("%s there are %d requests and %d replies, want %d", when, *service.Requests, *service.Replies, calls)
		}
	}
	first := s.Local("base").AsNode("/base")
	first.Serve("/reset").Rate = 1
	s.Local("navigator").AsNode("/navigator").Call("/reset").Rate = 1
	s.Run(20 * time.Second)
	want("at first", 20)
	first.Leave()
	s.Run(2 * time.Second)
	replies := s.Local("base").AsNode("/base").Serve("/reset")
	replies.Rate = 1
	s.Run(5 * time.Second)
	want("after a restart", 5)
	visitor := s.Local("visitor").AsNode("/visitor")
	visitor.Call("/reset").Rate = 2
	replies.Rate = 3
	s.Run(5 * time.Second)
	visitor.Leave()
	replies.Rate = 1
	s.Run(5 * time.Second)
	want("after a client has left", 25)
}

func TestAReplyShowsARequestThatWasMissed(t *testing.T) {
	s := graphtest.New(t)
	newSharedRobot(s).callsUnseen = true
	s.Run(3 * time.Second)
	if service := s.Report().ROSServices[0]; *service.Requests != 13 || *service.Replies != 13 {
		t.Errorf("there are %d requests and %d replies, want 13", *service.Requests, *service.Replies)
	}
}

func TestALowRateStaysFoundWhileMessagesAreMissed(t *testing.T) {
	s := graphtest.New(t)
	s.Graph.RateFloors = []graph.RateFloor{{Topic: "/odom", MinHz: 8}}
	robot := newSharedRobot(s)
	robot.unseen = true
	for range 20 {
		s.Run(time.Second)
		wantCodes(t, "while its samples are missed", s.Report().Findings)
	}
	robot.unseen = false
	robot.blocked = true
	robot.missed = 1
	s.Run(6 * time.Second)
	for range 20 {
		s.Run(time.Second)
		if codes := codesOf(s.Report().Findings); !slices.Contains(codes, "rate_low") {
			t.Fatalf("while it is blocked the findings are %q", codes)
		}
	}
}
