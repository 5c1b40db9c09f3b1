package doctor

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

var participantIndexExhausted = Check{
	Code: "participant_index_exhausted", Severity: warning, Settle: time.Second, Needs: NeedsKernel,
	Symptom: "The next process fails to start: \"Failed to find a free participant index\".",
	Signal:  "A Cyclone DDS process on this host takes the well-known ports of a participant index, and at most a tenth of the indexes that its MaxAutoParticipantIndex allows are free.",
	Remedy:  "Raise MaxAutoParticipantIndex for every process in the domain.",
	Limit:   "A limit that a program sets in code is not seen, apart from the 32 of ROS 2 Iron and later.",
	System: func(g *graph.Graph) (findings []Finding) {
		for _, domain := range g.LocalDomains {
			var holders []*graph.Participant
			limit := 0
			for p := range living(g) {
				if own := indexLimit(g, p); p.Data.Domain == domain.Domain && own > 0 && holdsIndex(p, domain.Indexes) {
					holders = append(holders, p)
					limit = max(limit, own)
				}
			}
			taken := len(domain.Indexes)
			if above := slices.IndexFunc(domain.Indexes, func(index int) bool { return index >= limit }); above >= 0 {
				taken = above
			}
			if limit == 0 || limit-taken > max(limit/10, min(1, limit/4)) {
				continue
			}
			findings = append(findings, Finding{
				Key: fmt.Sprint(domain.Domain), Subjects: some(sorted(holders)),
				Summary: fmt.Sprintf("Domain %d has %d of its %d participant indexes taken on this host, by %s. When none is free, the next process cannot start.",
					domain.Domain, taken, limit, applicationsOf(holders)),
				Evidence: Evidence{"domain": domain.Domain, "taken": taken, "indexes": limit},
				Fix: fmt.Sprintf("Add <Discovery><MaxAutoParticipantIndex>%d</MaxAutoParticipantIndex></Discovery> to the CYCLONEDDS_URI of every process in the domain.",
					min(max(2*limit, 50), 119)),
			})
		}
		return findings
	},
}

func holdsIndex(p *graph.Participant, indexes []int) bool {
	return slices.ContainsFunc(p.Data.MetatrafficUnicast, func(l wire.Locator) bool {
		return slices.ContainsFunc(indexes, func(index int) bool { return int(l.Port) == wire.DiscoveryUnicastPort(p.Data.Domain, index) })
	})
}

var (
	// Cyclone DDS takes any unambiguous start of an element's name.
	indexSetting = regexp.MustCompile(`(?i)<MaxAuto\w*>\s*(\d+)`)
	xmlComment   = regexp.MustCompile(`(?s)<!--.*?-->`)
)

// indexLimit returns how many indexes a participant may choose from, or 0 if that is not known.
func indexLimit(g *graph.Graph, p *graph.Participant) int {
	process := p.Application.Process
	if p.Data.Vendor != wire.VendorCyclone || process == nil || process.Environment == nil || g.NetworkOf(p) != g.OwnNetwork() {
		return 0
	}
	// Up to 0.10, Cyclone DDS binds the highest index and then gives up all the same.
	highest := 99
	lost := 0
	if strings.HasPrefix(p.Data.ProductVersion, "0.") && !strings.HasPrefix(p.Data.ProductVersion, "0.11") {
		highest = 9
		lost = 1
	}
	if settings := indexSetting.FindAllStringSubmatch(xmlComment.ReplaceAllString(process.CycloneConfig, ""), -1); settings != nil {
		highest, _ = strconv.Atoi(settings[len(settings)-1][1]) // too many digits give the largest
	} else if process.CycloneConfigUnread {
		return 0
	} else if setsIndexLimit(p) {
		highest = rosHighestIndex
	}
	return min(highest, 1<<16) + 1 - lost
}

// rosHighestIndex is what rmw_cyclonedds sets in Iron, Jazzy and Rolling. CYCLONEDDS_URI overrides it.
const rosHighestIndex = 32

func setsIndexLimit(p *graph.Participant) bool {
	environment := p.Application.Process.Environment
	older := slices.Contains([]string{"foxy", "galactic", "humble"}, environment["ROS_DISTRO"])
	if p.ROS.IDSize != 0 {
		older = p.ROS.IDSize == ros.HumbleIDSize
	}
	return p.IsROS() && !older && environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] != "SYSTEM_DEFAULT"
}
