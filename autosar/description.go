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
	Reliability   string        `key:"reliability" oneof:"reliable best_effort"`
	Durability    string        `key:"durability" oneof:"volatile transient_local"`
	Depth         int32         `key:"depth" min:"1"`
	Deadline      time.Duration `key:"deadline" min:"1ms"`
	LatencyBudget time.Duration `key:"latency_budget"`
	Lifespan      time.Duration `key:"lifespan" min:"1ms"`
	Liveliness    string        `key:"liveliness" oneof:"automatic manual_by_participant manual_by_topic"`
	Lease         time.Duration `key:"lease" min:"1ms"`
}

// qos applies the profile to a reliable QoS with a depth, of which 0 keeps all.
func (p *profile) qos(durability discovery.DurabilityKind, depth int32) discovery.QoS {
	q := discovery.DefaultWriterQoS()
	q.History.Depth = cmp.Or(p.Depth, depth)
	if q.History.Depth == 0 {
		q.History = discovery.History{Kind: discovery.KeepAll, Depth: 1}
	}
	if p.Reliability == "best_effort" {
		q.Reliability = discovery.BestEffort
	}
	q.Durability = map[string]discovery.DurabilityKind{"": durability, "volatile": discovery.Volatile, "transient_local": discovery.TransientLocal}[p.Durability]
	q.Liveliness = map[string]discovery.LivelinessKind{"manual_by_participant": discovery.ManualByParticipant, "manual_by_topic": discovery.ManualByTopic}[p.Liveliness]
	q.Deadline = cmp.Or(p.Deadline, q.Deadline)
	q.Lifespan = cmp.Or(p.Lifespan, q.Lifespan)
	q.LatencyBudget = p.LatencyBudget
	q.LivelinessLease = cmp.Or(p.Lease, q.LivelinessLease)
	return q
}
