package report

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/monitoring"
)

// A Node is a ROS 2 node.
type Node struct {
	Name        string `json:"name"`
	Application string `json:"application"`
}

// A ROSService is a service or an action of ROS 2. The requests of an action are its goals, and its replies say whether they are accepted.
type ROSService struct {
	Name     string `json:"name"`
	Kind     string `json:"kind"`
	Type     Text   `json:"type"`
	Domain   *int   `json:"domain"`
	Plumbing bool   `json:"plumbing,omitempty"`
	// Servers and Clients name nodes, or the applications of those that are not known.
	Servers []string `json:"servers"`
	Clients []string `json:"clients"`

	Requests *uint64 `json:"requests"`
	Replies  *uint64 `json:"replies"`
	// These three take capture.
	Unanswered          *uint64  `json:"unanswered"`
	MeanReplySeconds    *float64 `json:"mean_reply_seconds"`
	LongestReplySeconds *float64 `json:"longest_reply_seconds"`
	// These two are for actions.
	Feedback *uint64 `json:"feedback,omitempty"`
	Results  *uint64 `json:"results,omitempty"`
	// Inexact says that a count may be too low, as one from shared memory may.
	Inexact bool `json:"inexact,omitempty"`
	// Unobservable says why requests or replies are null.
	Unobservable string `json:"unobservable,omitempty"`
}

// Calls is what capture has paired of a ROS 2 service's calls, on the reader of requests of a server.
type Calls struct {
	Requests            uint64   `json:"requests"`
	Replies             uint64   `json:"replies"`
	Answered            uint64   `json:"answered"`
	Unanswered          uint64   `json:"unanswered"`
	MeanReplySeconds    *float64 `json:"mean_reply_seconds"`
	LongestReplySeconds *float64 `json:"longest_reply_seconds"`
}

func callsOf(r *monitoring.Resource) *Calls {
	if count(r, "calls_requests_total") == nil {
		return nil
	}
	get := func(name string) uint64 { return r.Get("calls_" + name + "_total").Uint() }
	c := &Calls{Requests: get("requests"), Replies: get("replies"), Answered: get("answered"), Unanswered: get("unanswered")}
	if c.Answered > 0 {
		c.MeanReplySeconds = microseconds(r.Get("calls_reply_seconds_total").Float() / float64(c.Answered))
		c.LongestReplySeconds = microseconds(r.Get("calls_longest_reply_seconds").Float())
	}
	return c
}

// microseconds also makes a number of what JSON has no room for.
func microseconds(seconds float64) *float64 { return new(float64(max(int64(seconds*1e6), 0)) / 1e6) }

func isPasserBy(a *Application) bool {
	if len(a.ROSNodes) == 0 {
		return ros.IsToolProgram(a.Name) || ros.IsToolNode(a.Name)
	}
	return !slices.ContainsFunc(a.ROSNodes, func(node string) bool { return !ros.IsToolNode(node) })
}

// IsPlumbing reports whether the endpoint is one that ROS 2 gives every node, or one on which Fast DDS tells of itself.
func (e *Endpoint) IsPlumbing() bool {
	return e.ROS != nil && e.ROS.Plumbing || plumbing.IsFastDDS(string(e.Topic))
}

// IsCall reports whether the endpoint is a part of a ROS 2 service or action.
func (e *Endpoint) IsCall() bool {
	return e.ROS != nil && (e.ROS.Kind == ros.Service || e.ROS.Kind == ros.Action)
}

// OpensCalls reports whether the endpoint has the requests of a service, or the goals of an action.
func (e *Endpoint) OpensCalls() bool {
	return e.IsCall() && ros.Name{Part: e.ROS.Part}.OpensCalls()
}

// RateInSum returns what the endpoint adds to the rate of its topic. That of a service or an action is of calls, and not of all their messages.
func (e *Endpoint) RateInSum() *float64 {
	if e.IsCall() && !e.OpensCalls() {
		return nil
	}
	return e.Rate
}

// Serves reports whether such an endpoint is the server's.
func (e *Endpoint) Serves() bool {
	return (e.Kind == Writer) != strings.HasPrefix(string(e.Topic), "rq/")
}

// TopicName returns what people call the endpoint's topic: for ROS 2, its service or action.
func (e *Endpoint) TopicName() string {
	if e.ROS != nil && e.ROS.Name != "" {
		return e.ROS.Name
	}
	return cmp.Or(string(e.Topic), e.GUID)
}

// Owners maps the GUID of each endpoint to the name of its node, or else of its application.
func (r *Report) Owners() map[string]string {
	if r.owners != nil {
		return r.owners
	}
	applications := map[string]string{}
	for i := range r.Applications {
		applications[r.Applications[i].Path] = r.Applications[i].Name
	}
	owners := make(map[string]string, len(r.Endpoints))
	for i := range r.Endpoints {
		e := &r.Endpoints[i]
		owners[e.GUID] = applications[e.Application]
		if e.ROS != nil && e.ROS.Node != "" {
			owners[e.GUID] = e.ROS.Node
		}
	}
	return owners
}

