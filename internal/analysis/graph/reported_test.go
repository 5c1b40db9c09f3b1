package graph

import (
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func TestAnEarlyReportWaitsAndItsProxyNamesTheEndpoint(t *testing.T) {
	g := New(File, "h")
	guid := wire.GUID{Prefix: wire.GUIDPrefix{1, 0x0f, 1}, Entity: wire.NewEntityID(1, wire.KindWriterNoKey)}
	g.Advance(time.Unix(1, 0))
	g.Report([]fact.VendorStatus{{GUID: guid, Endpoint: &discovery.EndpointData{GUID: guid, Writer: true, Topic: "scan", QoS: discovery.DefaultWriterQoS()}}})
	g.Count(&fact.Traffic{Time: time.Unix(2, 0), Writers: []fact.WriterTraffic{{GUID: guid, Samples: 1}}})
	if g.Endpoints[guid].Announced() {
		t.Fatal("packets alone have told its topic")
	}
	g.Report(nil)
	if e := g.Endpoints[guid]; e.Data.Topic != "scan" || e.Vendor == nil || len(g.early.reports) > 0 {
		t.Errorf("it is %+v", e.Data)
	}
}
