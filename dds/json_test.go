package dds_test

import (
	"bytes"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
)

func harbour(t testing.TB) *dds.System {
	t.Helper()
	system, err := dds.LoadSystem("testdata/system.json")
	if err != nil {
		t.Fatal(err)
	}
	return system
}

func TestProfilesInheritAndFilter(t *testing.T) {
	system := harbour(t)
	for _, c := range []struct {
		profile, topic string
		change         func(*discovery.QoS)
	}{
		{"Basics::Deep", "any", func(q *discovery.QoS) { q.History = discovery.History{Depth: 25} }},
		{"Lossless", "any", func(*discovery.QoS) {}},
		{"Harbour::ByTopic", "Orders", func(q *discovery.QoS) { q.Lifespan = 90*time.Second + 500 }},
		{"Harbour::ByTopic", "TideLevel", func(q *discovery.QoS) { q.Durability = discovery.TransientLocal }},
		{"Harbour::ByTopic", "Wind", func(q *discovery.QoS) {
			q.Reliability, q.ResourceLimits.MaxSamples, q.ResourceLimits.MaxSamplesPerInstance = discovery.BestEffort, 64, 32
		}},
	} {
		want := discovery.DefaultWriterQoS()
		want.History.Kind = discovery.KeepAll
		want.HistoryAnnounced = true
		c.change(&want)
		if got, err := system.WriterQoS(c.profile, c.topic); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s for %s:\n got %+v, %v\nwant %+v", c.profile, c.topic, got, err, want)
		}
	}
	if q, err := system.ReaderQoS("Harbour::ByTopic", "Wind"); err != nil || q.Reliability != discovery.Reliable {
		t.Errorf("a reader inherits %v, %v", q.Reliability, err)
	}
}

func TestParticipantsInheritDomainsAndEndpoints(t *testing.T) {
	system := harbour(t)
	gauge, err := system.Participant("Gauge")
	if err != nil || gauge.DomainID != 7 || len(gauge.Readers) != 0 {
		t.Errorf("Gauge is %+v, %v", gauge, err)
	}
	p, err := system.Participant("Lighthouse::Main")
	if err != nil || p.DomainID != 0 || string(p.UserData) != "hi" {
		t.Fatalf("Main is %+v, %v", p, err)
	}
	var got []string
	for _, e := range append(p.Writers, p.Readers...) {
		got = append(got, fmt.Sprint(e.Group, "::", e.Name, " ", e.Topic.TypeName, " ", e.Topic.Type, e.QoS.Partitions, e.QoS.TransportPriority, e.Stated))
	}
	want := []string{
		"Out::Tide peer::Keyed peer::Keyed [north] 0 [durability history partition reliability]",
		"Out::Wind Gust peer::Keyed [north] 4 [partition transport_priority]",
		"In::Orders peer::Keyed peer::Keyed [] 0 [history reliability]",
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestAWrittenSystemReadsTheSame(t *testing.T) {
	system := harbour(t)
	written, _ := system.MarshalJSON()
	again, err := dds.ParseSystem("written", written)
	if err != nil {
		t.Fatalf("%v\n%s", err, written)
	}
	if twice, _ := again.MarshalJSON(); !bytes.Equal(twice, written) || !reflect.DeepEqual(again.Profiles, system.Profiles) {
		t.Errorf("first\n%s\nthen\n%s", written, twice)
	}
	for i, w := range system.Applications[0].Participants[0].Writers {
		if got := again.Applications[0].Participants[0].Writers[i]; !reflect.DeepEqual(got.QoS, w.QoS) {
			t.Errorf("%s: %+v became %+v", w.Name, w.QoS, got.QoS)
		}
	}
}

func TestALibraryMayStandAlone(t *testing.T) {
	system, err := dds.ParseSystem("qos.json", []byte("\ufeff"+`{"name": "Solo",`+"\r\n"+`"datareader_qos": {"name": "Slow",
		"time_based_filter": {"minimum_separation": {"sec": 2}}}}`))
	if err != nil {
		t.Fatal(err)
	}
	if q, err := system.ReaderQoS("Solo::Slow", ""); err != nil || q.TimeBasedFilter != 2*time.Second {
		t.Errorf("got %v, %v", q.TimeBasedFilter, err)
	}
}

func TestFaultsInASystemFileHaveAPlace(t *testing.T) {
	good, _ := os.ReadFile("testdata/system.json")
	for _, c := range [][3]string{
		{`"depth": 25`, `"depht": 25`, `17:87: unknown key "depht"; the nearest is "depth"`},
		{`"depth": 25`, `"depth": 0`, "17:96: expected a whole number from 1 to"},
		{`"depth": 25`, `"depth": 25,`, "17:99: invalid character '}'"},
		{`"depth": 25`, `"depth": 25, "depth": 1`, `17:100: the key "depth" is repeated`},
		{`"KEEP_LAST_HISTORY_QOS"`, `"NEWEST"`, "17:62: expected one of KEEP_LAST_HISTORY_QOS, KEEP_ALL_HISTORY_QOS"},
		{`"Basics::Lossless",`, `"Basics::Loss",`, `23:22: there is no QoS profile "Basics::Loss"; the nearest is`},
		{`"Basics::Lossless",`, `"ByTopic",`, `23:22: the QoS profile "Harbour::ByTopic" inherits from itself`},
		{`"name": "Others",`, `"name": "Others", "base_name": "ByTopic",`, "inherits from itself"},
		{`"Sites::Coast"`, `"Quay"`, `the domain "Sites::Quay" inherits from itself`},
		{`"topic_ref": "Wind"`, `"topic_ref": "Wnd"`, `there is no topic "Wnd" in this domain; the nearest is "Wind"`},
		{`"Gust", "type_ref": "peer::Keyed"`, `"Gust", "type_ref": "Gust"`, `there is no type "Gust"`},
		{`"domain_id": 7`, `"domain_id": 700`, "from 0 to 232"},
		{`"application_libraries"`, `"application_library"`, `the nearest is "application_libraries"`},
		{`[104, 105]`, strings.Repeat("[", 3000) + strings.Repeat("]", 3000), "nest more than 2048 deep"},
	} {
		_, err := dds.ParseSystem("system.json", bytes.Replace(good, []byte(c[0]), []byte(c[1]), 1))
		if err == nil || !strings.HasPrefix(err.Error(), "system.json:") || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %.40s: %v, want %s", c[1], err, c[2])
		}
	}
}

func FuzzParseSystem(f *testing.F) {
	good, _ := os.ReadFile("testdata/system.json")
	f.Add(good)
	f.Fuzz(func(t *testing.T, data []byte) {
		if system, err := dds.ParseSystem("fuzz", data); err == nil {
			if _, err := system.MarshalJSON(); err != nil {
				t.Error(err)
			}
		}
	})
}

func ExampleSystem_ReaderQoS() {
	system, _ := dds.LoadSystem("testdata/system.json")
	q, _ := system.ReaderQoS("Basics::Lossless", "Orders")
	fmt.Println(q.Reliability, q.History.Kind)
	// Output: RELIABLE_RELIABILITY_QOS KEEP_ALL_HISTORY_QOS
}
