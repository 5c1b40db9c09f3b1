package watch

import (
	"slices"
	"testing"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/source/ament"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

func TestDefinitionsDoNotPileUpBehindAFileSystemThatHangs(t *testing.T) {
	testlimit.CapMemory(t, 32)
	process := &fact.Process{Environment: map[string]string{ament.Variable: "/opt/ros/humble"}}
	e := &graph.Endpoint{
		Data:        &discovery.EndpointData{Topic: "rt/scan", TypeName: "a::msg::dds_::B_"},
		Participant: &graph.Participant{Application: &graph.Application{Process: process}},
	}
	w := Watcher{definitions: definitions{busy: true}}
	w.wantDefinitions(slices.Repeat([]graph.Change[graph.Endpoint]{{Entity: e, Aspects: graph.Identity}}, maxWaitingDefinitions+3))
	if len(w.definitions.waiting) != maxWaitingDefinitions {
		t.Errorf("%d wait", len(w.definitions.waiting))
	}
}
