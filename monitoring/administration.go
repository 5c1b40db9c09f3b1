package monitoring

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/rpc"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

// administrationTypes are what DDS-RPC derives from the Administration interface (Monitoring 1.0, 7.8.2.2).
type administrationTypes struct {
	request, reply *xtypes.Type
	operations     map[int64]Operation // by label
	labels         map[Operation]int64
	// exceptions has the label of each operation's error.
	exceptions map[int64]int64
	consts     []idl.Const
}

var administration = sync.OnceValue(func() *administrationTypes {
	// DDS-RPC labels an operation with its whole hash. Some stacks cut it to 28 bits, so both are taken.
	return deriveAdministration(builtinSpec().Interfaces[0], func(hash int64) []int64 { return slices.Compact([]int64{hash, hash & cdr.MaxMemberID}) })
})

func deriveAdministration(service *idl.Interface, labelsOf func(hash int64) []int64) *administrationTypes {
	a := &administrationTypes{}
	octet := xtypes.Primitive(xtypes.KindByte)
	calls := rpcUnion(service.Name + "_Call")
	returns := rpcUnion(service.Name + "_Return")
	for _, op := range service.Operations {
		name := service.Name + "_" + op.Name
		in := rpcStruct(name + "_In")
		for _, param := range op.Params {
			in.Add(xtypes.Member{Name: param.Name, Type: param.Type})
		}
		if len(op.Params) == 0 {
			in.Add(xtypes.Member{Name: "dummy", Type: octet})
		}
		out := rpcStruct(name + "_Out").Add(xtypes.Member{Name: "dummy", Type: octet})
		result := rpcUnion(name + "_Result").Add(xtypes.Member{Name: "result", Type: out, Labels: []int64{0}})
		for _, exception := range op.Raises {
			label := int64(rpc.Hash(exception.Name))
			a.addConst(exception.Name+"_Ex_Hash", label)
			result.Add(xtypes.Member{Name: strings.ToLower(localName(exception.Name)) + "_ex", Type: exception, Labels: []int64{label}})
		}
		hash := int64(rpc.Hash(op.Name))
		a.addConst(name+"_Hash", hash)
		calls.Add(xtypes.Member{Name: op.Name, Type: in, Labels: labelsOf(hash)})
		returns.Add(xtypes.Member{Name: op.Name, Type: result, Labels: labelsOf(hash)})
	}
	unknown := xtypes.Member{Name: "unknownOp", Type: octet, Default: true}
	a.use(rpc.RequestType(service.Name+"Request", calls.Add(unknown)), rpc.ReplyType(service.Name+"Reply", returns.Add(unknown)))
	return a
}

// use reads the labels off a request and a reply type, each of which is a header and a union.
func (a *administrationTypes) use(request, reply *xtypes.Type) {
	a.request = request
	a.reply = reply
	a.operations = map[int64]Operation{}
	a.labels = map[Operation]int64{}
	a.exceptions = map[int64]int64{}
	for _, branch := range bodyOf(request).Fields() {
		op := Operation(branch.Name)
		if op == "set_logging_subscription_state" {
			op = SetLoggingVerbosity // the text has both names (Monitoring 1.0, 7.7.3 and 7.7.3.3)
		}
		if !slices.Contains(operations, op) {
			continue
		}
		for _, label := range slices.Backward(branch.Labels) {
			a.operations[label] = op
			a.labels[op] = label
			a.exceptions[label] = exceptionIn(bodyOf(reply).Branch(label))
		}
	}
}

func bodyOf(call *xtypes.Type) *xtypes.Type { return call.Resolve().Fields()[1].Type.Resolve() }

// exceptionIn returns the label of the first exception of an operation's result, or 0.
func exceptionIn(result *xtypes.Member) int64 {
	if result == nil {
		return 0
	}
	for _, branch := range result.Type.Resolve().Fields() {
		if len(branch.Labels) > 0 && branch.Labels[0] != 0 {
			return branch.Labels[0]
		}
	}
	return 0
}

func rpcStruct(name string) *xtypes.Type {
	return &xtypes.Type{Kind: xtypes.KindStruct, Name: name, Extensibility: xtypes.Appendable, Nested: true, HashedIDs: true}
}

func rpcUnion(name string) *xtypes.Type {
	t := rpcStruct(name)
	t.Kind = xtypes.KindUnion
	t.Discriminator = xtypes.Primitive(xtypes.KindInt32)
	return t
}

func (a *administrationTypes) addConst(name string, value int64) {
	a.consts = append(a.consts, idl.Const{Name: name, Type: xtypes.Primitive(xtypes.KindInt32), Value: xtypes.Int(value)})
}

func (a *administrationTypes) service(instance string) rpc.Service {
	return rpc.Service{
		Request: dds.Topic{Name: requestTopic, Type: a.request}, Reply: dds.Topic{Name: replyTopic, Type: a.reply}, Instance: instance,
	}
}

func (a *administrationTypes) call(command Command) (xtypes.Value, error) {
	label, known := a.labels[command.op]
	if !known {
		return xtypes.Value{}, fmt.Errorf("the model has no operation %s", command.op)
	}
	return xtypes.Union(label, command.arguments), nil
}
