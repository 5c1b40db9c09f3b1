package autosar

import (
	"slices"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/rpc"
	"github.com/ddsmond/ddsmond/xtypes"
)

// The labels of a result.
const (
	resultOK    = 0
	resultError = 1
)

// An operation is one branch of the unions of a pair of call topics.
type operation struct {
	// name is what is hashed, and member the name of the branch.
	name, member string
	in, out      []xtypes.Member
	method       *Method
	field        *Element
}

func (s *Service) methodOperations() (list []operation) {
	for i := range s.Methods {
		m := &s.Methods[i]
		list = append(list, operation{name: m.Name, member: m.Name, in: m.In, out: m.Out, method: m})
	}
	return list
}

func (s *Service) fieldOperations() (list []operation) {
	for i := range s.Fields {
		f := &s.Fields[i]
		out := []xtypes.Member{{Name: "return_", Type: f.Type}}
		if f.Getter {
			list = append(list, operation{name: "Get" + f.Name, member: "get" + f.Name, out: out, field: f})
		}
		if f.Setter {
			list = append(list, operation{name: "Set" + f.Name, member: "set" + f.Name, in: []xtypes.Member{{Name: f.Name, Type: f.Type}}, out: out, field: f})
		}
	}
	return list
}

func octetAlias(name string) *xtypes.Type {
	return &xtypes.Type{Kind: xtypes.KindAlias, Name: "dds::rpc::" + name, Elem: xtypes.Primitive(xtypes.KindByte)}
}

// callTypes returns the request and reply types of a group, which is "Method" or "Field".
func (s *Service) callTypes(group string, operations []operation) (request, reply *xtypes.Type) {
	unused := octetAlias("UnusedMember")
	unknown := octetAlias("UnknownOperation")
	structOf := func(name string, members ...xtypes.Member) *xtypes.Type {
		if len(members) == 0 {
			members = []xtypes.Member{{Name: "dummy", Type: unused}}
		}
		t := xtypes.StructOf(name, s.Extensibility, members...)
		t.Nested = true
		return t
	}
	unionOf := func(name string, branches ...xtypes.Member) *xtypes.Type {
		t := &xtypes.Type{Kind: xtypes.KindUnion, Name: name, Extensibility: s.Extensibility, Discriminator: xtypes.Primitive(xtypes.KindInt32), Nested: true}
		return t.Add(branches...)
	}
	code := structOf("dds::ara::core::ErrorCode",
		xtypes.Member{Name: "error_domain_value", Type: xtypes.Primitive(xtypes.KindUint64)},
		xtypes.Member{Name: "error_code", Type: xtypes.Primitive(xtypes.KindInt32)})
	stem := s.Interface + group + "_"
	fallback := xtypes.Member{Name: "unknownOp", Type: unknown, Default: true}
	calls := unionOf(stem+"Call", fallback)
	returns := unionOf(stem+"Return", fallback)
	for _, op := range operations {
		results := []xtypes.Member{{Name: "result_", Type: structOf(stem+op.name+"_Out", op.out...), Labels: []int64{resultOK}}}
		if op.method != nil {
			results[0].Name = "result"
			results = append(results, xtypes.Member{Name: "error", Type: code, Labels: []int64{resultError}})
		}
		label := []int64{int64(rpc.Hash(op.name))}
		calls.Add(xtypes.Member{Name: op.member, Type: structOf(stem+op.name+"_In", op.in...), Labels: label})
		returns.Add(xtypes.Member{Name: op.member, Type: unionOf(stem+op.name+"_Result", results...), Labels: label})
	}
	request = rpc.RequestType(stem+"Request", calls)
	reply = rpc.ReplyType(stem+"Reply", returns)
	request.Extensibility, reply.Extensibility = s.Extensibility, s.Extensibility
	return request, reply
}

// A callGroup is the methods of a service, or the getters and setters of its fields.
type callGroup struct {
	name       string
	topics     CallTopics
	operations []operation
}

func (s *Service) callGroups() (groups []callGroup) {
	for _, g := range []callGroup{{"Method", s.MethodTopics, s.methodOperations()}, {"Field", s.FieldTopics, s.fieldOperations()}} {
		if len(g.operations) > 0 {
			groups = append(groups, g)
		}
	}
	return groups
}

func (s *Service) topicOf(at ara.Address, e *Element) dds.Topic {
	id := xtypes.Member{Name: "instance_id", Type: xtypes.Primitive(xtypes.KindUint16), Key: true}
	members := []xtypes.Member{id, {Name: "data", Type: e.Type}}
	if e.Type == nil {
		id.Name = "instanceIdentifier"
		members = []xtypes.Member{id}
	}
	return newTopic(at.Topic(e.Topic), xtypes.StructOf(e.TypeName, s.Extensibility, members...))
}

func newTopic(name string, t *xtypes.Type) dds.Topic {
	return dds.Topic{Name: name, Type: t, Announced: announced(t)}
}

// announced returns a copy of t in which a signed 8-bit integer is the opaque byte that the protocol maps it to (00510).
func announced(t *xtypes.Type) *xtypes.Type {
	copies := map[*xtypes.Type]*xtypes.Type{}
	for _, part := range t.Closure() {
		copies[part] = new(*part)
		copies[part].Members = slices.Clone(part.Members)
		if part.Kind == xtypes.KindInt8 {
			copies[part].Kind = xtypes.KindByte
		}
	}
	for _, each := range copies {
		replaceParts(each, func(part *xtypes.Type) *xtypes.Type { return copies[part] })
		each.Base = copies[each.Base]
	}
	return copies[t]
}

// replaceParts changes the types of the elements and members of t.
func replaceParts(t *xtypes.Type, replace func(*xtypes.Type) *xtypes.Type) {
	if t.Elem != nil {
		t.Elem = replace(t.Elem)
	}
	for i := range t.Members {
		if t.Members[i].Type != nil && t.Kind != xtypes.KindBitset {
			t.Members[i].Type = replace(t.Members[i].Type)
		}
	}
}

func placed(q discovery.QoS, at ara.Address) *discovery.QoS {
	q.Partitions = at.Partitions()
	return &q
}
