package doctor

import (
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
)

// The severities, as the report spells them.
const (
	failure = "error"
	warning = "warning"
	info    = "info"
)

// A Check looks for one kind of fault.
type Check struct {
	Code     string
	Severity string
	// Symptom is what users notice, Signal how the check tells, and Remedy what helps in general.
	Symptom, Signal, Remedy string
	// Limit says what the check misses, if there is something to say.
	Limit string
	// Settle is how long a fault must last before it is reported.
	Settle time.Duration
	// Needs is what the check cannot run without, if anything.
	Needs Need
	// Blind says what a check that does run lacks to see its fault, if anything.
	Blind func(*graph.Graph) string
	// HiddenBy lists the findings that explain this one away when they blame the same participant.
	// CausedBy lists those that it points to, while it stays: it is harm to others.
	HiddenBy, CausedBy []*Check
	// OnItsTopic says that a finding about another topic does not hide this one.
	OnItsTopic bool

	// A check has one of these. Topic runs when a topic changes, and System every second.
	Topic  func(*graph.Graph, *graph.Topic) []Finding
	System func(*graph.Graph) []Finding
	// OnlyOnChange says that System, once it has found nothing, finds nothing until a topic changes.
	OnlyOnChange bool
}

// A Need is a source that a check depends on.
type Need uint8

// The needs.
const (
	NeedsCapture Need = iota + 1
	NeedsKernel
	// NeedsKernelOrCapture is met by either.
	NeedsKernelOrCapture
	NeedsSystemFile
	NeedsCollector
)

// Checks lists every check, in the order of the manual.
var Checks = []*Check{
	&Undelivered,
	&qosIncompatible, &typeMismatch, &partitionMismatch, &domainMismatch,
	&participantLost, &unreachableLocator, &oneWayDiscovery, &wrongInterface,
	&multicastBlocked, &discoveryConfined, &discoveryServerUnreachable,
	&shmInaccessible, &shmStaleSegments, &shmSegmentTooSmall, &iceoryxDaemonsDiffer,
	&socketOverflow, &ipFragmentLoss, &packetLoss, &multicastDataLoss, &readerStalled, &readerTooSlow,
	&deadlineMissed, &livelinessLost, &clockSkew,
	&securityHandshakeFailing, &securityRefused, &securityMismatch, &rosRMWMix,
	&rosCallsUnanswered, &rosDuplicateNode, &rosDuplicateServer, &nodeStalled, &rateLow,
	&participantIndexExhausted, &discoveryStorm, &rosDistroMix,
	&serviceNotOffered, &serviceVersionMismatch, &serviceMechanismMismatch, &serviceDuplicate, &e2eFault,
	&securityBlind, &securityNotPermitted, &historyMissed, &topicNearMiss, &writerStopped, &rosNoServer, &ownershipOutranked, &noWriter, &noReader, &ExpectedMissing, &ExpectedDiffers, &AgentStale, &MonitorImpaired,
}

// A Finding is a fault as a check sees it.
type Finding struct {
	// Key tells the findings of one check apart, and stays the same while the fault lasts.
	Key string
	// Topic is set for a finding about one topic.
	Topic *graph.Topic
	// Subjects are the participants concerned, the one to change first.
	Subjects  []*graph.Participant
	Endpoints []*graph.Endpoint
	// Blamed are the participants whose other findings may explain this one. The default is Subjects.
	Blamed []*graph.Participant
	// Applications are the subjects that have no participant.
	Applications []*graph.Application
	Summary, Fix string
	Evidence     Evidence
}

// Evidence is a finding's figures, by name. It becomes a JSON object.
type Evidence map[string]any

// A Skip is a check that could not run. Reason says what would let it.
type Skip struct{ Code, Reason string }

// Skipped lists the checks that cannot run on a graph, each with what would let it.
func Skipped(g *graph.Graph) (skipped []Skip) {
	for _, c := range Checks {
		reason := c.Needs.missing(g)
		if reason == "" && c.Blind != nil {
			reason = c.Blind(g)
		}
		if reason != "" {
			skipped = append(skipped, Skip{Code: c.Code, Reason: reason})
		}
	}
	return skipped
}

func (n Need) missing(g *graph.Graph) string {
	hasKernel := g.Kernel != nil && g.Kernel.Health.Works()
	switch {
	case n == NeedsSystemFile:
		return "needs a system file: run `ddsmond doctor --expect FILE`"
	case n == NeedsKernel && !hasKernel && g.Vantage == graph.File:
		return "needs the kernel's view: run the doctor on the host, not on a capture file"
	case n == NeedsKernel && !hasKernel:
		return "needs a readable Linux /proc"
	case n == NeedsCapture && !g.Capture.Works(), n == NeedsKernelOrCapture && !g.Capture.Works() && !hasKernel:
		return "needs capture: on Linux, run as root or with CAP_NET_RAW, and leave capture.enabled on"
	}
	return ""
}

// withoutAnnouncements is for the checks that compare endpoints. With no participant, ddsmond cannot ask for those.
func withoutAnnouncements(g *graph.Graph) string {
	if g.Vantage == graph.Active {
		return ""
	}
	missed := len(g.Participants) > 0 && len(g.Endpoints) == 0
	for e := range g.Measured {
		missed = missed || !e.Announced()
	}
	if !missed {
		return ""
	}
	return "needs every endpoint's announcement, and capture missed some: begin to capture before the applications start"
}

// withoutTraffic is for the checks that go by a vendor's status, or else by the wire.
func withoutTraffic(g *graph.Graph) string {
	reason := NeedsCapture.missing(g)
	if reason == "" {
		return ""
	}
	for e := range g.Measured {
		if e.Vendor != nil {
			return ""
		}
	}
	return reason
}
