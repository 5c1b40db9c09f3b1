package autosar

import (
	"cmp"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/daemon/settings"
)

type word = settings.Word

// A description is a service as its file has it.
type description struct {
	Interface     word   `key:"interface"`
	Version       word   `key:"version"`
	Mechanism     string `key:"mechanism" oneof:"partition topic_prefix instance_id"`
	Discovery     word   `key:"discovery"`
	Extensibility string `key:"extensibility" oneof:"final appendable"`
	IDL           []word `key:"idl"`

	Events   []eventEntry   `key:"events"`
	Triggers []triggerEntry `key:"triggers"`
	Methods  []methodEntry  `key:"methods"`
	Fields   []fieldEntry   `key:"fields"`

	MethodRequest word    `key:"topics.method_request"`
	MethodReply   word    `key:"topics.method_reply"`
	FieldRequest  word    `key:"topics.field_request"`
	FieldReply    word    `key:"topics.field_reply"`
	CallQoS       profile `key:"call_qos"`

	QoSFile   word            `key:"qos_file"`
	Profiles  []profileEntry  `key:"qos_profiles"`
	Instances []instanceEntry `key:"instances"`
}

// A profileEntry is a named profile, or the QoS of an element in one instance.
type profileEntry struct {
	Name word    `key:"name" required:"true"`
	QoS  profile `key:"qos"`
}

type instanceEntry struct {
	ID       int32          `key:"id" required:"true" min:"0" max:"65535"`
	CallQoS  profile        `key:"call_qos"`
	Elements []profileEntry `key:"elements"`
}

type triggerEntry struct {
	Name  word    `key:"name" required:"true"`
	Topic word    `key:"topic"`
	QoS   profile `key:"qos"`
}

type eventEntry struct {
	Name     word    `key:"name" required:"true"`
	Type     word    `key:"type" required:"true"`
	Topic    word    `key:"topic"`
	TypeName word    `key:"type_name"`
	QoS      profile `key:"qos"`
}

type fieldEntry struct {
	Name     word     `key:"name" required:"true"`
	Type     word     `key:"type" required:"true"`
	Has      []string `key:"has" oneof:"getter setter notifier"`
	Topic    word     `key:"topic"`
	TypeName word     `key:"type_name"`
	QoS      profile  `key:"qos"`
}

type methodEntry struct {
	Name      word            `key:"name" required:"true"`
	Arguments []argumentEntry `key:"arguments"`
	Errors    []errorEntry    `key:"errors"`
}

type argumentEntry struct {
	Name      word   `key:"name" required:"true"`
	Type      word   `key:"type" required:"true"`
	Direction string `key:"direction" oneof:"in out inout"`
}

type errorEntry struct {
	Name   word  `key:"name" required:"true"`
	Domain word  `key:"domain" required:"true"`
	Code   int32 `key:"code" required:"true"`
}

// A profile is the QoS that a description can set. What is zero keeps its default.
type profile struct {
	Profile       word          `key:"profile"`
	Reliability   string        `key:"reliability" oneof:"reliable best_effort"`
	Durability    string        `key:"durability" oneof:"volatile transient_local"`
	Depth         int32         `key:"depth" min:"1"`
	Deadline      time.Duration `key:"deadline" min:"1ms"`
	LatencyBudget time.Duration `key:"latency_budget"`
	Lifespan      time.Duration `key:"lifespan" min:"1ms"`
	Liveliness    string        `key:"liveliness" oneof:"automatic manual_by_participant manual_by_topic"`
	Lease         time.Duration `key:"lease" min:"1ms"`
}

// defaultQoS is reliable. A depth of 0 keeps all.
func defaultQoS(durability discovery.DurabilityKind, depth int32) discovery.QoS {
	q := discovery.DefaultWriterQoS()
	q.Durability = durability
	q.History.Depth = depth
	if depth == 0 {
		q.History = discovery.History{Kind: discovery.KeepAll, Depth: 1}
	}
	return q
}

func (p *profile) layOver(q *discovery.QoS) {
	if p.Depth > 0 {
		q.History = discovery.History{Kind: discovery.KeepLast, Depth: p.Depth}
	}
	if p.Reliability != "" {
		q.Reliability = map[string]discovery.ReliabilityKind{"reliable": discovery.Reliable, "best_effort": discovery.BestEffort}[p.Reliability]
	}
	if p.Durability != "" {
		q.Durability = map[string]discovery.DurabilityKind{"volatile": discovery.Volatile, "transient_local": discovery.TransientLocal}[p.Durability]
	}
	if p.Liveliness != "" {
		q.Liveliness = map[string]discovery.LivelinessKind{"manual_by_participant": discovery.ManualByParticipant, "manual_by_topic": discovery.ManualByTopic}[p.Liveliness]
	}
	q.Deadline = cmp.Or(p.Deadline, q.Deadline)
	q.Lifespan = cmp.Or(p.Lifespan, q.Lifespan)
	q.LatencyBudget = cmp.Or(p.LatencyBudget, q.LatencyBudget)
	q.LivelinessLease = cmp.Or(p.Lease, q.LivelinessLease)
}
