package monitoring

import (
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
	exception      int64
	consts         []idl.Const
}

var administration = sync.OnceValue(func() *administrationTypes {
	service := builtinSpec().Interfaces[0]
	exception := service.Operations[0].Raises[0]
	a := &administrationTypes{operations: map[int64]Operation{}, exception: int64(rpc.Hash(exception.Name))}
	a.addConst(exception.Name+"_Ex_Hash", a.exception)
	octet := xtypes.Primitive(xtypes.KindByte)
	calls := rpcUnion(service.Name + "_Call")
	returns := rpcUnion(service.Name + "_Return")
	for _, op := range service.Operations {
		name := service.Name + "_" + op.Name
		in := rpcStruct(name + "_In")
		for _, param := range op.Params {
			in.Add(xtypes.Member{Name: param.Name, Type: param.Type})
		}
		result := rpcUnion(name+"_Result").Add(
			xtypes.Member{Name: "result", Type: rpcStruct(name + "_Out").Add(xtypes.Member{Name: "dummy", Type: octet}), Labels: []int64{0}},
			xtypes.Member{Name: strings.ToLower(localName(exception.Name)) + "_ex", Type: exception, Labels: []int64{a.exception}})
		// DDS-RPC labels an operation with its whole hash. Some stacks cut it to 28 bits, so both are taken.
		hash := int64(rpc.Hash(op.Name))
		labels := slices.Compact([]int64{hash, hash & cdr.MaxMemberID})
		for _, label := range labels {
			a.operations[label] = Operation(op.Name)
		}
		a.addConst(name+"_Hash", hash)
		calls.Add(xtypes.Member{Name: op.Name, Type: in, Labels: labels})
		returns.Add(xtypes.Member{Name: op.Name, Type: result, Labels: labels})
	}
	unknown := xtypes.Member{Name: "unknownOp", Type: octet, Default: true}
	a.request = rpc.RequestType(service.Name+"Request", calls.Add(unknown))
	a.reply = rpc.ReplyType(service.Name+"Reply", returns.Add(unknown))
	return a
})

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

func (a *administrationTypes) call(command Command) xtypes.Value {
	return xtypes.Union(int64(rpc.Hash(string(command.op))), command.arguments)
}
