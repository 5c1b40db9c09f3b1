package doctor

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

const (
	// slowFor is how long a reader must have fallen behind, and slowShare the most of its samples that it may have taken.
	slowFor   = 2500 * time.Millisecond
	slowShare = 0.9
	// leastLeft is how many samples it must have left by then.
	leastLeft = 5
	// rateWindow is the time over which its rates are told.
	rateWindow = 5500 * time.Millisecond
	// A ROS 2 process does nothing if it has left this many samples, twice the usual depth, for this long.
	inertSamples = 20
	inertFor     = 3500 * time.Millisecond
)

var readerTooSlow = Check{
	Code: "reader_too_slow", Severity: warning, Blind: withoutTrace,
	HiddenBy: []*Check{&participantLost, &readerStalled}, CausedBy: []*Check{&nodeStalled},
	Symptom: "A subscriber handles only some of its samples, and those late.",
	Signal:  "For 2.5 s or more the application has taken at most nine in ten of the samples that tracing sees its reader receive, has never caught up, and takes old samples while newer ones wait. Without tracing: the queue of a Fast DDS participant in shared memory stays full while it is being read.",
	Remedy:  "Make the callback faster, write less often, or ask for the latest sample only.",
	Limit:   "A depth of 1 asks for the latest, and is no fault. Fast DDS does not announce a reader's depth, so one of its readers is not checked if its topic has keys, or if it takes nothing at all. The exception is a ROS 2 process that for 3.5 s takes and writes nothing on any topic.",
	System: func(g *graph.Graph) (findings []Finding) {
		for e := range g.Measured {
			if !e.Data.Writer && e.Traced != nil && e.Announced() && !plumbing.Is(e.Data.Topic) && fallsBehind(g, e) {
				findings = append(findings, tooSlow(e))
			}
		}
		isFull := func(q *graph.Queue) bool { return !q.Full.IsZero() && g.Since(q.Full) >= slowFor && q.Stalled.IsZero() }
		for _, readers := range byParticipant(g.ReadersAt(isFull)) {
			findings = append(findings, queueFull(g, readers))
		}
		return findings
	},
}

func withoutTrace(g *graph.Graph) string {
	switch {
	case g.Vantage == graph.File:
		return "needs tracing: run the doctor on the host, with --trace"
	case !g.TraceHealth.Works():
		return "needs tracing to see a callback: on Linux, run as root with --trace"
	}
	return ""
}

func fallsBehind(g *graph.Graph, e *graph.Endpoint) bool {
	readings := e.Traced.Readings
	left := func(r graph.Reading) int64 { return int64(r.Received) - int64(r.Taken) }
	// A reader that takes in batches catches up now and then.
	first := len(readings) - 1
	for first > 0 && left(readings[first-1]) <= left(readings[first]) {
		first--
	}
	run := e.Traced.Latest().Time.Sub(readings[first].Time)
	whole, _ := e.Traced.Growth(run)
	if run < slowFor || left(whole) < leastLeft {
		return false
	}
	// It must have lasted, and go on: each of the last seconds that brought samples has left some.
	lasting := 0
	for i := len(readings) - 1; i > first && e.Traced.Latest().Time.Sub(readings[i].Time) < rateWindow; i-- {
		if left(readings[i]) > left(readings[i-1]) {
			lasting++
		}
	}
	recent, _ := e.Traced.Growth(min(run, rateWindow))
	return lasting >= 3 && float64(recent.Taken) <= slowShare*float64(recent.Received) && (wantsAll(e, whole) || isInert(g, e))
}

// isInert reports whether a reader of unknown depth is in a ROS 2 process that takes nothing and writes nothing, as when its executor is blocked.
func isInert(g *graph.Graph, reader *graph.Endpoint) bool {
	growth, took := reader.Traced.Growth(rateWindow)
	if reader.Node == "" || reader.Profile.Vendor != wire.VendorFastDDS || took < inertFor || growth.Received <= inertSamples {
		return false
	}
	for _, e := range reader.Participant.Endpoints {
		switch {
		case e.Measures == nil || e.Traced == nil || plumbing.Is(e.Data.Topic):
		case e.Data.Writer:
			if g.Since(e.Traced.Written.Last) < rateWindow {
				return false
			}
		default:
			if other, _ := e.Traced.Growth(rateWindow); other.Taken > 0 {
				return false
			}
		}
	}
	return true
}

