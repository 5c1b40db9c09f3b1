package persist

import (
	"sync"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/collector/journal"
	"github.com/ddsmond/ddsmond/rpc"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

// protocol is how one relay catches up with another. It sends a join, and the other answers with the sample
// numbers that it has of each writer. Where that one is ahead, it is asked for the rest, a page at a time.
const protocol = `
module ddsmond { module persist {
  @final struct Span { int64 first; int64 last; };
  // With no spans it is a join, for the writers that have changed since a stamp.
  @appendable struct Ask { uint64 since; octet writer[16]; sequence<Span> wanted; };
  // A writer and a sample are as topics.db has them.
  @appendable struct Holding { sequence<octet> writer; boolean has_samples; };
  typedef sequence<octet> Sample;
  @appendable struct Answer {
    sequence<string> kept; sequence<string> served; uint64 stamp; boolean more; sequence<Holding> writers;
    sequence<Span> covered; sequence<Sample> samples;
  };
}; };`

const replyTopic = "DDSMonitoringPersistReply"

var protocolTopics = sync.OnceValues(func() (request, reply dds.Topic) {
	spec, err := idl.Parse("persist protocol", protocol)
	if err != nil {
		panic(err) // the text is a constant, which every test of a relay parses
	}
	return dds.Topic{Name: "DDSMonitoringPersistRequest", Type: rpc.RequestType("ddsmond::persist::Request", spec.Type("ddsmond::persist::Ask"))},
		dds.Topic{Name: replyTopic, Type: rpc.ReplyType("ddsmond::persist::Reply", spec.Type("ddsmond::persist::Answer"))}
})

func service(instance string) rpc.Service {
	request, reply := protocolTopics()
	return rpc.Service{Request: request, Reply: reply, Instance: instance}
}

type ask struct {
	since  uint64
	writer wire.GUID
	wanted journal.Spans
}

type holding struct {
	stored     []byte
	hasSamples bool
}

type answer struct {
	// kept has the names that the relay was given, and served the topics that it serves.
	kept, served []string
	// stamp is for the next join, which is due at once if there is more.
	stamp   uint64
	more    bool
	writers []holding
	// covered is the part of what was wanted that samples answers.
	covered journal.Spans
	samples [][]byte
}

func (a ask) value() xtypes.Value {
	guid := a.writer.Bytes()
	return xtypes.List(xtypes.Uint(a.since), xtypes.Bytes(guid[:]), listOf(a.wanted, spanValue))
}

func askOf(v xtypes.Value) ask {
	var guid [16]byte
	copy(guid[:], v.At(1).Bytes())
	return ask{v.At(0).Uint(), wire.GUIDFromBytes(guid), spansOf(v.At(2))}
}

func (a answer) value() xtypes.Value {
	writers := listOf(a.writers, func(h holding) xtypes.Value { return xtypes.List(xtypes.Bytes(h.stored), xtypes.Bool(h.hasSamples)) })
	return xtypes.List(listOf(a.kept, xtypes.String), listOf(a.served, xtypes.String), xtypes.Uint(a.stamp), xtypes.Bool(a.more), writers,
		listOf(a.covered, spanValue), listOf(a.samples, xtypes.Bytes))
}

func answerOf(v xtypes.Value) answer {
	return answer{
		kept: itemsOf(v.At(0), xtypes.Value.Text), served: itemsOf(v.At(1), xtypes.Value.Text), stamp: v.At(2).Uint(), more: v.At(3).Bool(),
		writers: itemsOf(v.At(4), func(h xtypes.Value) holding { return holding{h.At(0).Bytes(), h.At(1).Bool()} }),
		covered: spansOf(v.At(5)), samples: itemsOf(v.At(6), xtypes.Value.Bytes),
	}
}

func spanValue(s journal.Span) xtypes.Value {
	return xtypes.List(xtypes.Int(s.First), xtypes.Int(s.Last))
}

// spansOf puts spans in order. The difference of two relays' has at most the holes of both.
func spansOf(v xtypes.Value) journal.Spans {
	spans := journal.Coverage{}
	for _, span := range v.Items()[:min(v.Len(), 2*maxHoles)] {
		spans.Add(wire.GUID{}, journal.Span{First: span.At(0).Int(), Last: span.At(1).Int()})
	}
	return spans[wire.GUID{}]
}

func listOf[T any](items []T, value func(T) xtypes.Value) xtypes.Value {
	values := make([]xtypes.Value, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	return xtypes.List(values...)
}

func itemsOf[T any](list xtypes.Value, read func(xtypes.Value) T) (items []T) {
	for _, v := range list.Items() {
		items = append(items, read(v))
	}
	return items
}
