package graph

import (
	"fmt"
	"testing"

	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

func TestAFileRemembersTheNodesThatHaveGone(t *testing.T) {
	testlimit.CapMemory(t, 16)
	g := New(File, "file")
	p := arrive(g, 1)
	for i := range maxPastNodes + 3 {
		g.SetNodes(ros.Entities{Participant: p.Prefix, Nodes: []ros.Node{{Name: fmt.Sprint("/node", i)}}})
	}
	g.SetNodes(ros.Entities{Participant: p.Prefix})
	if a := g.Participants[p.Prefix].Application; len(a.Nodes()) != maxPastNodes || a.Name != "/node0" {
		t.Errorf("%s has %d nodes", a.Name, len(a.Nodes()))
	}
}
