package top

import (
	"fmt"
	"strings"
	"testing"

	"github.com/charmbracelet/x/ansi"

	"github.com/ddsmond/ddsmond/internal/report"
)

var cameraTopics = []string{"image_raw", "image_rect", "camera_info", "compressed"}

func cameraReport() *report.Report {
	r := &report.Report{Applications: []report.Application{{Path: "/applications/a", Name: "camera_driver", State: "alive"}}}
	for i, end := range cameraTopics {
		name := "/control/camera/front_left/" + end
		r.Endpoints = append(r.Endpoints, report.Endpoint{
			GUID: fmt.Sprint(i), Kind: report.Writer, Application: "/applications/a", Topic: report.Text("rt" + name),
			ROS: &report.ROS{Kind: "topic", Name: name, Type: "sensor_msgs/msg/Image", Node: "/control/camera/front_left/driver"},
		})
	}
	return r
}

func TestNamesKeepTheirEndsOnANarrowScreen(t *testing.T) {
	frame := Frame(cameraReport(), 80, false)
	for _, end := range cameraTopics {
		if !strings.Contains(frame, "/"+end+" ") {
			t.Errorf("no row ends in %s:\n%s", end, frame)
		}
	}
}

func TestAWideScreenShowsWholeNamesAndTheirOwners(t *testing.T) {
	want := "/control/camera/front_left/camera_info Image /control/camera/front_left/driver"
	if frame := Frame(cameraReport(), 200, false); !strings.Contains(frame, want) {
		t.Errorf("no row has %q:\n%s", want, frame)
	}
}

func TestNoRowIsWiderThanTheScreen(t *testing.T) {
	for width := 80; width <= 200; width++ {
		m := newModel(cameraReport(), false)
		for _, p := range m.panes {
			for i := range p.rows {
				got := ansi.StringWidth(p.line(p.rows[i].cells, p.widths(width))) + len("> ") + 1 + sparkPoints
				if got > width {
					t.Fatalf("a row takes %d of %d columns", got, width)
				}
			}
		}
	}
}

func TestTheRateOfAServiceIsThatOfItsCalls(t *testing.T) {
	r := cameraReport()
	for topic, part := range map[string]string{"rq/addRequest": "request", "rr/addReply": "reply"} {
		r.Endpoints = append(r.Endpoints, report.Endpoint{
			GUID: topic, Kind: report.Writer, Application: "/applications/a", Topic: report.Text(topic),
			ROS: &report.ROS{Kind: "service", Name: "/add", Part: part}, WriterTraffic: report.WriterTraffic{Rate: new(2.0)},
		})
	}
	if frame := Frame(r, 120, false); !strings.Contains(frame, "2.0 Hz") {
		t.Errorf("two calls a second show as\n%s", frame)
	}
}
