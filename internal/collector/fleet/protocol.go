package fleet

import (
	"sync"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/collector/journal"
	"github.com/ddsmond/ddsmond/rpc"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

// protocol is how a joiner catches up. It sends a join to all relays, and each answers with the
// sample numbers that it has of each writer. It then asks one that is ahead for the rest, a page at a time.
const protocol = `
module ddsmond { module relay {
  @final struct Span { octet writer[16]; int64 first; int64 last; };
  // Times are nanoseconds since 1970, and records are lines of JSON.
  @final struct Entry { octet writer[16]; int64 number; int64 time; sequence<octet> records; };
  // With no spans it is a join.
  @appendable struct Ask { sequence<Span> wanted; int64 since; };
  @appendable struct Answer { sequence<Span> covered; sequence<Span> skipped; sequence<Entry> entries; };
}; };`

var topics = sync.OnceValues(func() (request, reply dds.Topic) {
	spec, err := idl.Parse("relay protocol", protocol)
	if err != nil {
		panic(err) // the text is a constant, which every test of a relay parses
	}
	return dds.Topic{Name: "DDSMonitoringRelayRequest", Type: rpc.RequestType("ddsmond::relay::Request", spec.Type("ddsmond::relay::Ask"))},
		dds.Topic{Name: "DDSMonitoringRelayReply", Type: rpc.ReplyType("ddsmond::relay::Reply", spec.Type("ddsmond::relay::Answer"))}
})

// relayService describes the relay that has a GUID prefix, or with none all of them.
func relayService(instance string) rpc.Service {
	request, reply := topics()
	return rpc.Service{Request: request, Reply: reply, Instance: instance}
}

func guidValue(guid wire.GUID) xtypes.Value {
	bytes := guid.Bytes()
	return xtypes.Bytes(bytes[:])
}

func guidOf(v xtypes.Value) wire.GUID {
	var bytes [16]byte
	copy(bytes[:], v.Bytes())
	return wire.GUIDFromBytes(bytes)
}

func coverageValue(c journal.Coverage) xtypes.Value {
	var items []xtypes.Value
	for writer, spans := range c {
		for _, span := range spans[:min(len(spans), maxSpans-len(items))] {
			items = append(items, xtypes.List(guidValue(writer), xtypes.Int(span.First), xtypes.Int(span.Last)))
		}
	}
	return xtypes.List(items...)
}

func coverageOf(v xtypes.Value) journal.Coverage {
	c := journal.Coverage{}
	for _, item := range v.Items()[:min(v.Len(), maxSpans)] {
		c.Add(guidOf(item.At(0)), journal.Span{First: item.At(1).Int(), Last: item.At(2).Int()})
	}
	return c
}

func askValue(wanted journal.Coverage, since time.Time) xtypes.Value {
	var nanoseconds int64
	if since.Unix() > 0 {
		nanoseconds = since.UnixNano()
	}
	return xtypes.List(coverageValue(wanted), xtypes.Int(nanoseconds))
}

func pageValue(page journal.Page) xtypes.Value {
	entries := make([]xtypes.Value, len(page.Entries))
	for i, e := range page.Entries {
		entries[i] = xtypes.List(guidValue(e.Writer), xtypes.Int(e.Number), xtypes.Int(e.Time.UnixNano()), xtypes.Bytes(e.Records))
	}
	return xtypes.List(coverageValue(page.Covered), coverageValue(page.Skipped), xtypes.List(entries...))
}

// pageOf reads an answer, and keeps of it only what was asked for.
func pageOf(v xtypes.Value, wanted journal.Coverage) journal.Page {
	page := journal.Page{Covered: wanted.Without(wanted.Without(coverageOf(v.At(0)))), Skipped: coverageOf(v.At(1))}
	for _, item := range v.At(2).Items() {
		e := journal.Entry{Writer: guidOf(item.At(0)), Number: item.At(1).Int(), Time: time.Unix(0, item.At(2).Int()), Records: item.At(3).Bytes()}
		if page.Covered[e.Writer].Has(e.Number) {
			page.Entries = append(page.Entries, e)
		}
	}
	return page
}
