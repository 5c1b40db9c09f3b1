package discovery

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Policy is the id that DDS gives a QoS policy.
type Policy int32

// The policies in which an offer can fall short of a request.
const (
	PolicyDurability       Policy = 2
	PolicyPresentation     Policy = 3
	PolicyDeadline         Policy = 4
	PolicyLatencyBudget    Policy = 5
	PolicyOwnership        Policy = 6
	PolicyLiveliness       Policy = 8
	PolicyReliability      Policy = 11
	PolicyDestinationOrder Policy = 12
	PolicyRepresentation   Policy = 23
	PolicyTypeConsistency  Policy = 24
	// PolicyDisablePositiveAcks is the id that Fast DDS gives a policy of its own.
	PolicyDisablePositiveAcks Policy = 25
)

var policyNames = map[Policy]string{
	PolicyDurability:       "DURABILITY",
	PolicyPresentation:     "PRESENTATION",
	PolicyDeadline:         "DEADLINE",
	PolicyLatencyBudget:    "LATENCY_BUDGET",
	PolicyOwnership:        "OWNERSHIP",
	PolicyLiveliness:       "LIVELINESS",
	PolicyReliability:      "RELIABILITY",
	PolicyDestinationOrder: "DESTINATION_ORDER",
	PolicyRepresentation:   "DATA_REPRESENTATION",
	PolicyTypeConsistency:  "TYPE_CONSISTENCY_ENFORCEMENT",

	PolicyDisablePositiveAcks: "DISABLE_POSITIVE_ACKS",
}

// String returns the standard's name, such as "RELIABILITY".
func (p Policy) String() string {
	if name, ok := policyNames[p]; ok {
		return name
	}
	return "POLICY_" + strconv.Itoa(int(p))
}

// Incompatibility is one policy in which a writer offers less than a reader asks.
type Incompatibility struct {
	Policy             Policy
	Offered, Requested string
}

// String describes the clash in a line.
func (i Incompatibility) String() string {
	return fmt.Sprintf("%s: offered %s, requested %s", i.Policy, i.Offered, i.Requested)
}

// rules are the offered/requested rules, by policy id.
var rules = []struct {
	policy Policy
	fits   func(offered, requested *QoS) bool
	show   func(*QoS) string
}{
	{
		PolicyDurability,
		func(o, r *QoS) bool { return o.Durability >= r.Durability },
		func(q *QoS) string { return q.Durability.String() },
	}, {
		PolicyPresentation,
		func(o, r *QoS) bool { return o.Presentation.covers(r.Presentation) },
		func(q *QoS) string { return q.Presentation.String() },
	}, {
		PolicyDeadline,
		func(o, r *QoS) bool { return o.Deadline <= r.Deadline },
		func(q *QoS) string { return FormatDuration(q.Deadline) },
	}, {
		PolicyLatencyBudget,
		func(o, r *QoS) bool { return o.LatencyBudget <= r.LatencyBudget },
		func(q *QoS) string { return FormatDuration(q.LatencyBudget) },
	}, {
		PolicyOwnership,
		func(o, r *QoS) bool { return o.Ownership == r.Ownership },
		func(q *QoS) string { return q.Ownership.String() },
	}, {
		PolicyLiveliness,
		func(o, r *QoS) bool { return o.Liveliness >= r.Liveliness && o.LivelinessLease <= r.LivelinessLease },
		func(q *QoS) string { return q.Liveliness.String() + ", lease " + FormatDuration(q.LivelinessLease) },
	}, {
		PolicyReliability, // RTPS 2.4, 8.4.4
		func(o, r *QoS) bool { return o.Reliability >= r.Reliability },
		func(q *QoS) string { return q.Reliability.String() },
	}, {
		PolicyDestinationOrder,
		func(o, r *QoS) bool { return o.DestinationOrder >= r.DestinationOrder },
		func(q *QoS) string { return q.DestinationOrder.String() },
	}, {
		PolicyRepresentation,
		func(o, r *QoS) bool { return slices.Contains(r.representations(), o.representations()[0]) },
		(*QoS).showRepresentations,
	},
}

// Incompatibilities lists each policy in which a writer's QoS falls short of a
// reader's. Partitions are no such policy: see [PartitionsMatch].
func Incompatibilities(offered, requested *QoS) (list []Incompatibility) {
	for _, rule := range rules {
		if !rule.fits(offered, requested) {
			list = append(list, Incompatibility{rule.policy, rule.show(offered), rule.show(requested)})
		}
	}
	return list
}

// FormatDuration is [time.Duration.String], with "infinite" for [Infinite].
func FormatDuration(d time.Duration) string {
	if d == Infinite {
		return "infinite"
	}
	return d.String()
}

func (p Presentation) covers(r Presentation) bool {
	return p.Scope >= r.Scope && (p.Coherent || !r.Coherent) && (p.Ordered || !r.Ordered)
}

// String returns the scope, and the kinds of access that are on.
func (p Presentation) String() string {
	s := p.Scope.String()
	if p.Coherent {
		s += ", coherent"
	}
	if p.Ordered {
		s += ", ordered"
	}
	return s
}

var onlyXCDR1 = []Representation{XCDR1}

func (q *QoS) representations() []Representation {
	if len(q.Representations) == 0 {
		return onlyXCDR1
	}
	return q.Representations
}

func (q *QoS) showRepresentations() string {
	var names []string
	for _, r := range q.representations() {
		names = append(names, r.String())
	}
	return strings.Join(names, ", ")
}
