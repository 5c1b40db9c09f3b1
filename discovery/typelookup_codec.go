package discovery

import (
	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// The operations of the TypeLookup service.
const (
	opGetTypes        = 0x018252d3
	opGetDependencies = 0x05aafb31

	instancePrefix = "dds.builtin.TOS."
)

// The members of their arguments and results.
var (
	memberTypeIDs           = xtypes.HashID("type_ids")
	memberTypes             = xtypes.HashID("types")
	memberCompleteToMinimal = xtypes.HashID("complete_to_minimal")
	memberDependents        = xtypes.HashID("dependent_typeids")
	memberContinuation      = xtypes.HashID("continuation_point")
)

type typeRequest struct {
	id        wire.SampleIdentity
	instance  string
	operation uint32
	types     []xtypes.TypeID
}

type typeReply struct {
	related      wire.SampleIdentity
	operation    uint32
	objects      []xtypes.TypeObject
	dependencies []xtypes.SizedID
}

func putIdentity(e *cdr.Encoder, id wire.SampleIdentity) {
	guid := id.Writer.Bytes()
	e.Raw(guid[:])
	e.Int32(int32(id.Sequence >> 32))
	e.Uint32(uint32(id.Sequence))
}

func readIdentity(d *cdr.Decoder) wire.SampleIdentity {
	return wire.SampleIdentity{Writer: readGUID(d), Sequence: wire.SequenceNumber(int64(d.Int32())<<32 | int64(d.Uint32()))}
}

// putList writes a sequence as a member of a mutable struct.
func putList[T interface{ Encode(*cdr.Encoder) }](e *cdr.Encoder, id uint32, list []T) {
	header := cdr.MemberHeader{ID: id, Code: cdr.LengthAny}
	member := e.BeginMember(header)
	size := e.BeginDelimited()
	e.Uint32(uint32(len(list)))
	for _, item := range list {
		item.Encode(e)
	}
	e.EndDelimited(size)
	e.EndMember(header, member)
}

// readList reads one such member of the mutable struct that comes next.
func readList[T any](d *cdr.Decoder, id uint32, item func(*cdr.Decoder) T) (list []T) {
	d.BeginDelimited()
	for header, scope, ok := d.NextMember(); ok; header, scope, ok = d.NextMember() {
		if header.ID == id {
			size := d.BeginDelimited()
			for n := min(d.Length(1), 2*xtypes.MaxTypes-len(list)); n > 0 && d.Err() == nil; n-- {
				list = append(list, item(d))
			}
			d.End(size)
		}
		d.End(scope)
	}
	return list
}

func (r *typeRequest) encode() []byte {
	e := cdr.NewPayloadEncoder(nil, cdr.XCDR2, cdr.Plain)
	putIdentity(&e, r.id)
	e.Text(r.instance)
	call := e.BeginDelimited()
	e.Uint32(r.operation)
	arguments := e.BeginDelimited()
	putList(&e, memberTypeIDs, r.types)
	e.EndDelimited(arguments)
	e.EndDelimited(call)
	return e.Finish()
}

func (r *typeRequest) decode(payload []byte) error {
	d := cdr.NewPayloadDecoder(payload)
	r.id = readIdentity(&d)
	r.instance = d.Text()
	d.BeginDelimited()
	r.operation = d.Uint32()
	if r.operation == opGetTypes || r.operation == opGetDependencies {
		r.types = readList(&d, memberTypeIDs, xtypes.DecodeTypeID)
	}
	return d.Err()
}

func (r *typeReply) encode() []byte {
	e := cdr.NewPayloadEncoder(nil, cdr.XCDR2, cdr.Plain)
	putIdentity(&e, r.related)
	e.Int32(0) // no exception
	operation := e.BeginDelimited()
	e.Uint32(r.operation)
	result := e.BeginDelimited()
	e.Int32(0) // success
	members := e.BeginDelimited()
	if r.operation == opGetTypes {
		putList(&e, memberTypes, r.objects)
		putList[xtypes.TypeID](&e, memberCompleteToMinimal, nil)
	} else {
		putList(&e, memberDependents, r.dependencies)
		header := cdr.MemberHeader{ID: memberContinuation, Code: cdr.LengthAny}
		member := e.BeginMember(header)
		e.Octets(nil)
		e.EndMember(header, member)
	}
	e.EndDelimited(members)
	e.EndDelimited(result)
	e.EndDelimited(operation)
	return e.Finish()
}

// DecodeTypeReply returns the TypeObjects in a sample of the TypeLookup reply
// topic. They share no memory with payload.
func DecodeTypeReply(payload []byte) ([]xtypes.TypeObject, error) {
	var reply typeReply
	if err := reply.decode(payload); err != nil {
		return nil, err
	}
	return reply.objects, nil
}

// decode reads the objects of a reply to getTypes. Any other reply has none.
func (r *typeReply) decode(payload []byte) error {
	d := cdr.NewPayloadDecoder(payload)
	r.related = readIdentity(&d)
	if d.Int32() != 0 {
		return d.Err()
	}
	d.BeginDelimited()
	r.operation = d.Uint32()
	if r.operation != opGetTypes {
		return d.Err()
	}
	d.BeginDelimited()
	if d.Int32() == 0 {
		r.objects = readList(&d, memberTypes, xtypes.DecodeTypeObject)
	}
	return d.Err()
}
