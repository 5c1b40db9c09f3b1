package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

// A Why is the answer to "why does my subscriber get nothing on this topic?".
type Why struct {
	Topic   string      `json:"topic"`
	Readers []WhyReader `json:"readers"`
	// Writers names the applications that write it.
	Writers []string `json:"writers"`
	// Findings are those about the topic, its links or its applications, and with no such topic those about none.
	Findings []Finding `json:"findings"`
	// The rest is for a topic that lacks a side.
	Near         []string `json:"near,omitempty"`
	Domains      []int    `json:"watched_domains"`
	OtherDomains []int    `json:"other_domains"`
	Hosts        []string `json:"hosts_heard"`
	Searched     []string `json:"searched,omitempty"`
	Unheard      string   `json:"unheard,omitempty"`
}

// A WhyReader is one reader of the topic, with its links, the worst first.
type WhyReader struct {
	GUID        string    `json:"guid"`
	Topic       string    `json:"topic"`
	Application string    `json:"application"`
	Name        string    `json:"name"`
	Links       []WhyLink `json:"links"`
}

// A WhyLink is a link with its chain of stages.
type WhyLink struct {
	Link
	// Name is that of the writer's node or application.
	Name   string        `json:"name"`
	Rate   *float64      `json:"samples_per_second,omitempty"`
	Stages []StageResult `json:"stages"`
	// Finding is the code of the one that explains it.
	Finding string `json:"finding,omitempty"`
}

// Fails reports whether a reader is known to get nothing, or there is no such topic.
func (w *Why) Fails() bool {
	return len(w.Readers)+len(w.Writers) == 0 || slices.ContainsFunc(w.Readers, func(r WhyReader) bool {
		return len(r.Links) == 0 || r.Links[0].State == Broken
	})
}

// A StageResult says whether a stage holds: "yes", "no" or "unknown".
type StageResult struct {
	Stage string `json:"stage"`
	Holds string `json:"holds"`
}

// Chain returns a link's stages, down to the first that fails.
func (l *Link) Chain() (chain []StageResult) {
	shown := slices.Index(Stages, cmp.Or(l.Shown, l.Stage))
	for i, stage := range Stages {
		switch {
		case l.State == Broken && stage == l.Stage:
			return append(chain, StageResult{stage, "no"})
		case i <= shown:
			chain = append(chain, StageResult{stage, "yes"})
		default:
			chain = append(chain, StageResult{stage, "unknown"})
		}
	}
	return chain
}

// Why explains a topic, given by its DDS or its ROS 2 name. names has what to call each application.
func (r *Report) Why(topic string, names map[string]string) *Why {
	w := &Why{Topic: topic, Readers: []WhyReader{}, Writers: []string{}, Findings: []Finding{}}
	byGUID := map[string]*Endpoint{}
	for i := range r.Endpoints {
		byGUID[r.Endpoints[i].GUID] = &r.Endpoints[i]
	}
	nameOf := func(e *Endpoint) string {
		if e == nil {
			return "a writer on another host"
		}
		if e.ROS != nil && e.ROS.Node != "" {
			return e.ROS.Node
		}
		return names[e.Application]
	}
	concerned := map[string]bool{}
	explaining := map[*Finding]bool{}
	// involved has the GUIDs of the topic's endpoints, and the paths of their applications.
	involved := map[string]bool{}
	for _, e := range r.endpointsOf(topic) {
		concerned[string(e.Topic)] = true
		involved[e.GUID] = true
		involved[e.Application] = true
		if e.Kind == Writer {
			w.Writers = append(w.Writers, nameOf(e))
			continue
		}
		reader := WhyReader{GUID: e.GUID, Topic: ros.Display(string(e.Topic)), Application: e.Application, Name: nameOf(e), Links: []WhyLink{}}
		for _, link := range e.Links {
			writer := byGUID[link.Writer]
			l := WhyLink{Link: link, Name: nameOf(writer), Stages: link.Chain()}
			if writer != nil {
				l.Rate = writer.Rate
			}
			if link.State == Broken {
				if f := r.Explaining(e, writer); f != nil {
					l.Finding = f.Code
					explaining[f] = true
				}
			}
			reader.Links = append(reader.Links, l)
		}
		slices.SortStableFunc(reader.Links, func(a, b WhyLink) int { return worstFirst(a.State) - worstFirst(b.State) })
		w.Readers = append(w.Readers, reader)
	}
	slices.SortStableFunc(w.Readers, func(a, b WhyReader) int { return cmp.Or(a.rank()-b.rank(), cmp.Compare(a.Name, b.Name)) })
	lacksASide := len(w.Readers) == 0 || len(w.Writers) == 0
	for i := range r.Findings {
		f := &r.Findings[i]
		isInvolved := func(name string) bool { return involved[name] }
		// What is about no topic may be why a side is missing, or why one does nothing.
		isGeneral := f.Topic == "" && (lacksASide || slices.ContainsFunc(f.Subjects, isInvolved))
		if explaining[f] || concerned[f.Topic] || lacksASide && f.HidesTopics() || f.Severity != Info && (isGeneral || slices.ContainsFunc(f.Endpoints, isInvolved)) {
			w.Findings = append(w.Findings, *f)
		}
	}
	r.describeSearch(w)
	if lacksASide {
		w.Near = r.nearTopics(topic, concerned)
		w.Unheard = r.DescribeUnheard()
	}
	return w
}

