package graph

import (
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// SetNodes records which ROS 2 nodes a participant has.
func (g *Graph) SetNodes(entities ros.Entities) {
	p := g.Participants[entities.Participant]
	if p == nil {
		return
	}
	g.setNodes(p, entities)
	for _, e := range p.Endpoints {
		if node := p.nodeOf(e.Data.GUID); node != e.Node && node != "" {
			e.Node = node
			g.markEndpoint(e, Identity)
			g.markTopic(e.Profile.Topic)
		}
	}
}

func (g *Graph) setNodes(p *Participant, entities ros.Entities) {
	p.ROS = entities
	for _, node := range entities.Nodes {
		if ros.IsToolNode(node.Name) {
			p.toolNodes = true
		} else {
			p.otherNodes = true
		}
		if g.Vantage == File && len(p.pastNodes) < maxPastNodes && !slices.Contains(p.pastNodes, node.Name) {
			p.pastNodes = append(p.pastNodes, node.Name)
		}
	}
	// The first node is the one that a program is about, or its container.
	if a := p.Application; !a.Named && len(entities.Nodes) > 0 {
		a.Name = entities.Nodes[0].Name
		a.Named = true
		g.replaceLost(a)
	}
	g.markApplication(p.Application, Identity)
}

func (p *Participant) nodeOf(endpoint wire.GUID) string {
	for _, node := range p.ROS.Nodes {
		if slices.Contains(node.Endpoints, endpoint) {
			return node.Name
		}
	}
	return ""
}

// IsROS reports whether the participant belongs to a ROS 2 process.
func (p *Participant) IsROS() bool { return p.ROS.IDSize != 0 || ros.IsParticipant(p.Data.UserData) }

// IsPasserBy reports whether the participant is a ROS 2 command-line tool or their daemon, which come and go as they please.
func (p *Participant) IsPasserBy() bool {
	return !p.otherNodes && (p.toolNodes || p.IsROS() && ros.IsToolProgram(p.Application.Name))
}

// Nodes lists the application's ROS 2 nodes.
func (a *Application) Nodes() (names []string) {
	for _, p := range a.Participants {
		names = append(names, p.pastNodes...)
		for _, node := range p.ROS.Nodes {
			names = append(names, node.Name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// otherNodes names the first few nodes that the application's own name does not tell.
func (a *Application) otherNodes() string {
	const shown = 3
	nodes := slices.DeleteFunc(a.Nodes(), func(node string) bool { return node == a.Name })
	if len(nodes) > shown {
		nodes = append(nodes[:shown], "…")
	}
	return strings.Join(nodes, ", ")
}

// RunTogether reports whether two participants are shown to have been alive at once. One that was killed
// stays listed until its lease ends, beside the one that has taken its place.
func (g *Graph) RunTogether(p, q *Participant) bool {
	if p.Seen.After(q.Seen) {
		p, q = q, p
	}
	after := q.Seen.Add(time.Second)
	switch {
	case p == q, g.WasThereAtStart(q), g.Since(q.Seen) > p.Data.Lease:
		return true
	case p.Application.Process != nil:
		return p.Application.lastExisted.After(after)
	}
	return p.Traffic != nil && p.Traffic.Last.After(after) || p.Contact != nil && p.Contact.LastMulticast.After(after)
}
