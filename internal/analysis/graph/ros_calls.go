package graph

import (
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// ROSCalls is what capture has paired of a service's calls while one server was there.
type ROSCalls = fact.ROSCalls

// A server may take this long while further calls come, and longer for a single one.
const (
	repeatedCallPatience = 4 * time.Second
	singleCallPatience   = 30 * time.Second
)

// A CallWait is the requests that a service has had since its last reply.
type CallWait struct {
	Calls uint64
	// Since is when the first of them came, and Longest the longest wait that a reply has ended.
	Since   time.Time
	Longest time.Duration
	// Overdue says that they have waited too long.
	Overdue bool

	requests, replies uint64
}

// Served is the requests that a service has had since one server came. The counts of its present clients are
// no measure of that: they lack the calls of those that have left, and have the calls to an earlier server.
type Served struct {
	Requests uint64
	// before is how many the topic had by then.
	before uint64
}

// CountROSCalls adds what capture has paired to each server's figures.
func (g *Graph) CountROSCalls(news []*fact.ROSCalls) {
	for _, n := range news {
		for _, t := range g.Topics[n.Topic] {
			if t.Domain == n.Domain {
				g.addCalls(t, n)
			}
		}
	}
}

func (g *Graph) addCalls(t *Topic, n *fact.ROSCalls) {
	for _, servers := range t.Readers {
		for _, server := range servers.Endpoints {
			// The news of a file is up to a tick old.
			if !server.Gone.IsZero() && g.Since(server.Gone) > 2*time.Second {
				continue
			}
			m := g.measure(server)
			if m.Calls == nil {
				m.Calls = &ROSCalls{}
			}
			m.Calls.Requests += n.Requests
			m.Calls.Replies += n.Replies
			m.Calls.Answered += n.Answered
			m.Calls.Unanswered += n.Unanswered
			m.Calls.ReplyTime += n.ReplyTime
			m.Calls.LongestReplyTime = max(m.Calls.LongestReplyTime, n.LongestReplyTime)
		}
	}
}

// RepliesTo returns the topic of the replies to a topic of requests, or nil.
func (g *Graph) RepliesTo(requests *Topic) *Topic {
	for _, t := range g.Topics["rr"+ros.Path(requests.Name)+"Reply"] {
		if t.Domain == requests.Domain && t.Tag == requests.Tag {
			return t
		}
	}
	return nil
}

// followCalls goes by the counts of samples alone, which every source has.
func (g *Graph) followCalls() {
	for name, topics := range g.Topics {
		for _, t := range topics {
			if t.written+t.unwatched > 0 && strings.HasPrefix(name, "rq/") {
				g.followServers(t)
				g.followWait(t)
			}
		}
	}
}

// followServers is due before followWait. A capture file needs none of it, since what has left stays in its report.
func (g *Graph) followServers(t *Topic) {
	if g.Vantage == File {
		return
	}
	for _, server := range t.Living(false) {
		m := g.measure(server)
		if m.Served == nil {
			m.Served = &Served{}
			if !g.WasThereAtStart(server.Participant) || server.Seen.Sub(g.Start) > 2*startUp {
				m.Served.before = t.Wait.requests + t.unwatched
			}
		}
		if requests := t.written + t.unwatched - m.Served.before; requests != m.Served.Requests {
			m.Served.Requests = requests
			g.markEndpoint(server, Counts)
		}
	}
}

// Callers returns the clients whose requests wait. One that has left waits for nothing, and rmw_fastrtps writes it no reply.
func (t *Topic) Callers() []*Endpoint {
	// A request is counted up to a tick after it was written.
	since := t.Wait.Since.Add(-2 * time.Second)
	return slices.DeleteFunc(t.Living(true), func(e *Endpoint) bool { return e.Measures == nil || e.Pace.Last.Before(since) })
}

func (g *Graph) followWait(t *Topic) {
	w := &t.Wait
	requests := t.written - w.requests
	w.requests = t.written
	answered := false
	replies := g.RepliesTo(t)
	if replies != nil {
		answered = replies.written != w.replies
		w.replies = replies.written
	}
	if answered && w.Calls > 0 {
		w.Longest = max(w.Longest, g.Since(w.Since))
	}
	isResult := strings.HasSuffix(t.Name, "/_action/get_resultRequest")
	switch {
	case requests == 0 && w.Calls == 0:
	case answered, isResult, replies == nil, len(t.Callers()) == 0, len(t.Living(false)) == 0, !g.seesReplies(replies, g.Now):
		w.Calls = 0
	// A message that was missed may have been a reply. That is no reason to take a mute server for mended:
	// replies are reliable, so heartbeats and acknowledgements would tell of them.
	case w.Calls > 0 && !w.Overdue && !g.seesReplies(replies, w.Since):
		w.Calls = requests
		w.Since = g.Now
	case requests > 0 && w.Calls == 0:
		w.Calls = requests
		w.Since = g.Now
	default:
		w.Calls += requests
	}
	patience := repeatedCallPatience
	if w.Calls == 1 {
		patience = singleCallPatience
	}
	w.Overdue = w.Calls > 0 && g.Since(w.Since) >= max(patience, 2*w.Longest)
}

// seesReplies reports whether any reply since a moment would have shown.
func (g *Graph) seesReplies(replies *Topic, since time.Time) bool {
	servers := replies.Living(true)
	for _, e := range servers {
		flow := g.Flow(e)
		if g.isWatched(e, flow) && !g.countedAt(e, flow).Before(g.Now.Add(-time.Second)) {
			continue
		}
		if from := g.clearSince(e); from.IsZero() || from.After(since) {
			return false
		}
	}
	return len(servers) > 0
}
