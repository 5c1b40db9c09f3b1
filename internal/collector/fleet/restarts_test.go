package fleet

import (
	"fmt"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/monitoring"
)

func TestOnlyAnAgentThatComesAfterAnotherFollowsIt(t *testing.T) {
	start := time.Unix(1000, 0)
	view := func(server string, stale bool, now time.Time) agentView {
		return agentView{ServerState: monitoring.ServerState{Name: server, Stale: stale, InStep: !stale, LastHeard: now}, host: "rover"}
	}
	// The first agent is last heard at second 10.
	for comesAt, want := range map[int]int{5: 0, 11: 1} {
		l := ledger{runs: map[string]*agentRun{}}
		gaps := 0
		for second := range 60 {
			now := start.Add(time.Duration(second) * time.Second)
			agents := []agentView{view("first", second > 10, now)}
			if second >= comesAt {
				agents = append(agents, view("second", false, now))
			}
			for _, record := range l.update(agents, now) {
				if record.Kind == "gap" {
					gaps++
				}
			}
		}
		if gaps != want {
			t.Errorf("one that comes at second %d leaves %d gaps", comesAt, gaps)
		}
	}
}

func TestTheOldestRunGivesWay(t *testing.T) {
	testlimit.CapMemory(t, 16)
	l := ledger{runs: map[string]*agentRun{}}
	for i := range maxRuns + 1 {
		l.run(fmt.Sprint(i), time.Time{}).lastHeard = time.Unix(int64(i), 0)
	}
	if len(l.runs) != maxRuns || l.runs["0"] != nil {
		t.Errorf("%d runs are kept", len(l.runs))
	}
}
