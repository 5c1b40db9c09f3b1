package fleet

import (
	"time"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/monitoring"
)

// An agentView is what the collector knows of one server at one moment.
type agentView struct {
	monitoring.ServerState
	// host is empty while the server has told of no agent.
	host string
	// whole says that its resources have the values that each of their kind always has.
	whole bool
	// self is its own resource, and open has its applications and findings, by GUID.
	self presence
	open map[string]presence
}

func (a agentView) label() string {
	if a.host == "" {
		return "with the GUID prefix " + a.Name
	}
	return "on " + a.host
}

func viewAgents(tree monitoring.Tree, servers []monitoring.ServerState) []agentView {
	views := make([]agentView, len(servers))
	byOrigin := map[string]*agentView{}
	for i, server := range servers {
		views[i] = agentView{ServerState: server, whole: true, open: map[string]presence{}}
		byOrigin[server.Name] = &views[i]
	}
	for root := range tree.Roots() {
		view := byOrigin[root.Origin()]
		switch class := root.Class().Name; {
		case view == nil:
		case class == "application":
			view.whole = view.whole && !root.Get("presence").IsZero()
			view.open[root.GUID().String()] = presence{class: class, path: root.Path(), identity: root.Path(), ended: root.Get("presence").Int() == 0}
		case class == "agent":
			view.addAgent(root)
		}
	}
	return views
}

func (a *agentView) addAgent(agent *monitoring.Resource) {
	a.host = agent.Name()
	a.self = presence{class: "agent", path: agent.Path(), identity: agent.GUID().String()}
	for child := range agent.Children() {
		switch child.Class().Name {
		case "source":
			a.whole = a.whole && !child.Get("state").IsZero()
		case "finding":
			code := child.Get("code").Text()
			a.whole = a.whole && code != "" && !child.Get("severity").IsZero()
			if child.Get("severity").Text() != report.Info {
				a.open[child.GUID().String()] = presence{
					class: "finding", path: child.Path(), summary: child.Get("summary").Text(),
					identity: code + " " + child.Get("topic_name").Text() + " " + child.Get("application_name").Text(),
				}
			}
		}
	}
}

// overdue tells the client how long an agent may send no periodic data. Rounds get lost, and a lease speaks sooner.
func overdue(root *monitoring.Resource) time.Duration {
	period := root.Get("period_seconds").Float()
	if root.Class().Name != "agent" || period <= 0 {
		return 0
	}
	return max(15*time.Second, 5*time.Duration(period*float64(time.Second)))
}
