package view

import (
	"cmp"
	"slices"

	"github.com/ddsmond/ddsmond/internal/report"
)

// A Node is a ROS 2 node, or an application for its endpoints that belong to none.
type Node struct {
	Name string `json:"name"`
	// Application is a place in [View.Applications].
	Application int   `json:"application"`
	Codes       Codes `json:"codes,omitempty"`
}

// A Topic is a topic, or all the topics of a ROS 2 service or action, whose writers are then its clients.
type Topic struct {
	// Name is that on the wire, of the part that opens a call.
	Name     string   `json:"name"`
	Label    string   `json:"label"`
	Kind     string   `json:"kind,omitempty"`
	Plumbing bool     `json:"plumbing,omitempty"`
	Types    []string `json:"types"`
	Domains  []int    `json:"domains"`
	// Writers and Readers are places in [View.Nodes].
	Writers []int  `json:"writers"`
	Readers []int  `json:"readers"`
	Links   []Link `json:"links"`
	Codes   Codes  `json:"codes,omitempty"`
	Traffic

	endpoints []*report.Endpoint
}

// A Link is a writing node, a reading node, and the place in worstFirst of the worst state between them.
type Link [3]int

var worstFirst = []string{report.Broken, report.Unverified, report.Delivering, report.Idle}

// A graph is who writes and reads what.
type graph struct {
	applications []Application
	nodes        []Node
	topics       []*Topic

	applicationAt map[string]int
	nodeAt        map[report.Node]int
	topicNamed    map[string]*Topic
	endpoints     map[string]placedEndpoint
}

type placedEndpoint struct {
	*report.Endpoint
	node int
}

func newGraph(r *report.Report) *graph {
	g := &graph{
		applications: make([]Application, len(r.Applications)), nodes: []Node{},
		applicationAt: map[string]int{}, nodeAt: map[report.Node]int{}, topicNamed: map[string]*Topic{},
		endpoints: make(map[string]placedEndpoint, len(r.Endpoints)),
	}
	for i := range r.Applications {
		a := &r.Applications[i]
		g.applications[i].Application = *a
		g.applicationAt[a.Path] = i
		for _, name := range a.ROSNodes {
			g.node(report.Node{Name: name, Application: a.Path})
		}
		if len(a.ROSNodes) == 0 {
			g.node(report.Node{Application: a.Path})
		}
	}
	groups := map[[2]string]*Topic{}
	for i := range r.Endpoints {
		g.addEndpoint(&r.Endpoints[i], groups)
	}
	for i := range r.Findings {
		if r.Findings[i].Severity != report.Info {
			g.blame(&r.Findings[i])
		}
	}
	return g
}

// node returns the place of a node, which it adds if need be.
func (g *graph) node(key report.Node) int {
	at, known := g.nodeAt[key]
	if !known {
		at = len(g.nodes)
		g.nodeAt[key] = at
		application := g.applicationAt[key.Application]
		g.nodes = append(g.nodes, Node{Name: cmp.Or(key.Name, g.applications[application].Name), Application: application})
	}
	return at
}

func (g *graph) addEndpoint(e *report.Endpoint, groups map[[2]string]*Topic) {
	at, known := g.applicationAt[e.Application]
	if !known {
		return
	}
	application := &g.applications[at]
	application.Endpoints++
	names := cmp.Or(e.ROS, &report.ROS{})
	owner := names.Node
	// What a process has apart from its nodes is plumbing, and makes no node of its own.
	if owner == "" && len(application.ROSNodes) > 0 && (e.IsPlumbing() || len(application.ROSNodes) == 1) {
		owner = application.ROSNodes[0]
	}
	g.endpoints[e.GUID] = placedEndpoint{e, g.node(report.Node{Name: owner, Application: e.Application})}

	name := cmp.Or(string(e.Topic), e.GUID)
	key := [2]string{"", name}
	if e.IsCall() {
		key = [2]string{names.Kind, names.Name}
	}
	if groups[key] == nil {
		groups[key] = &Topic{Name: name, Label: e.TopicName(), Kind: names.Kind, Plumbing: e.IsPlumbing()}
		g.topics = append(g.topics, groups[key])
	}
	t := groups[key]
	if e.OpensCalls() {
		t.Name = name
	}
	t.endpoints = append(t.endpoints, e)
	g.topicNamed[name] = t
}