// wantsAll reports whether a reader that leaves samples has asked for more than the latest.
func wantsAll(e *graph.Endpoint, growth graph.Reading) bool {
	qos := &e.Data.QoS
	isDeep := qos.History.Kind == discovery.KeepAll || qos.History.Depth > 1
	switch {
	case qos.TimeBasedFilter > 0 || e.Data.Filter != nil || qos.Ownership == discovery.Exclusive:
		return false
	case e.Data.GUID.Entity.IsKeyed() && !isDeep:
		return false // the latest of one instance may be older than that of another
	case growth.Taken == 0:
		return isDeep && !e.Data.GUID.Entity.IsKeyed() && qos.History.Kind != discovery.KeepAll && growth.Received > 2*uint64(qos.History.Depth)
	}
	return 2*growth.Overtaken >= growth.Taken
}

func tooSlow(e *graph.Endpoint) Finding {
	growth, took := e.Traced.Growth(rateWindow)
	received := float64(growth.Received) / took.Seconds()
	taken := float64(growth.Taken) / took.Seconds()
	f := about(fmt.Sprint(e.Serial), only(e))
	f.Summary = fmt.Sprintf("The callback of %s takes %s of the %s samples a second on %s.", who(e), perSecond(taken), perSecond(received), topicOf(e))
	f.Evidence = Evidence{
		"received_per_second": received, "taken_per_second": taken,
		"received_samples": e.Traced.Latest().Received, "taken_samples": e.Traced.Latest().Taken, "origin": "trace",
	}
	if growth.Timed > 0 {
		delay := growth.Delay / time.Duration(growth.Timed)
		f.Summary += fmt.Sprintf(" Each is %s old by then.", text.Duration(delay))
		f.Evidence["write_to_take_seconds"] = delay.Seconds()
	}
	if growth.Taken == 0 {
		f.Fix = "Check that the application takes its samples at all, and that nothing blocks the thread which does."
		if e.Node != "" {
			f.Fix = "Check that the node is spun, and that no callback blocks its executor."
		}
		return f
	}
	f.Fix = fmt.Sprintf("Handle a sample in under %s, or write less often; or, if only the latest matters, ", text.Duration(time.Duration(float64(time.Second)/received))) + advice{
		ros:     "subscribe with a depth of 1, as in rclcpp::QoS(1).",
		cyclone: "call dds_qset_history with DDS_HISTORY_KEEP_LAST and 1.",
		fast:    "set its qos.history() to KEEP_LAST with a depth of 1.",
		other:   "give it a KEEP_LAST history with a depth of 1.",
	}.to(e.Participant)
	return f
}

func perSecond(rate float64) string {
	if rate >= 9.5 {
		return strconv.FormatFloat(math.Round(rate), 'f', -1, 64)
	}
	return strconv.FormatFloat(math.Round(10*rate)/10, 'f', -1, 64)
}

func queueFull(g *graph.Graph, readers []*graph.Endpoint) Finding {
	p := readers[0].Participant
	q := g.QueueOf(readers[0])
	f := about(fmt.Sprint("queue", p.Serial), readers)
	f.Summary = fmt.Sprintf("%s reads its queue in shared memory more slowly than messages come: it has been full for %s, and what does not fit is dropped. It reads %s there.",
		p.Application, text.Duration(g.Since(q.Full)), topicsOf(readers))
	f.Evidence = Evidence{"port": q.ID.Number, "queued": q.Queued, "capacity": q.Capacity, "origin": "shm"}
	f.Fix = "A listener runs on the thread that empties the queue. Take the samples there, and handle them on another thread."
	return f
}
