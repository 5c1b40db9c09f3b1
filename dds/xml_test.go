package dds

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

func TestASystemInXMLKeepsItsMeaningAsJSON(t *testing.T) {
	first, err := LoadSystem("testdata/system.xml")
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(first.Warnings); !strings.Contains(got, "system.xml:35:32: autopurge_disposed_samples_delay is not honoured") {
		t.Errorf("the warnings are %s", got)
	}
	written, _ := first.MarshalJSON()
	second, err := ParseSystem("written", written)
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range []*System{first, second} {
		w := s.Participants[0].Writers[0]
		fast, err := s.WriterQoS("", "FastTide")
		got := fmt.Sprintln(w.Topic.Type, w.QoS.Reliability, w.QoS.Durability, w.QoS.History.Kind, w.QoS.Partitions, fmt.Sprintf("%x", w.QoS.UserData), w.Hold, w.AutoDispose,
			fast.Reliability, fast.Deadline, string(fast.UserData), err)
		want := "peer::Keyed RELIABLE_RELIABILITY_QOS TRANSIENT_LOCAL_DURABILITY_QOS KEEP_ALL_HISTORY_QOS [north 7] 0102 true true " +
			"BEST_EFFORT_RELIABILITY_QOS 1.5s hi <nil>\n"
		if got != want {
			t.Errorf("got %swant %s", got, want)
		}
	}
}

func TestAFaultInXMLHasItsOwnPlace(t *testing.T) {
	testlimit.CapMemory(t, 32)
	text, _ := os.ReadFile("testdata/system.xml")
	for _, c := range [][3]string{
		{"deadline>", "dedline>", `25:9: unknown name "dedline"; the nearest is "deadline"`},
		{"period>", "perod>", `25:19: unknown name "perod"`},
		{"datareader_qos>", "data_reader_qos>", `34:7: unknown name "data_reader_qos"`},
		{"DDS_BEST_EFFORT", "BEST_EFORT", "24:22: expected one of BEST_EFFORT_RELIABILITY_QOS"},
		{"<sec>1<", "<sec>-1<", "25:27: expected a whole number"},
		{"StrictReliable", "StrictRelaible", `17:5: there is no QoS profile "BuiltinQosLib::Generic.StrictRelaible.LargeData"`},
		{"$(COAST)", "$(NO_COAST)", "15:39: the variable NO_COAST is not set"},
		{"<value>north", "<value>" + strings.Repeat("n", maxXMLValue+1), "longer than 4096 bytes"},
		{"<element>Coast</element>", "<element>Sure</element>", "inherits from itself"},
		{"<element>Coast</element>", strings.Repeat("<element>Coast</element>", maxInherited), "more than 1024 profiles"},
		{"qos_library", "profiles", "these are Fast DDS profiles"},
	} {
		_, err := ParseSystem("f", []byte(strings.ReplaceAll(string(text), c[0], c[1])))
		testlimit.Refused(t, err, c[2])
	}
}

func FuzzSystemInXML(f *testing.F) {
	text, _ := os.ReadFile("testdata/system.xml")
	f.Add(string(text))
	f.Fuzz(func(t *testing.T, text string) {
		if s, err := ParseSystem("f", []byte(strings.ReplaceAll(text, "include", ""))); (s == nil) == (err == nil) {
			t.Errorf("got %v and %v", s, err)
		}
	})
}
