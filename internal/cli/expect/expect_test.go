package expect_test

import (
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/cli/expect"
	"github.com/ddsmond/ddsmond/internal/testkit/graphtest"
)

func TestASystemIsComparedWithWhatIsExpected(t *testing.T) {
	writer := dds.SystemEndpoint{QoS: discovery.DefaultWriterQoS(), Stated: []string{"reliability"}}
	writer.Topic.Name = "scan"
	writer.Topic.TypeName = "Message"
	expected := &dds.System{Applications: []dds.SystemApplication{
		{Name: "Robot::lidar", Participants: []dds.SystemParticipant{{Writers: []dds.SystemEndpoint{writer}}}},
	}}
	for _, c := range []struct {
		name       string
		build      func(s *graphtest.System)
		code, says string
	}{
		{"as expected", func(s *graphtest.System) { s.Local("lidar").Writer("scan") }, "", ""},
		{"under another name", func(s *graphtest.System) { s.Local("driver").Writer("scan") }, "", ""},
		{"with a policy that is not stated", func(s *graphtest.System) { s.Local("lidar").Writer("scan").Data.QoS.Deadline = time.Hour }, "", ""},
		{"not running", func(s *graphtest.System) { s.Local("camera").Writer("image") }, "expected_missing", "lidar is expected"},
		{"with a reader for a writer", func(s *graphtest.System) { s.Local("lidar").Reader("scan") }, "expected_missing", "should have a writer of scan"},
		{"with another type", func(s *graphtest.System) { s.Local("lidar").Writer("scan").Data.TypeName = "Cloud" }, "expected_differs", `"Cloud", not "Message"`},
		{"with another policy", func(s *graphtest.System) {
			s.Local("lidar").Writer("scan").Data.QoS.Reliability = discovery.BestEffort
		}, "expected_differs", "BEST_EFFORT"},
	} {
		s := graphtest.New(t)
		c.build(s)
		s.Run(time.Second)
		r := s.Report()
		expect.Compare(r, expected)
		if c.code == "" {
			if len(r.Findings) > 0 {
				t.Errorf("%s: %+v", c.name, r.Findings)
			}
		} else if len(r.Findings) != 1 || r.Findings[0].Code != c.code || !strings.Contains(r.Findings[0].Summary, c.says) {
			t.Errorf("%s: %+v", c.name, r.Findings)
		}
	}
}
