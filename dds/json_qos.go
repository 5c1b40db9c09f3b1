package dds

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/base/jsontree"
)

// qosOwner is a set of the kinds of entity that have a policy.
type qosOwner uint8

const (
	ownerWriter qosOwner = 1 << iota
	ownerReader
	ownerTopic
	ownerGroup
	ownerParticipant

	ownerData = ownerWriter | ownerReader | ownerTopic
)

// jsonPolicy is a policy with its members, which point into one QoS.
type jsonPolicy struct {
	name    string
	owners  qosOwner
	members []jsonMember
	// silent leaves out a policy that is empty, or that a peer did not announce.
	silent bool
}

// jsonMember is written and read in one place, so the two cannot differ.
type jsonMember struct {
	name  string
	write func() jsontree.Raw
	read  func(*jsontree.Node)
}

func jsonPolicies(q *discovery.QoS) []jsonPolicy {
	policy := func(name string, owners qosOwner, members ...jsonMember) jsonPolicy {
		return jsonPolicy{name: name, owners: owners, members: members}
	}
	unless := func(silent bool, p jsonPolicy) jsonPolicy {
		p.silent = silent
		return p
	}
	service := &q.DurabilityService
	types := &q.TypeConsistency
	return []jsonPolicy{
		policy("reliability", ownerData, jsonEnum("kind", &q.Reliability, discovery.Reliable), jsonDuration("max_blocking_time", &q.MaxBlockingTime)),
		policy("durability", ownerData, jsonEnum("kind", &q.Durability, discovery.Persistent)),
		unless(!q.HistoryAnnounced && q.History == discovery.DefaultReaderQoS().History,
			policy("history", ownerData, jsonEnum("kind", &q.History.Kind, discovery.KeepAll), jsonLength("depth", &q.History.Depth))),
		policy("resource_limits", ownerData, append(jsonLimits(&q.ResourceLimits), jsonIgnored("initial_samples", "initial_instances")...)...),
		policy("deadline", ownerData, jsonDuration("period", &q.Deadline)),
		policy("latency_budget", ownerData, jsonDuration("duration", &q.LatencyBudget)),
		policy("liveliness", ownerData, jsonEnum("kind", &q.Liveliness, discovery.ManualByTopic), jsonDuration("lease_duration", &q.LivelinessLease)),
		policy("ownership", ownerData, jsonEnum("kind", &q.Ownership, discovery.Exclusive)),
		policy("ownership_strength", ownerWriter, jsonNumber("value", &q.OwnershipStrength)),
		policy("destination_order", ownerData, jsonEnum("kind", &q.DestinationOrder, discovery.BySourceTimestamp)),
		policy("lifespan", ownerWriter|ownerTopic, jsonDuration("duration", &q.Lifespan)),
		policy("transport_priority", ownerWriter|ownerTopic, jsonNumber("value", &q.TransportPriority)),
		policy("time_based_filter", ownerReader, jsonDuration("minimum_separation", &q.TimeBasedFilter)),
		unless(*service == discovery.DefaultWriterQoS().DurabilityService,
			policy("durability_service", ownerWriter|ownerTopic, append(jsonLimits(&service.ResourceLimits),
				jsonDuration("service_cleanup_delay", &service.CleanupDelay),
				jsonEnum("history_kind", &service.History.Kind, discovery.KeepAll), jsonLength("history_depth", &service.History.Depth))...)),
		unless(len(q.Representations) == 0, policy("representation", ownerData, jsonList("value", &q.Representations,
			func(r discovery.Representation) jsontree.Raw { return jsontree.Str(r.String()) },
			func(n *jsontree.Node) discovery.Representation { return readJSONEnum(n, discovery.XCDR2) }))),
		policy("type_consistency", ownerReader, jsonCoercion(&types.DisallowCoercion),
			jsonBool("ignore_sequence_bounds", &types.IgnoreSequenceBounds), jsonBool("ignore_string_bounds", &types.IgnoreStringBounds),
			jsonBool("ignore_member_names", &types.IgnoreMemberNames), jsonBool("prevent_type_widening", &types.PreventTypeWidening),
			jsonBool("force_type_validation", &types.ForceTypeValidation)),
		policy("presentation", ownerGroup, jsonEnum("access_scope", &q.Presentation.Scope, discovery.GroupScope),
			jsonBool("coherent_access", &q.Presentation.Coherent), jsonBool("ordered_access", &q.Presentation.Ordered)),
		unless(len(q.Partitions) == 0, policy("partition", ownerGroup, jsonList("name", &q.Partitions, jsontree.Str, (*jsontree.Node).Text))),
		unless(len(q.UserData) == 0, policy("user_data", ownerWriter|ownerReader|ownerParticipant, jsonOctets(&q.UserData))),
		unless(len(q.TopicData) == 0, policy("topic_data", ownerData, jsonOctets(&q.TopicData))),
		unless(len(q.GroupData) == 0, policy("group_data", ownerGroup, jsonOctets(&q.GroupData))),
		// These three are not announced, so a QoS does not hold them. See [layers].
		unless(true, policy("entity_factory", ownerGroup|ownerParticipant, jsonIgnored("autoenable_created_entities")...)),
		unless(true, policy("writer_data_lifecycle", ownerWriter, jsonIgnored("autodispose_unregistered_instances")...)),
		unless(true, policy("reader_data_lifecycle", ownerReader, jsonIgnored("autopurge_nowriter_samples_delay", "autopurge_disposed_samples_delay")...)),
	}
}

