package report

import (
	"cmp"
	"slices"
)

// A NodeInfo is a ROS 2 node or, outside ROS 2, an application, with the names of what it uses.
type NodeInfo struct {
	Node
	Process string `json:"process"`
	Host    Text   `json:"host"`
	PID     *int   `json:"pid"`
	State   string `json:"state"`

	Writes []string `json:"writes"`
	Reads  []string `json:"reads"`
	Serves []string `json:"serves"`
	Calls  []string `json:"calls"`

	Endpoints []*Endpoint `json:"-"`
}

// NodeInfos lists the nodes, and the applications that have none, that fit any of some patterns. With no pattern it
// lists all. Passers-by that are not named, and plumbing, are listed only if asked.
func (r *Report) NodeInfos(patterns []string, all bool) []NodeInfo {
	endpoints := map[Node][]*Endpoint{}
	for i := range r.Endpoints {
		if e := &r.Endpoints[i]; all || !e.IsPlumbing() {
			key := Node{cmp.Or(e.ROS, &ROS{}).Node, e.Application}
			endpoints[key] = append(endpoints[key], e)
		}
	}
	infos := []NodeInfo{}
	for i := range r.Applications {
		a := &r.Applications[i]
		nodes := a.ROSNodes
		if len(nodes) == 0 {
			nodes = []string{""}
		}
		for _, node := range nodes {
			name := cmp.Or(node, a.Name)
			if len(patterns) == 0 && (all || !a.PasserBy) || slices.ContainsFunc(patterns, func(pattern string) bool { return fitsName(pattern, name) }) {
				infos = append(infos, nodeInfoOf(name, a, endpoints[Node{node, a.Path}]))
			}
		}
	}
	slices.SortStableFunc(infos, func(a, b NodeInfo) int { return cmp.Compare(a.Name, b.Name) })
	return infos
}

func nodeInfoOf(name string, a *Application, endpoints []*Endpoint) NodeInfo {
	names := func(isCall, gives bool) []string {
		list := []string{}
		for _, e := range endpoints {
			if e.IsCall() == isCall && (isCall && e.Serves() == gives || !isCall && (e.Kind == Writer) == gives) {
				list = append(list, e.TopicName())
			}
		}
		slices.Sort(list)
		return slices.Compact(list)
	}
	return NodeInfo{
		Node: Node{name, a.Path}, Process: a.Name, Host: a.Host, PID: a.PID, State: a.State, Endpoints: endpoints,
		Writes: names(false, true), Reads: names(false, false), Serves: names(true, true), Calls: names(true, false),
	}
}