// DeriveROS fills in Nodes and ROSServices, which follow from the rest. The report of an earlier release lacks them.
func (r *Report) DeriveROS() {
	r.Nodes = []Node{}
	for i := range r.Applications {
		for _, name := range r.Applications[i].ROSNodes {
			r.Nodes = append(r.Nodes, Node{name, r.Applications[i].Path})
		}
	}
	slices.SortStableFunc(r.Nodes, func(a, b Node) int { return cmp.Compare(a.Name, b.Name) })
	r.ROSServices = []ROSService{}
	groups := r.groupEndpoints((*Endpoint).IsCall)
	if len(groups) == 0 {
		return
	}
	owners := r.Owners()
	for _, parts := range groups {
		r.ROSServices = append(r.ROSServices, rosServiceOf(parts, owners))
	}
}

// groupEndpoints sorts some endpoints by the name of their topic, service or action, and by domain.
func (r *Report) groupEndpoints(wanted func(*Endpoint) bool) (groups [][]*Endpoint) {
	type key struct {
		name, kind string
		domain     int
	}
	byKey := map[key][]*Endpoint{}
	for i := range r.Endpoints {
		if e := &r.Endpoints[i]; wanted(e) {
			k := key{e.TopicName(), cmp.Or(e.ROS, &ROS{}).Kind, *cmp.Or(e.Domain, new(-1))}
			byKey[k] = append(byKey[k], e)
		}
	}
	for _, k := range slices.SortedFunc(maps.Keys(byKey), func(a, b key) int {
		return cmp.Or(cmp.Compare(a.name, b.name), cmp.Compare(a.domain, b.domain), cmp.Compare(a.kind, b.kind))
	}) {
		groups = append(groups, byKey[k])
	}
	return groups
}

func rosServiceOf(parts []*Endpoint, owners map[string]string) ROSService {
	first := parts[0]
	s := ROSService{Name: first.ROS.Name, Kind: first.ROS.Kind, Domain: first.Domain, Plumbing: first.ROS.Plumbing, Servers: []string{}, Clients: []string{}}
	opening := ""
	if s.Kind == ros.Action {
		opening = "send_goal "
	}
	for _, e := range parts {
		s.Type = cmp.Or(s.Type, Text(ros.WholeType(ros.Name{Kind: s.Kind}, e.ROS.Type)))
		switch {
		case e.ROS.Part != opening+"request":
		case e.Serves():
			s.Servers = append(s.Servers, owners[e.GUID])
		default:
			s.Clients = append(s.Clients, owners[e.GUID])
		}
	}
	slices.Sort(s.Servers)
	slices.Sort(s.Clients)
	s.Requests = s.written(parts, opening+"request")
	s.Replies = s.written(parts, opening+"reply")
	// The figures of a server go on while clients come and go, and begin when its replies do.
	if served := mostServed(parts, opening+"request"); served != nil {
		s.Requests = served
	}
	if c := busiestCalls(parts, opening+"request"); c != nil {
		s.Requests = atLeast(s.Requests, c.Requests)
		s.Replies = atLeast(s.Replies, c.Replies)
		s.Unanswered = &c.Unanswered
		s.MeanReplySeconds = c.MeanReplySeconds
		s.LongestReplySeconds = c.LongestReplySeconds
	}
	// Shared memory may show a reply before its request.
	if s.Inexact && s.Replies != nil && len(s.Servers) == 1 {
		s.Requests = atLeast(s.Requests, *s.Replies)
	}
	if s.Kind == ros.Action {
		s.Feedback = s.written(parts, "feedback")
		s.Results = s.written(parts, "get_result reply")
	}
	if s.Requests != nil && s.Replies != nil {
		s.Unobservable = ""
	}
	return s
}

// written sums up the samples of the writers of one part.
func (s *ROSService) written(parts []*Endpoint, part string) (sum *uint64) {
	for _, e := range parts {
		switch {
		case e.Kind != Writer || e.ROS.Part != part:
		case e.Samples != nil:
			sum = new(*cmp.Or(sum, new(uint64)) + *e.Samples)
			s.Inexact = s.Inexact || e.Inexact
		default:
			s.Unobservable = cmp.Or(s.Unobservable, e.Unobservable)
		}
	}
	return sum
}

func mostServed(parts []*Endpoint, part string) (most *uint64) {
	for _, e := range parts {
		if e.ROS.Part == part && e.ServerRequests != nil {
			most = atLeast(most, *e.ServerRequests)
		}
	}
	return most
}

func busiestCalls(parts []*Endpoint, part string) (busiest *Calls) {
	for _, e := range parts {
		if e.ROS.Part == part && e.Calls != nil && (busiest == nil || e.Calls.Requests > busiest.Requests) {
			busiest = e.Calls
		}
	}
	return busiest
}

func atLeast(n *uint64, least uint64) *uint64 { return new(max(*cmp.Or(n, &least), least)) }