// WriterQoSJSON returns the policies of a writer and of its publisher as one
// DDS-JSON object. Empty policies, and a history that was not announced, are left out.
func WriterQoSJSON(q *discovery.QoS) json.RawMessage { return writePolicies(q, ownerWriter|ownerGroup) }

// ReaderQoSJSON is [WriterQoSJSON] for a reader and its subscriber.
func ReaderQoSJSON(q *discovery.QoS) json.RawMessage { return writePolicies(q, ownerReader|ownerGroup) }

func writePolicies(q *discovery.QoS, owners qosOwner) jsontree.Raw {
	var out jsontree.Fields
	for _, p := range jsonPolicies(q) {
		if p.owners&owners == 0 || p.silent {
			continue
		}
		var members jsontree.Fields
		for _, m := range p.members {
			if m.write != nil {
				members = members.With(m.name, m.write())
			}
		}
		out = out.With(p.name, members.Raw())
	}
	return out.Raw()
}

// readPolicies lays the policies in n over q, and returns their names. Other
// keys than those and extra are refused.
func readPolicies(n *jsontree.Node, q *discovery.QoS, owners qosOwner, extra ...string) (stated []string) {
	for _, p := range jsonPolicies(q) {
		if p.owners&owners == 0 {
			continue
		}
		extra = append(extra, p.name)
		given := n.Get(p.name)
		if given == nil {
			continue
		}
		var keys []string
		for _, m := range p.members {
			keys = append(keys, m.name)
			if given.Get(m.name) != nil && m.read != nil {
				m.read(given.Get(m.name))
			}
		}
		onlyStandard(given, keys)
		stated = append(stated, p.name)
	}
	onlyStandard(n, extra)
	q.HistoryAnnounced = q.HistoryAnnounced || n.Get("history") != nil
	return stated
}

// onlyStandard refuses any other key, unless it is known to be a vendor's.
func onlyStandard(n *jsontree.Node, keys []string) {
	for _, child := range n.Members() {
		if !slices.Contains(keys, child.Key) && !slices.Contains(vendorKeys, child.Key) && !strings.HasPrefix(child.Key, "$") {
			child.UnknownKey(keys)
		}
	}
}

// elementsOf returns the items of a list, which Connext also writes as XML has it: {"element": [...]}.
func elementsOf(n *jsontree.Node) []*jsontree.Node {
	if !n.Is(jsontree.Object) {
		return n.Items()
	}
	n.Only("element")
	return n.Get("element").Each()
}

type policyKind interface {
	~int32
	fmt.Stringer
}

func jsonEnum[K policyKind](name string, kind *K, last K) jsonMember {
	return jsonMember{name, func() jsontree.Raw { return jsontree.Str((*kind).String()) }, func(n *jsontree.Node) { *kind = readJSONEnum(n, last) }}
}

func readJSONEnum[K policyKind](n *jsontree.Node, last K) K {
	var words []string
	for k := K(0); k <= last; k++ {
		if word := n.Text(); word == shortKind(k.String()) || word == "DDS_"+k.String() {
			return k
		}
		words = append(words, k.String())
	}
	return K(n.Choice(words...))
}