func worstFirst(state string) int {
	return slices.Index([]string{Broken, Unverified, Idle, Delivering}, state)
}

func (r WhyReader) rank() int {
	if len(r.Links) == 0 {
		return -1
	}
	return worstFirst(r.Links[0].State)
}

func (r *Report) endpointsOf(topic string) (found []*Endpoint) {
	for i := range r.Endpoints {
		if e := &r.Endpoints[i]; e.Topic != "" && ros.Spells(topic, string(e.Topic)) {
			found = append(found, e)
		}
	}
	return found
}

func (r *Report) describeSearch(w *Why) {
	w.Domains = []int{}
	w.OtherDomains = []int{}
	w.Hosts = []string{}
	for _, agent := range r.Agents {
		w.Domains = append(w.Domains, agent.Domains...)
		w.OtherDomains = append(w.OtherDomains, agent.HeardDomains...)
		w.Hosts = append(w.Hosts, agent.HeardHosts...)
		w.Searched = append(w.Searched, agent.Searched...)
	}
	slices.Sort(w.Domains)
	w.Domains = slices.Compact(w.Domains)
	slices.Sort(w.OtherDomains)
	w.OtherDomains = slices.DeleteFunc(slices.Compact(w.OtherDomains), func(domain int) bool { return slices.Contains(w.Domains, domain) })
	slices.Sort(w.Hosts)
	w.Hosts = slices.Compact(w.Hosts)
	slices.Sort(w.Searched)
	w.Searched = slices.Compact(w.Searched)
}

// NearTopics returns the names that a mistyped one may stand for.
func (r *Report) NearTopics(topic string) []string { return r.nearTopics(topic, nil) }

// shownNear is how many near names are given.
const shownNear = 3

// nearTopics returns the names that a slip of the hand or another namespace would make of a topic's.
func (r *Report) nearTopics(topic string, except map[string]bool) (near []string) {
	var names []string
	for i := range r.Endpoints {
		if e := &r.Endpoints[i]; e.Topic != "" && e.CountsInCoverage() && !except[string(e.Topic)] {
			name, _ := ros.Parse(string(e.Topic))
			names = append(names, cmp.Or(name.Name, string(e.Topic)))
		}
	}
	slices.Sort(names)
	if name, isROS := ros.Parse(topic); isROS {
		topic = name.Name
	}
	distances := map[string]int{}
	for _, name := range slices.Compact(names) {
		distance := text.Distance(strings.TrimPrefix(name, "/"), strings.TrimPrefix(topic, "/"))
		if lastPart(name) == lastPart(topic) {
			distance = min(distance, 1)
		}
		if distance <= max(2, len(topic)/3) {
			distances[name] = distance
			near = append(near, name)
		}
	}
	slices.SortStableFunc(near, func(a, b string) int { return distances[a] - distances[b] })
	return near[:min(len(near), shownNear)]
}

func lastPart(name string) string { return name[strings.LastIndexByte(name, '/')+1:] }
