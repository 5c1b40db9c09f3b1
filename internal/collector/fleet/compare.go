package fleet

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/pipeline/mirror"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// A suspicion is a finding that must last for a while before it is told.
type suspicion struct {
	report.Finding
	key    string
	settle time.Duration
}

// A viewpoint is one agent: what runs beside it, and whom it hears.
type viewpoint struct {
	host   string
	agent  *monitoring.Resource
	offset time.Duration
	// applications are the paths of the local ones, and reachable those by domain that use more than loopback.
	applications []string
	reachable    map[int][]string
}

// compare finds what no single agent can.
func compare(tree monitoring.Tree, servers []monitoring.ServerState, ownHost string) (found []suspicion) {
	byOrigin := map[string]*viewpoint{}
	var views []*viewpoint
	for root := range tree.Roots() {
		if root.Class().Name != "agent" || root.Origin() == "" {
			continue
		}
		v := &viewpoint{host: cmp.Or(root.Get("hostname").Text(), root.Name()), agent: root, reachable: map[int][]string{}}
		if root.Stale() && slices.ContainsFunc(servers, func(s monitoring.ServerState) bool { return s.Stuck && s.Name == root.Origin() }) {
			found = append(found, stuckAgent(v))
		} else if root.Stale() {
			found = append(found, staleAgent(v))
		} else {
			byOrigin[root.Origin()] = v
			views = append(views, v)
		}
	}
	for _, server := range servers {
		if v := byOrigin[server.Name]; v != nil {
			v.offset = server.ClockOffset
		}
	}
	homes := findHomes(tree, byOrigin)
	return slices.Concat(found, oneWay(views, homes), undelivered(tree), skewed(views, ownHost))
}

type home struct {
	view   *viewpoint
	domain int
}

// findHomes returns where each participant runs, by its GUID.
func findHomes(tree monitoring.Tree, byOrigin map[string]*viewpoint) map[string]home {
	homes := map[string]home{}
	for root := range tree.Roots() {
		v := byOrigin[root.Origin()]
		if v == nil || !root.Get("is_local").Bool() || root.Get("presence").Int() == 0 {
			continue
		}
		path := root.Path()
		v.applications = append(v.applications, path)
		for p := range root.Children() {
			if domain := int(p.Get("domain_id").Int()); slices.ContainsFunc(p.Get("locators").Items(), leavesTheHost) && p.Get("domain_tag").Text() == "" {
				homes[string(p.Get("dds_guid").Bytes())] = home{v, domain}
				v.reachable[domain] = append(v.reachable[domain], path)
			}
		}
	}
	return homes
}

func leavesTheHost(locator xtypes.Value) bool {
	_, address, _ := strings.Cut(locator.Text(), "://")
	at, err := netip.ParseAddrPort(address)
	return err == nil && !at.Addr().IsLoopback() && !at.Addr().IsMulticast()
}

// oneWay finds a host that is heard by another and hears nothing of it, in a domain that both watch.
// Hosts of which neither hears the other may simply be on different networks.
func oneWay(views []*viewpoint, homes map[string]home) (found []suspicion) {
	hears := map[*viewpoint]map[home]bool{}
	for _, v := range views {
		hears[v] = map[home]bool{}
		for _, guid := range v.agent.Get("heard_participants").Items() {
			if h, known := homes[string(guid.Bytes())]; known && h.view.host != v.host {
				hears[v][h] = true
			}
		}
	}
	unheard := map[home][]*viewpoint{}
	for _, v := range views {
		for h := range hears[v] {
			if len(v.reachable[h.domain]) > 0 && !hears[h.view][home{v, h.domain}] && !h.view.agent.Get("heard_participants").IsZero() {
				unheard[h] = append(unheard[h], v)
			}
		}
	}
	for deaf, others := range unheard {
		var hosts []string
		slowest := deaf.view.agent.Get("period_seconds").Float()
		for _, v := range others {
			hosts = append(hosts, v.host)
			slowest = max(slowest, v.agent.Get("period_seconds").Float())
		}
		slices.Sort(hosts)
		first := wire.DiscoveryMulticastPort(deaf.domain)
		found = append(found, suspicion{report.Finding{
			Code: "one_way_discovery", Severity: report.Error, Domain: &deaf.domain, Subjects: slices.Compact(deaf.view.reachable[deaf.domain]),
			Summary:  fmt.Sprintf("In domain %d, the participants on %s are heard on %s, and %[2]s hears none from there.", deaf.domain, deaf.view.host, text.List(hosts)),
			Evidence: evidence(doctor.Evidence{"host": deaf.view.host, "heard_on": hosts, "domain": deaf.domain}),
			Fix:      fmt.Sprintf("On %s, let inbound UDP through the firewall: ports %d to %d, the group 239.255.0.1, and the ports that the participants announce.", deaf.view.host, first, first+249),
		}, fmt.Sprint("one way ", deaf.view.host, deaf.domain), time.Duration(slowest*float64(time.Second)) + 3*time.Second})
	}
	return found
}

// skewed finds the clocks that are far from the middle one, the collector's own included.
func skewed(views []*viewpoint, ownHost string) (found []suspicion) {
	views = append(slices.Clone(views), &viewpoint{host: ownHost})
	slices.SortStableFunc(views, func(a, b *viewpoint) int { return cmp.Compare(a.offset, b.offset) })
	middle := views[len(views)/2].offset
	if other := views[(len(views)-1)/2].offset; other.Abs() < middle.Abs() {
		middle = other
	}
	for _, v := range views {
		offset := v.offset - middle
		side := "ahead of"
		if offset.Abs() < doctor.LeastSkew {
			continue
		} else if offset < 0 {
			side = "behind"
		}
		found = append(found, suspicion{report.Finding{
			Code: "clock_skew", Severity: report.Warning, Subjects: v.applications,
			Summary:  fmt.Sprintf("The clock of %s is %s %s the rest of the fleet.", v.host, text.Duration(offset.Abs().Round(100*time.Millisecond)), side),
			Evidence: evidence(doctor.Evidence{"host": v.host, "offset_seconds": offset.Round(100 * time.Millisecond).Seconds()}), Fix: doctor.SkewFix,
		}, "skew " + v.host, skewSettle(v)})
	}
	return found
}

// skewSettle spans two rounds of periodic data, so that one that was held up is no finding.
func skewSettle(v *viewpoint) time.Duration {
	if v.agent == nil {
		return 6 * time.Second
	}
	return time.Duration(v.agent.Get("period_seconds").Float()*float64(time.Second)) + 2*time.Second
}

func staleAgent(v *viewpoint) suspicion {
	return suspicion{report.Finding{
		Code: doctor.AgentStale.Code, Severity: doctor.AgentStale.Severity,
		Summary:  fmt.Sprintf("The agent on %s has gone quiet, so nothing is known of what runs there now.", v.host),
		Evidence: evidence(doctor.Evidence{"host": v.host}),
		Fix:      fmt.Sprintf("On %s, look at `systemctl status ddsmond`. If it runs, check the link to this collector.", v.host),
	}, "stale " + v.host, 2 * time.Second}
}

func stuckAgent(v *viewpoint) suspicion {
	f := doctor.Stuck("The agent on " + v.host)
	f.Evidence["host"] = v.host
	return suspicion{mirror.Impairment(f, time.Time{}), "stuck " + v.host, 2 * time.Second}
}

func evidence(e doctor.Evidence) json.RawMessage {
	text, _ := json.Marshal(e) // it holds only text and numbers
	return text
}
