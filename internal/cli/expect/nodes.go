package expect

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/convention/plumbing"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/report"
)

// node returns the ROS 2 node that an endpoint's group is called after, as in "/slam Publisher", or "".
func (e wishedEndpoint) node() string {
	node, _, named := strings.Cut(e.Group, " ")
	if !named || !strings.HasPrefix(node, "/") {
		return ""
	}
	return node
}

// settleNodes judges each ROS 2 node of the wishes by itself, in whichever process it runs. It returns the wishes that have no nodes.
func settleNodes(wishes []*wish, r *report.Report) (rest []*wish, findings []report.Finding) {
	running := runningNodes(r)
	for _, w := range wishes {
		nodes := w.nodes()
		if len(nodes) == 0 {
			rest = append(rest, w)
		}
		for _, n := range nodes {
			candidates := running[n.name]
			if len(candidates) == 0 {
				findings = append(findings, n.missingNode(w.name))
				continue
			}
			// Nodes may share a name, as the listeners of tf2 do once their addresses are cut off.
			best := 0
			for i, c := range candidates {
				if n.score(c) > n.score(candidates[best]) {
					best = i
				}
			}
			n.granted = &report.Application{Path: candidates[best].Application, Name: "The node " + n.name}
			findings = append(findings, n.faults(map[string][]*report.Endpoint{n.granted.Path: candidates[best].Endpoints})...)
			running[n.name] = slices.Delete(candidates, best, best+1)
		}
	}
	return rest, findings
}

func (w *wish) score(node report.NodeInfo) int {
	same, _, _ := w.compare(node.Endpoints)
	return same
}

func runningNodes(r *report.Report) map[string][]report.NodeInfo {
	running := map[string][]report.NodeInfo{}
	for _, node := range r.NodeInfos(nil, true) {
		if node.State != "alive" && node.State != "left" {
			continue
		}
		name := ros.StableName(node.Name)
		same := slices.IndexFunc(running[name], func(other report.NodeInfo) bool { return other.Application == node.Application })
		if same >= 0 {
			running[name][same].Endpoints = slices.Concat(running[name][same].Endpoints, node.Endpoints)
		} else {
			running[name] = append(running[name], node)
		}
	}
	return running
}

func (w *wish) nodes() (nodes []*wish) {
	for _, e := range w.endpoints {
		if e.node() == "" {
			continue
		}
		at := slices.IndexFunc(nodes, func(n *wish) bool { return n.name == e.node() })
		if at < 0 {
			at = len(nodes)
			nodes = append(nodes, &wish{name: e.node()})
		}
		nodes[at].endpoints = append(nodes[at].endpoints, e)
	}
	return nodes
}

func (w *wish) missingNode(application string) report.Finding {
	names := []string{}
	for _, e := range w.endpoints {
		name, _ := ros.Parse(e.Topic.Name)
		if !plumbing.Is(e.Topic.Name) && name.Name != "" && !slices.Contains(names, name.Name) {
			names = append(names, name.Name)
		}
	}
	f := report.Finding{
		Code: doctor.ExpectedMissing.Code, Subjects: []string{},
		Evidence: evidenceJSON(doctor.Evidence{"node": w.name, "application": application, "topics": doctor.Some(names)}),
		Summary:  fmt.Sprintf("The node %s is expected, and is not running.", w.name),
		Fix:      "Start it, or load it into its container, or take it out of the system file.",
	}
	if len(names) > 0 {
		f.Summary += " It should use " + doctor.Few(names) + "."
	}
	return f
}
