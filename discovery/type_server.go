package discovery

import (
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// typeService is the part of an [Engine] that serves and fetches types.
type typeService struct {
	served            xtypes.ObjectSet
	requests, replies *rtps.Writer
}

func (e *Engine) addTypeChannels() {
	writer := func(id wire.EntityID) *rtps.Writer {
		return e.stack.NewWriter(rtps.WriterConfig{Entity: id, MaxBytes: maxTypeBacklog, DropOldest: true})
	}
	e.requests = e.addChannel(channel{
		writerID: wire.EntityTypeLookupRequestWriter, readerID: wire.EntityTypeLookupRequestReader,
		writerBit: HasTypeLookupRequestWriter, readerBit: HasTypeLookupRequestReader,
		writer: writer(wire.EntityTypeLookupRequestWriter), direct: true, deliver: e.onTypeRequest,
	})
	e.replies = e.addChannel(channel{
		writerID: wire.EntityTypeLookupReplyWriter, readerID: wire.EntityTypeLookupReplyReader,
		writerBit: HasTypeLookupReplyWriter, readerBit: HasTypeLookupReplyReader,
		writer: writer(wire.EntityTypeLookupReplyWriter), direct: true, deliver: e.onTypeReply, maxSampleSize: xtypes.MaxObjectBytes,
	})
}

// ServeTypes makes TypeObjects available to other participants.
func (e *Engine) ServeTypes(objects []xtypes.TypeObject) error { return e.served.Add(objects...) }

func (e *Engine) onTypeRequest(from *remote, c *rtps.Change) rtps.Verdict {
	var request typeRequest
	if c.Inline.Status != 0 || request.decode(c.Payload) != nil || !e.isAddressee(request.instance) {
		return rtps.Taken
	}
	reply := typeReply{related: request.id, operation: request.operation}
	listed := map[xtypes.TypeID]bool{}
	fresh := func(id xtypes.TypeID) (first bool) {
		first = !listed[id]
		listed[id] = true
		return first
	}
	for i, id := range request.types {
		switch {
		case listed[id]:
		case request.operation == opGetTypes:
			reply.objects = append(reply.objects, slices.DeleteFunc(e.served.Get(id), func(o xtypes.TypeObject) bool { return !fresh(o.ID) })...)
		case i < maxDependencyRoots:
			reply.dependencies = append(reply.dependencies, slices.DeleteFunc(e.served.Dependencies(id), func(s xtypes.SizedID) bool { return !fresh(s.ID) })...)
		}
	}
	if len(reply.objects) > 0 || request.operation == opGetDependencies {
		e.sendTo(from, e.replies, reply.encode())
	}
	return rtps.Taken
}

// isAddressee is true unless an instance name is that of another participant.
func (e *Engine) isAddressee(instance string) bool {
	name, named := strings.CutPrefix(strings.ToLower(instance), strings.ToLower(instancePrefix))
	return !named || strings.HasPrefix(name, e.self.Prefix.String()) || strings.HasPrefix(name, wire.GUIDPrefix{}.String())
}

func (e *Engine) sendTo(r *remote, writer *rtps.Writer, payload []byte) {
	writer.Write(&rtps.Change{Timestamp: wire.TimeOf(e.stack.Now()), HasTimestamp: true, Payload: payload, Audience: r.data.Prefix})
	writer.Solicit()
}