// blame marks the topic, the applications and the nodes that a finding is about.
func (g *graph) blame(f *report.Finding) {
	if t := g.topicNamed[f.Topic]; t != nil {
		t.Codes.add(f)
	}
	for _, path := range f.Subjects {
		if at, known := g.applicationAt[path]; known {
			g.applications[at].Codes.add(f)
		}
	}
	// A finding lists first the side that suffers.
	if len(f.Endpoints) > 0 {
		if e, known := g.endpoints[f.Endpoints[0]]; known {
			g.nodes[e.node].Codes.add(f)
			return
		}
	}
	for i := range g.nodes {
		if slices.Contains(f.Subjects, g.applications[g.nodes[i].Application].Path) {
			g.nodes[i].Codes.add(f)
		}
	}
}

// shownTopics leaves plumbing out, unless it is asked for, open, or at fault.
func (g *graph) shownTopics(request Request) []Topic {
	shown := []Topic{}
	for _, t := range g.topics {
		if request.Plumbing || !t.Plumbing || t.Codes != nil || t == g.topicNamed[request.Topic] {
			g.sumUp(t)
			shown = append(shown, *t)
		}
	}
	return shown
}

func (g *graph) sumUp(t *Topic) {
	t.Types = []string{}
	t.Domains = []int{}
	t.Writers = []int{}
	t.Readers = []int{}
	for _, e := range t.endpoints {
		t.add(e)
		if e.IsCall() {
			t.Types = append(t.Types, t.Kind)
		} else {
			t.Types = append(t.Types, cmp.Or(cmp.Or(e.ROS, &report.ROS{}).Type, string(e.Type), "unknown"))
		}
		if e.Domain != nil {
			t.Domains = append(t.Domains, *e.Domain)
		}
		if gives(e) {
			t.Writers = append(t.Writers, g.endpoints[e.GUID].node)
		} else {
			t.Readers = append(t.Readers, g.endpoints[e.GUID].node)
		}
	}
	t.Types = distinct(t.Types)
	t.Domains = distinct(t.Domains)
	t.Writers = distinct(t.Writers)
	t.Readers = distinct(t.Readers)
	t.Links = g.linksOf(t)
}

// gives reports whether an arrow starts at the endpoint: a writer, or a part of a client.
func gives(e *report.Endpoint) bool {
	if e.IsCall() {
		return !e.Serves()
	}
	return e.Kind == report.Writer
}

func distinct[T cmp.Ordered](items []T) []T {
	slices.Sort(items)
	return slices.Compact(items)
}

func (g *graph) linksOf(t *Topic) []Link {
	worst := map[[2]int]int{}
	for _, reader := range t.endpoints {
		for i := range reader.Links {
			writer, known := g.endpoints[reader.Links[i].Writer]
			state := slices.Index(worstFirst, reader.Links[i].State)
			// Plumbing joins every node to every other, and is not followed.
			if !known || t.Plumbing && state > 0 {
				continue
			}
			ends := [2]int{writer.node, g.endpoints[reader.GUID].node}
			if gives(reader) {
				slices.Reverse(ends[:])
			}
			if before, seen := worst[ends]; !seen || state < before {
				worst[ends] = state
			}
		}
	}
	links := make([]Link, 0, len(worst))
	for ends, state := range worst {
		links = append(links, Link{ends[0], ends[1], state})
	}
	slices.SortFunc(links, func(a, b Link) int { return cmp.Or(a[2]-b[2], a[0]-b[0], a[1]-b[1]) })
	return links[:min(len(links), maxLinks)]
}
