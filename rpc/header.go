package rpc

import (
	"context"
	"fmt"
	"sync"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

func final(name string, members ...xtypes.Member) *xtypes.Type {
	t := xtypes.StructOf(name, xtypes.Final, members...)
	t.Nested = true
	return t
}

func member(name string, t *xtypes.Type) xtypes.Member { return xtypes.Member{Name: name, Type: t} }

func identityType() *xtypes.Type {
	octet := xtypes.Primitive(xtypes.KindByte)
	entity := final("dds::EntityId_t", member("entityKey", xtypes.ArrayOf(octet, 3)), member("entityKind", octet))
	guid := final("dds::GUID_t", member("guidPrefix", xtypes.ArrayOf(octet, 12)), member("entityId", entity))
	number := final("dds::SequenceNumber_t",
		member("high", xtypes.Primitive(xtypes.KindInt32)), member("low", xtypes.Primitive(xtypes.KindUint32)))
	return final("dds::SampleIdentity", member("writer_guid", guid), member("sequence_number", number))
}

// RequestType returns a final struct of a request header and a body.
func RequestType(name string, body *xtypes.Type) *xtypes.Type {
	header := final("dds::rpc::RequestHeader", member("requestId", identityType()), member("instanceName", xtypes.StringOf(maxInstanceName)))
	return xtypes.StructOf(name, xtypes.Final, member("header", header), member("data", body))
}

// ReplyType returns a final struct of a reply header and a body.
func ReplyType(name string, body *xtypes.Type) *xtypes.Type {
	code := &xtypes.Type{Kind: xtypes.KindEnum, Name: "dds::rpc::RemoteExceptionCode_t"}
	for i, name := range []string{"OK", "UNSUPPORTED", "INVALID_ARGUMENT", "OUT_OF_RESOURCES", "UNKNOWN_OPERATION", "UNKNOWN_EXCEPTION"} {
		code.Members = append(code.Members, xtypes.Member{Name: "REMOTE_EX_" + name, Value: int32(i)})
	}
	header := final("dds::rpc::ReplyHeader", member("relatedRequestId", identityType()), member("remoteEx", code))
	return xtypes.StructOf(name, xtypes.Final, member("header", header), member("data", body))
}

// layout says how a topic's header holds a GUID: as the structs of DDS-RPC, or as sixteen octets.
type layout struct{ flatGUID bool }

// pair returns the types of the two members of a struct, or nils.
func pair(t *xtypes.Type) (first, second *xtypes.Type) {
	if t == nil || t.Resolve().Kind != xtypes.KindStruct || len(t.Resolve().Fields()) != 2 {
		return nil, nil
	}
	fields := t.Resolve().Fields()
	return fields[0].Type.Resolve(), fields[1].Type.Resolve()
}

func layoutOf(topic *dds.Topic) (layout, error) {
	header, _ := pair(topic.Type)
	identity, _ := pair(header)
	guid, number := pair(identity)
	_, entity := pair(guid)
	key, _ := pair(entity)
	if high, _ := pair(number); high == nil || key == nil && guid.Kind != xtypes.KindArray {
		return layout{}, fmt.Errorf("topic %q: its type is not a struct of a DDS-RPC header and a body", topic.Name)
	}
	return layout{flatGUID: key == nil}, nil
}

func layoutsOf(s *Service) (request, reply layout, err error) {
	if len(s.Instance) > maxInstanceName {
		return request, reply, fmt.Errorf("an instance name of %d bytes is over the limit of %d", len(s.Instance), maxInstanceName)
	}
	request, err = layoutOf(&s.Request)
	if err == nil {
		reply, err = layoutOf(&s.Reply)
	}
	return request, reply, err
}

// An envelope holds the parts of a sample while it is written.
type envelope struct {
	guid                                           [16]byte
	sample, header, identity, parts, entity, count [2]xtypes.Value
}

var envelopes = sync.Pool{New: func() any { return new(envelope) }}

// write sends a whole sample. The second member of the header is an instance name or an exception code.
func (l layout) write(ctx context.Context, w *dds.Writer[xtypes.Value], options dds.WriteOptions, id wire.SampleIdentity, second, body xtypes.Value) error {
	m := envelopes.Get().(*envelope)
	defer envelopes.Put(m)
	m.guid = id.Writer.Bytes()
	m.entity = [2]xtypes.Value{xtypes.Bytes(m.guid[12:15]), xtypes.Uint(uint64(m.guid[15]))}
	m.parts = [2]xtypes.Value{xtypes.Bytes(m.guid[:12]), xtypes.List(m.entity[:]...)}
	m.count = [2]xtypes.Value{xtypes.Int(int64(id.Sequence >> 32)), xtypes.Uint(uint64(uint32(id.Sequence)))}
	m.identity = [2]xtypes.Value{xtypes.List(m.parts[:]...), xtypes.List(m.count[:]...)}
	if l.flatGUID {
		m.identity[0] = xtypes.Bytes(m.guid[:])
	}
	m.header = [2]xtypes.Value{xtypes.List(m.identity[:]...), second}
	m.sample = [2]xtypes.Value{xtypes.List(m.header[:]...), body}
	_, err := w.WriteWith(ctx, xtypes.List(m.sample[:]...), options)
	m.sample[1] = xtypes.Value{} // the pool must not keep a body alive
	return err
}

func (l layout) unwrap(sample xtypes.Value) (id wire.SampleIdentity, second, body xtypes.Value) {
	header := sample.At(0)
	guid := header.At(0).At(0)
	number := header.At(0).At(1)
	var b [16]byte
	if l.flatGUID {
		copy(b[:], guid.Bytes())
	} else {
		copy(b[:12], guid.At(0).Bytes())
		copy(b[12:15], guid.At(1).At(0).Bytes())
		b[15] = byte(guid.At(1).At(1).Uint())
	}
	id = wire.SampleIdentity{Writer: wire.GUIDFromBytes(b), Sequence: wire.SequenceNumber(number.At(0).Int()<<32 | number.At(1).Int())}
	return id, header.At(1), sample.At(1)
}
