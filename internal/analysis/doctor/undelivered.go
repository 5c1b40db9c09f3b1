package doctor

import (
	"fmt"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// Undelivered is also found by a collector, from what two hosts show of one link.
var Undelivered = Check{
	Code: "undelivered", Severity: failure, Settle: time.Second, OnItsTopic: true,
	HiddenBy: []*Check{
		&participantLost, &unreachableLocator, &oneWayDiscovery, &wrongInterface, &discoveryConfined, &multicastBlocked,
		&shmInaccessible, &shmSegmentTooSmall, &iceoryxDaemonsDiffer, &socketOverflow, &ipFragmentLoss, &readerStalled, &securityRefused,
	},
	CausedBy: []*Check{&clockSkew},
	Symptom:  "A reader gets nothing, although its QoS and its type fit the writer's.",
	Signal:   "A [link](links.md) is broken, and no other check knows why. The finding gives the stage that fails and the evidence. A collector also finds samples that leave one host and never show on the other.",
	Remedy:   "Go through the usual causes of that stage, which the finding lists with the likeliest first.",
	Limit: "Best-effort samples that are lost between two hosts show on neither alone. That takes an agent on both, and a collector. " +
		"So do those of a reliable Cyclone DDS writer that keeps only its last sample and writes more than ten a second, since it then asks for no acknowledgement.",
	System: func(g *graph.Graph) (findings []Finding) {
		rifts := map[string]rift{}
		for _, link := range g.BrokenLinks() {
			key := fmt.Sprint(link.Stage, link.Writer.Serial, link.Reader.Participant.Host())
			if link.Stage == fact.Discovered {
				a := link.Writer.Participant.Serial
				b := link.Reader.Participant.Serial
				key = fmt.Sprint(min(a, b), " apart from ", max(a, b))
			}
			rifts[key] = append(rifts[key], link)
		}
		for key, r := range rifts {
			f := r.finding(key)
			f.Summary = fmt.Sprintf("%s It fails at the stage %q: %s.", r.harm(), stageNames[r[0].Stage], r[0].Reason)
			f.Fix = usualCauses(r[0])
			findings = append(findings, f)
		}
		if suspects, rate := g.FilteredLinks(); len(suspects) > 0 {
			findings = append(findings, filteredAmong(suspects, rate))
		}
		return findings
	},
}

const filterFix = "On the reader's host, find the firewall rule that counts up in `nft list ruleset` or `iptables -vnL`, and let these packets through."

// LostFix is for samples that leave the writer's host and do not reach the reader.
const LostFix = "Likeliest first: a firewall on the way, or on the reader's host, drops this traffic; the packets are larger than a link's MTU, " +
	"or their IP fragments are dropped (try `ping -M do -s 1472`); they go by multicast, which the network does not carry; " +
	"they go to an address of the reader's that is wrong behind a NAT."

func usualCauses(link graph.BrokenLink) string {
	switch {
	case link.Reason == graph.Filtered:
		return filterFix
	case link.Reason == graph.NoneReceived:
		return "Likeliest first: they take each other for local and have no shared memory in common, as in two containers or as two users; " +
			"one has not discovered the other; DDS Security does not let them talk; the writer's vendor refuses the reader by a rule of its own, and says so in its log."
	case link.Reason == graph.QueueStalled || link.Reason == graph.SharedUnacked:
		return "Likeliest first: the reader's process does not run; a listener blocks the thread which receives; its history is full because it takes no samples."
	case link.Reason == graph.NeverSent:
		return "Likeliest first: a firewall on the writer's host drops them on the way out (`nft list ruleset`); its sends fail, as its log may say, " +
			"because the samples are larger than its transport's messages or its send buffer; a flow controller holds them back."
	case link.Reason == graph.OtherGovernance:
		return sameGovernanceFix
	case link.Reason == graph.Outdated:
		return "Synchronise the clocks of the two hosts, or give the writer a longer lifespan."
	case link.Stage == fact.Discovered:
		return "Likeliest first: a firewall on either host drops UDP, or multicast; the network carries no multicast, so each needs the other as a peer; " +
			"one is held to loopback, to an interface or to a Discovery Server, in its environment or its code; one announces an address that the other cannot reach."
	case link.Stage <= fact.Sent:
		return "Likeliest first: the writer has not taken the reader's announcement, which a restart of the reader repeats; the writer's vendor refuses its type or a policy " +
			"by a rule of its own, and says so in its log; the writer has reached its limit of matched readers; a firewall on the writer's host drops what it sends there."
	case link.Reason == graph.Unacknowledged || link.Reason == graph.NeverAnswered:
		return LostFix + " Or the reader does not run, or its history is full because it takes no samples."
	}
	return LostFix
}

func filteredAmong(suspects rift, perSecond float64) Finding {
	f := suspects.finding("filtered")
	readers, _ := suspects.sides()
	f.Summary = fmt.Sprintf("This host's packet filter drops about %.0f packets a second that come for %s. They are samples on one of %s, whose rates are too alike to tell which.",
		perSecond, whoAll(readers), few(suspects.topics(), 0))
	f.Evidence["stage"] = stageNames[fact.Arrived]
	f.Evidence["dropped_per_second"] = perSecond
	f.Fix = filterFix
	return f
}
