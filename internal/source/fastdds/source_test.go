package fastdds

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/capture"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// account is what a peer printed: each kind of event, by endpoint.
type account map[string]map[int][]event

type event struct {
	Event, GUID, Prefix         string
	Endpoint, Pid               int
	Total, Policy, Count, Alive uint64
}

func readAccount(t *testing.T, name string) account {
	content, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	a := account{}
	for line := range bytes.Lines(content) {
		var e event
		if err := json.Unmarshal(line, &e); err != nil {
			t.Fatal(err)
		}
		if a[e.Event] == nil {
			a[e.Event] = map[int][]event{}
		}
		a[e.Event][e.Endpoint] = append(a[e.Event][e.Endpoint], e)
	}
	return a
}

func (a account) last(kind string, endpoint int) event {
	return a[kind][endpoint][len(a[kind][endpoint])-1]
}

// replay feeds the recording to a source.
func replay(t testing.TB, sample func(*discovery.EndpointData, *fact.Sample)) (*Source, map[string]fact.VendorStatus, map[string]fact.WriterTraffic) {
	s := FromCapture()
	statuses := map[string]fact.VendorStatus{}
	wired := map[string]fact.WriterTraffic{}
	_, err := capture.ReadFile(context.Background(), "testdata/fastdds-3.2.2.pcap.gz", capture.FileOptions{
		Handler: capture.Handler{Event: s.Observe, Wants: s.Wants, Sample: func(w *discovery.EndpointData, x *fact.Sample) { s.Sample(w, x); sample(w, x) }},
		Tick: func(traffic *fact.Traffic) {
			for _, w := range traffic.Writers {
				wired[w.GUID.String()] = w
			}
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, status := range s.Statuses() {
		statuses[status.GUID.String()] = status
	}
	return s, statuses, wired
}

func TestRecordingAgreesWithThePeers(t *testing.T) {
	const scan, unmatched, pose = 0, 1, 2
	s, statuses, wired := replay(t, func(*discovery.EndpointData, *fact.Sample) {})
	pub := readAccount(t, "publisher.jsonl")
	sub := readAccount(t, "subscriber.jsonl")
	writer := func(i int) fact.VendorStatus { return statuses[pub.last("writer", i).GUID] }
	reader := func(i int) fact.VendorStatus { return statuses[sub.last("reader", i).GUID] }
	publisher := statuses[pub.last("ready", 0).Prefix+"000001c1"]
	policy := uint32(pub.last("incompatible", unmatched).Policy)
	incompatible := &fact.Incompatible{Total: 1, LastPolicy: policy, Policies: map[uint32]uint32{policy: 1}}
	onWire := wired[writer(scan).GUID.String()]
	for name, c := range map[string][2]any{
		"offered QoS":       {writer(unmatched).Incompatible, incompatible},
		"requested QoS":     {reader(unmatched).Incompatible, incompatible},
		"incompatible with": {writer(unmatched).IncompatibleWith, []fact.IncompatiblePeer{{GUID: reader(unmatched).GUID, Policies: []uint32{policy}}}},
		"liveliness lost":   {writer(scan).LivelinessLost, new(pub.last("liveliness_lost", scan).Total)},
		"liveliness":        {reader(scan).Liveliness, &fact.Liveliness{NotAlive: 1}},
		"samples lost":      {reader(pose).SampleLost, new(sub.last("sample_lost", pose).Total)},
		"DATA count":        {writer(pose).Data, new(pub.last("written", pose).Count)},
		"heartbeats":        {writer(scan).Heartbeats, &onWire.Heartbeats},
		"process":           {publisher.Process, fmt.Sprint(pub.last("ready", 0).Pid)},
		"connection":        {writer(scan).Connections[0].Peer, reader(scan).GUID},
		"delivery":          {writer(scan).Connections[0].Delivery, fact.ByTransport},
		"health":            {s.Health(), fact.Health{State: fact.OK}},
		"entities left":     {s.count, 0},
	} {
		if !reflect.DeepEqual(c[0], c[1]) {
			got, _ := json.Marshal(c)
			t.Errorf("%s: got and want: %s", name, got)
		}
	}
	// Deadlines were still being missed when the last report went out.
	for _, c := range [][2]uint64{{*writer(scan).DeadlineMissed, pub.last("deadline_missed", scan).Total}, {*reader(scan).DeadlineMissed, sub.last("deadline_missed", scan).Total}} {
		if c[0] > c[1] || c[0]+3 < c[1] {
			t.Errorf("%d deadlines missed, but the peer counted %d", c[0], c[1])
		}
	}
	if *writer(scan).Resent == 0 || onWire.ResentSamples == 0 || *reader(scan).NackFrags == 0 || publisher.Lost.Packets == 0 || publisher.Lost.Packets > publisher.Sent.Packets {
		t.Errorf("no sign of the loss in %+v, %+v and %+v", writer(scan), reader(scan), publisher)
	}
}

var (
	someWriter = wire.GUID{Prefix: wire.GUIDPrefix{1, 0x0f, 3}, Entity: wire.NewEntityID(1, wire.KindWriterNoKey)}
	someGUID   = string(someWriter.Prefix[:]) + string(someWriter.Entity[:])
)

// These are the variants that the recording lacks.
func TestOtherVariants(t *testing.T) {
	for name, c := range map[string]struct {
		topic, payload string
		want           []fact.VendorStatus
	}{
		"documented topic name, big-endian, inconsistent topic": {
			"fastrtps_monitor_service_status", "\x00\x00\x00\x00" + someGUID + "\x00\x00\x00\x03" + "\x00\x00\x00\x03" + "\x00\x00\x00\x07",
			[]fact.VendorStatus{{GUID: someWriter, InconsistentTopic: new(uint64(7))}},
		},
		"XCDR2": {
			"_fastdds_monitor_service_status", "\x00\x09\x00\x00" + "\x30\x00\x00\x00" + // the sample's size
				"\x18\x00\x00\x00" + "\x0c\x00\x00\x00" + someGUID[:12] + "\x04\x00\x00\x00" + someGUID[12:] + // the GUID and its two parts
				"\x07\x00\x00\x00" + "\x0c\x00\x00\x00" + "\x07\x00\x00\x00" + "\x04\x00\x00\x00" + "\x09\x00\x00\x00", // the kind, the union, the status
			[]fact.VendorStatus{{GUID: someWriter, SampleLost: new(uint64(9))}},
		},
		"kind 8 before 3.2, which holds one octet": {"_fastdds_monitor_service_status", "\x00\x01\x00\x00" + someGUID + "\x08\x00\x00\x00\x08\x00\x00\x00\x08", nil},
		"a kind of the future":                     {"_fastdds_monitor_service_status", "\x00\x01\x00\x00" + someGUID + "\x20\x00\x00\x00\x20\x00\x00\x00", nil},
		"a sample's identity": {
			"_fastdds_statistics_sample_datas", "\x00\x01\x00\x00" + someGUID + "\x00\x00\x00\x00\x05\x00\x00\x00" + "\x01\x00\x00\x00\x00\x00\x00\x00",
			[]fact.VendorStatus{{GUID: someWriter, Samples: new(uint64(5))}},
		},
		"infinite throughput": {"_fastdds_statistics_publication_throughput", "\x00\x01\x00\x00" + someGUID + "\x00\x00\x80\x7f", nil},
	} {
		s := FromCapture()
		s.Sample(&discovery.EndpointData{GUID: someWriter, Topic: c.topic}, &fact.Sample{Payload: []byte(c.payload)})
		if got := s.Statuses(); len(got) != len(c.want) || len(got) > 0 && !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestLimits(t *testing.T) {
	testlimit.CapMemory(t, 512)
	s := FromCapture()
	report := func(topic string, guids ...wire.GUID) {
		e := cdr.NewPayloadEncoder(nil, cdr.XCDR1, cdr.Plain)
		for _, guid := range guids {
			b := guid.Bytes()
			e.Raw(b[:])
		}
		e.Uint64(1)
		s.take(statistics[topic], someWriter.Prefix, e.Finish(), time.Time{})
	}
	nth := func(n int) wire.GUID {
		return wire.GUID{Prefix: someWriter.Prefix, Entity: wire.NewEntityID(uint32(n), 3)}
	}
	for n := range maxEntities + 1 {
		report("gap_count", nth(n))
	}
	for n := range maxDetails + 1 {
		report("discovered_entity", someWriter, nth(n))
	}
	if drops := s.Health().Drops; drops != 2 || len(s.Statuses()) != maxEntities {
		t.Errorf("%d drops", drops)
	}
}

// recordedSamples has the longest sample of each topic.
func recordedSamples(t testing.TB) map[string][]byte {
	samples := map[string][]byte{}
	replay(t, func(w *discovery.EndpointData, s *fact.Sample) {
		if len(s.Payload) > len(samples[w.Topic]) {
			samples[w.Topic] = bytes.Clone(s.Payload)
		}
	})
	return samples
}

// checkAnySample holds for any bytes: a sample that is refused has no effect.
func checkAnySample(t rapid.TB, topic string, payload []byte) {
	s := FromCapture()
	s.Sample(&discovery.EndpointData{GUID: someWriter, Topic: topic}, &fact.Sample{Payload: payload})
	if n := uint64(len(s.Statuses())) + s.Health().Drops; n > 1 {
		t.Fatalf("%d outcomes", n)
	}
}

func TestDamagedSamples(t *testing.T) {
	samples := recordedSamples(t)
	rapid.Check(t, func(t *rapid.T) {
		topic := rapid.SampledFrom(slices.Sorted(maps.Keys(samples))).Draw(t, "topic")
		payload := bytes.Clone(samples[topic])
		copy(payload[4:], someGUID)
		for range 4 {
			payload[rapid.IntRange(0, len(payload)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "value")
		}
		checkAnySample(t, topic, payload[:rapid.IntRange(0, len(payload)).Draw(t, "size")])
	})
}

func FuzzSample(f *testing.F) {
	for topic, payload := range recordedSamples(f) {
		f.Add(topic, payload)
	}
	f.Fuzz(func(t *testing.T, topic string, payload []byte) { checkAnySample(t, topic, payload) })
}
