package monitoring

import (
	"bytes"
	"compress/flate"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/internal/testkit/typetest"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

func TestAModelHasLimits(t *testing.T) {
	testlimit.CapMemory(t, 96)
	class := func(name, namespace, member string) string {
		return fmt.Sprintf(`@resource(class="%s", namespace="%s") struct R_%[1]s { %[3]s };`, name, namespace, member)
	}
	const one = "@observable long a;"
	long := strings.Repeat("n", maxClassNameLength+1)
	classes := ""
	nested := "struct S0 { @observable long a; };"
	for i := range maxClasses + 1 {
		classes += class(fmt.Sprint("c", i), "n", one)
	}
	for i := range maxElementDepth {
		nested += fmt.Sprintf("struct S%d { @observable S%d s; };", i+1, i)
	}
	hollow := "struct S0 {};"
	for i := range maxElementDepth - 1 {
		hollow += fmt.Sprintf("struct S%d { S%d a, b, c, d, e, f, g, h; };", i+1, i)
	}
	hollow += class("c", "n", fmt.Sprintf("@observable S%d s;", maxElementDepth-1))
	noise := make([]byte, maxAnnouncedModel)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	for _, c := range [][2]string{
		{class(long, "n", one), "must be up to 63 letters"},
		{class("c", long, one), "must be up to 63 letters"},
		{hollow, fmt.Sprint("more than ", maxElements, " nested structs")},
		{strings.Replace(hollow, "struct S15", "@observable_unit struct S15", 1), "nested structs"},
		{classes, "more than 256 classes"},
		{nested + class("c", "n", fmt.Sprintf("@observable S%d s;", maxElementDepth)), "nested more than 16 deep"},
		{fmt.Sprintf("struct S { long a; @view(level=%d) long b; };", maxViewLevel+1) + class("c", "n", "@observable S s;"), "outside 0 to 31"},
		{class("c", "n", fmt.Sprintf(`@unit("%x") `, noise)+one), "more than 32 KiB of compressed IDL"},
		{class("c", "n", `@unit("`+strings.Repeat("x", maxModelText)+`") `+one), "more than 1024 KiB of IDL"},
	} {
		_, err := load(t, c[0])
		testlimit.Refused(t, err, c[1])
	}
}

func TestAnAnnouncedModelUnpacksOnlySoFar(t *testing.T) {
	packed := bytes.NewBufferString(modelMark)
	packer := must(flate.NewWriter(packed, flate.BestSpeed))
	must(packer.Write(make([]byte, 16*maxModelText)))
	packer.Close()
	testlimit.CapMemory(t, 8)
	_, err := announcedModel(packed.Bytes())
	testlimit.Refused(t, err, "longer than 1048576 bytes")
}

func offlineClient(onSample func(Sample)) *Client {
	return &Client{participant: noPeers{},
		config: ClientConfig{OnSample: onSample}, registry: NewRegistry(BuiltinModel()),
		servers: map[wire.GUIDPrefix]*remoteServer{}, models: map[string]*reading{},
	}
}

// hear gives a client an event from a writer of a server.
func hear(c *Client, server, writer int, model, payload []byte) {
	guid := wire.GUID{Prefix: wire.GUIDPrefix{byte(server), byte(server >> 8)}, Entity: wire.EntityID{byte(writer)}}
	info := dds.SampleInfo{Valid: true, Sequence: 1, Writer: &discovery.EndpointData{GUID: guid, QoS: discovery.QoS{TopicData: model}}}
	c.receive(EventTopic, dds.Sample[dds.Raw]{SampleInfo: info, Value: payload})
}

func TestAFullRegistryTakesNoMore(t *testing.T) {
	testlimit.CapMemory(t, 128)
	c := offlineClient(nil)
	c.registry.byGUID = make(map[GUID]*Resource, maxResources)
	for i := range maxResources - 1 {
		c.registry.byGUID[GUID{0xff, byte(i), byte(i >> 8), byte(i >> 16)}] = nil
	}
	c.registry.Update(func(tx *Tx) {
		host := mustCreate(t, tx, Spec{Class: "host", Name: "last"})
		_, err := tx.Create(Spec{Class: "host", Name: "next"})
		testlimit.Refused(t, err, "full, with 1048576 resources")
		a := arrival{client: c, tx: tx, server: c.server(wire.GUIDPrefix{}, nil), model: BuiltinModel()}
		a.takeResource(GUID{1}, xtypes.List(xtypes.Uint(uint64(host.class.ID)), xtypes.String("remote")))
		testlimit.Refused(t, a.Err, "full")
		if tx.Len() != maxResources {
			t.Errorf("%d resources", tx.Len())
		}
	})
}

func TestAClientsTablesAreBounded(t *testing.T) {
	testlimit.CapMemory(t, 24)
	var last error
	c := offlineClient(func(s Sample) { last = s.Err })
	for writer := range 2*maxWritersPerServer + 1 {
		hear(c, 0, writer, fmt.Append(nil, modelMark, writer), nil)
		if len(c.models) > maxRemoteModels || len(c.server(wire.GUIDPrefix{}, nil).sequences) > maxWritersPerServer {
			t.Fatalf("after %d writers, with %d models, nothing is forgotten", writer+1, len(c.models))
		}
	}
	for server := range maxServers + 1 {
		hear(c, server, 0, nil, nil)
	}
	testlimit.Refused(t, last, "follows 4096 servers already")
	if len(c.Servers()) != maxServers {
		t.Errorf("%d servers", len(c.Servers()))
	}
}

func TestLongLogTextIsCut(t *testing.T) {
	testlimit.CapMemory(t, 8)
	long := strings.Repeat("x", 2*maxLogText)
	sent, _ := logRecordOf((&LogRecord{Message: long, Fields: []Field{{"name", long}}}).value(""))
	if len(sent.Message) != maxLogText || len(sent.Fields[0].Value) != maxLogText {
		t.Errorf("the message has %d bytes and the field %d", len(sent.Message), len(sent.Fields[0].Value))
	}
}

// FuzzSample gives a client two events of a server that it knows nothing of.
func FuzzSample(f *testing.F) {
	model := BuiltinModel()
	codec := must(xtypes.NewCodec(model.event))
	host := model.Class("host")
	created := xtypes.List(GUID{1}.value(), xtypes.Value{}, xtypes.List(xtypes.Uint(uint64(host.ID)), xtypes.String("h")))
	registry := make([]xtypes.Value, createdMember+1)
	registry[createdMember] = xtypes.List(created)
	first := must(codec.Encode(nil, new(xtypes.List(GUID{1}.value(), xtypes.Value{}, xtypes.Union(int64(registryClassID), xtypes.List(registry...)))), cdr.XCDR2))
	for seed := range 8 {
		body := typetest.Values(host.event.typ).Example(seed)
		f.Add(first, must(codec.Encode(nil, new(xtypes.List(GUID{1}.value(), xtypes.Value{}, xtypes.Union(int64(host.ID), body))), cdr.XCDR2)))
	}
	f.Add(first, first)
	models := map[string]*reading{}
	f.Fuzz(func(t *testing.T, first, second []byte) {
		c := offlineClient(func(Sample) {})
		c.models = models
		hear(c, 0, 1, nil, first)
		hear(c, 0, 2, nil, second)
		c.registry.Update(func(tx *Tx) {
			c.forget(tx, c.server(wire.GUIDPrefix{}, nil))
			if tx.Len() != 0 {
				t.Errorf("%d resources outlive their server", tx.Len())
			}
		})
	})
}

type noPeers struct{ peerFinder }

func (noPeers) Remotes() []discovery.Remote { return nil }
