package doctor

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

func TestFindingsPastTheLimitAreCounted(t *testing.T) {
	testlimit.CapMemory(t, 40)
	findings := make([]Finding, maxCases)
	for i := range findings {
		findings[i].Key = strconv.Itoa(i)
	}
	d := New()
	g := graph.New(graph.Active, "h")
	notes := appendCases(nil, &Check{Code: "note", Severity: info}, findings)
	errors := appendCases(nil, &Check{Code: "error", Severity: failure}, findings)
	d.reconcile(g, nil, append(notes, errors...))
	kept := map[string]int{}
	for key := range d.cases[nil] {
		kept[key.code]++
	}
	if kept["note"] != maxCases/2 || kept["error"] != maxCases/2 || d.Drops != maxCases {
		t.Errorf("%v are kept, and %d dropped", kept, d.Drops)
	}
}

func TestAFindingListsAndNamesAFew(t *testing.T) {
	testlimit.CapMemory(t, 8)
	var endpoints []*graph.Endpoint
	for i := range 10 * maxListed {
		owner := &graph.Participant{Data: &discovery.ParticipantData{}, Application: &graph.Application{Name: fmt.Sprintf("app%03d", i)}}
		endpoints = append(endpoints, &graph.Endpoint{Data: &discovery.EndpointData{}, Participant: owner})
	}
	if f := about("key", endpoints); len(f.Endpoints) != maxListed || len(f.Subjects) != maxListed {
		t.Errorf("it lists %d endpoints and %d participants", len(f.Endpoints), len(f.Subjects))
	}
	if names := whoAll(endpoints); strings.Count(names, "app") != maxNamed || !strings.HasSuffix(names, fmt.Sprint(len(endpoints)-maxNamed, " more")) {
		t.Errorf("it names %s", names)
	}
}
