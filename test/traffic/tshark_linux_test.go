package traffic

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"maps"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

// field is a node of tshark's dissection.
type field struct {
	Name   string  `xml:"name,attr"`
	Show   string  `xml:"show,attr"`
	Value  string  `xml:"value,attr"`
	Fields []field `xml:"field"`
}

func (f field) find(name string) field {
	for _, child := range f.Fields {
		if child.Name == name {
			return child
		}
		if found := child.find(name); found.Name != "" {
			return found
		}
	}
	return field{}
}

// dissected is what tshark shows of one user's endpoint.
type dissected struct {
	// sent has how many DATA submessages carried each sample; one in fragments has 0.
	sent                       map[string]int
	heartbeats, gaps, ackNacks int
}

func dissect(t *testing.T, file string) map[string]*dissected {
	t.Helper()
	output, err := exec.Command("tshark", "-n", "-r", file, "-Y", "rtps.sm.wrEntityId.entityKind < 0xc0 && !icmp && !icmpv6", "-T", "pdml", "-J", "rtps").Output()
	var document struct {
		Protocols []field `xml:"packet>proto"`
	}
	if err == nil {
		err = xml.NewDecoder(bytes.NewReader(output)).Decode(&document)
	}
	if err != nil {
		t.Fatalf("tshark: %v", err)
	}
	endpoints := map[string]*dissected{}
	for _, message := range document.Protocols {
		endpoint := func(id field) *dissected {
			guid := message.find("rtps.guidPrefix.src").Value + id.Value
			if endpoints[guid] == nil {
				endpoints[guid] = &dissected{sent: map[string]int{}}
			}
			return endpoints[guid]
		}
		for _, s := range message.Fields {
			writer := s.find("rtps.sm.wrEntityId")
			sequence := s.find("rtps.sm.seqNumber").Show
			if s.Name != "rtps.sm.id" || writer.Value == "" || writer.Value[6:] >= "c0" {
				continue
			}
			switch s.Show {
			case "0x15":
				if s.find("rtps.flag.data_present").Show == "1" && strings.Trim(s.find("rtps.param.status_info").Value, "0") == "" {
					endpoint(writer).sent[sequence]++
				}
			case "0x16":
				endpoint(writer).sent[sequence] += 0
			case "0x07":
				endpoint(writer).heartbeats++
			case "0x08":
				endpoint(writer).gaps++
			case "0x06":
				endpoint(s.find("rtps.sm.rdEntityId")).ackNacks++
			}
		}
	}
	return endpoints
}

// figure returns -1 for one that is not observable.
func figure(n *uint64) int {
	if n == nil {
		return -1
	}
	return int(*n)
}

// compareWithTshark checks the report of a file against tshark's reading of it.
func compareWithTshark(t *testing.T, file string, r harness.Report) map[string]*dissected {
	t.Helper()
	participants := map[string]bool{}
	topics := map[string]bool{}
	const notOurs = `!(rtps.vendorId == 0xdd5d) && !icmp && !icmpv6 && rtps.guidPrefix.src`
	for _, row := range harness.Tshark(t, file, notOurs, "rtps.guidPrefix.src", "rtps.sm.wrEntityId", "rtps.param.topicName") {
		participants[row[0][:24]] = true
		for topic := range strings.SplitSeq(row[2], ",") {
			if topic != "" && (strings.Contains(row[1], "0x000003c2") || strings.Contains(row[1], "0x000004c2")) {
				topics[topic] = true
			}
		}
	}
	ourParticipants := map[string]bool{}
	ourTopics := map[string]bool{}
	for _, p := range r.Participants {
		if p.Vendor != "ddsmond" {
			ourParticipants[p.GUIDPrefix] = true
		}
	}
	for _, e := range r.Endpoints {
		if e.Topic != "" {
			ourTopics[string(e.Topic)] = true
		}
	}
	for _, pair := range [][2]map[string]bool{{ourParticipants, participants}, {ourTopics, topics}} {
		if len(pair[1]) == 0 || !maps.Equal(pair[0], pair[1]) {
			t.Errorf("we have %q, tshark %q", slices.Sorted(maps.Keys(pair[0])), slices.Sorted(maps.Keys(pair[1])))
		}
	}

	endpoints := dissect(t, file)
	for guid, want := range endpoints {
		switch e := r.Endpoint(guid); {
		case !participants[guid[:24]]:
		case e == nil:
			t.Errorf("%s is not in the report", guid)
		case e.Kind == report.Reader && figure(e.AckNacks) != want.ackNacks:
			t.Errorf("reader %s: %d ACKNACKs, tshark has %d", guid, figure(e.AckNacks), want.ackNacks)
		case e.Kind == report.Writer && [3]int{figure(e.Samples), figure(e.Heartbeats), figure(e.Gaps)} != [3]int{len(want.sent), want.heartbeats, want.gaps}:
			t.Errorf("writer %s: %d samples, %d heartbeats, %d GAPs; tshark has %d, %d, %d (%s)", guid,
				figure(e.Samples), figure(e.Heartbeats), figure(e.Gaps), len(want.sent), want.heartbeats, want.gaps, e.Unobservable)
		}
	}
	for _, e := range r.Endpoints {
		if figure(e.Samples) > 0 && endpoints[e.GUID] == nil && e.GUID[30:] < "c0" {
			t.Errorf("tshark has no samples of %s", e.GUID)
		}
	}
	return endpoints
}

func asJSON(value any) []byte {
	text, _ := json.Marshal(value)
	return text
}