func jsonCoercion(disallow *bool) jsonMember {
	words := map[bool]string{false: "ALLOW_TYPE_COERCION", true: "DISALLOW_TYPE_COERCION"}
	return jsonMember{"kind", func() jsontree.Raw { return jsontree.Str(words[*disallow]) },
		func(n *jsontree.Node) { *disallow = n.Choice(words[false], words[true]) == 1 }}
}

func jsonBool(name string, b *bool) jsonMember {
	return jsonMember{name, func() jsontree.Raw { return jsontree.Boolean(*b) }, func(n *jsontree.Node) { *b = n.Bool() }}
}

func jsonNumber(name string, number *int32) jsonMember {
	return jsonMember{name, func() jsontree.Raw { return jsontree.Int(*number) },
		func(n *jsontree.Node) { *number = int32(n.Int(math.MinInt32, math.MaxInt32)) }}
}

// jsonLength writes any length under 1 as unlimited, which is what Fast DDS means by 0.
func jsonLength(name string, length *int32) jsonMember {
	const unlimited = "LENGTH_UNLIMITED"
	write := func() jsontree.Raw {
		if *length < 1 {
			return jsontree.Str(unlimited)
		}
		return jsontree.Int(*length)
	}
	return jsonMember{name, write, func(n *jsontree.Node) {
		switch {
		case n.Literal == unlimited || n.Source() == "-1":
			*length = discovery.Unlimited
		case n.Kind == jsontree.String:
			n.Failf("expected a number with no quotes, or %s; found %s", unlimited, n.Brief())
		default:
			*length = int32(n.Int(1, math.MaxInt32))
		}
	}}
}

func jsonLimits(l *discovery.ResourceLimits) []jsonMember {
	return []jsonMember{
		jsonLength("max_samples", &l.MaxSamples), jsonLength("max_instances", &l.MaxInstances),
		jsonLength("max_samples_per_instance", &l.MaxSamplesPerInstance),
	}
}

func jsonList[T any](name string, list *[]T, write func(T) jsontree.Raw, read func(*jsontree.Node) T) jsonMember {
	return jsonMember{name, func() jsontree.Raw { return jsontree.List(*list, write) }, func(n *jsontree.Node) {
		*list = nil
		for _, item := range elementsOf(n) {
			*list = append(*list, read(item))
		}
	}}
}

func jsonOctets(data *[]byte) jsonMember {
	return jsonList("value", data, jsontree.Int, func(n *jsontree.Node) byte { return byte(n.Int(0, math.MaxUint8)) })
}

func jsonIgnored(names ...string) (members []jsonMember) {
	for _, name := range names {
		members = append(members, jsonMember{name: name})
	}
	return members
}

func jsonDuration(name string, d *time.Duration) jsonMember {
	write := func() jsontree.Raw {
		if *d/time.Second >= math.MaxInt32 {
			return jsontree.With("sec", jsontree.Str("DURATION_INFINITE_SEC")).With("nanosec", jsontree.Str("DURATION_INFINITE_NSEC")).Raw()
		}
		return jsontree.With("sec", jsontree.Int(max(*d, 0)/time.Second)).With("nanosec", jsontree.Int(max(*d, 0)%time.Second)).Raw()
	}
	return jsonMember{name, write, func(n *jsontree.Node) {
		n.Only("sec", "nanosec")
		sec := readDurationPart(n.Get("sec"), "SEC", math.MaxInt32)
		nanosec := readDurationPart(n.Get("nanosec"), "NSEC", 999_999_999)
		*d = time.Duration(sec)*time.Second + time.Duration(nanosec)
		if sec == math.MaxInt32 || nanosec == math.MaxInt32 {
			*d = discovery.Infinite
		}
	}}
}

// readDurationPart returns the largest int32 for infinity, as the IDL does.
func readDurationPart(n *jsontree.Node, unit string, most int64) int64 {
	switch {
	case n.Is(jsontree.String):
		if n.Choice("DURATION_ZERO_"+unit, "DURATION_INFINITE_"+unit, "DURATION_INFINITY", "DURATION_INFINITY_"+unit) == 0 {
			return 0
		}
	case n == nil || n.Literal != fmt.Sprint(math.MaxInt32) && n.Literal != fmt.Sprint(uint32(math.MaxUint32)):
		return n.Int(0, most)
	}
	return math.MaxInt32
}
