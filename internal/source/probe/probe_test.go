package probe

import (
	"testing"

	"github.com/ddsmond/ddsmond/discovery"
)

func TestWhichTopicsCarryCalls(t *testing.T) {
	for _, c := range []struct {
		topic, typeName string
		want            bool
	}{
		{"rq/fibonacci/_action/send_goalRequest", "a::action::dds_::Fibonacci_SendGoal_Request_", true},
		{"rr/addReply", "a::srv::dds_::Add_Response_", true},
		{"addRequest", "a::srv::dds_::Add_Request_", true},
		{"Robot_Request", "RobotControl", true},
		{"ara.com://services/Radar/1.0/calls", "RadarMethod_Request", true},
		{"rt/fibonacci/_action/feedback", "a::action::dds_::Fibonacci_FeedbackMessage_", false},
		{"rt/add/_service_event", "a::srv::dds_::Add_Event_", false},
		{"rt/ModeRequest", "a::msg::dds_::ModeRequest_", false},
	} {
		if got := isCall(&discovery.EndpointData{Topic: c.topic, TypeName: c.typeName}); got != c.want {
			t.Errorf("%s: got %v", c.topic, got)
		}
	}
}

func TestAPatternMayHaveEitherSpelling(t *testing.T) {
	p := Probe{patterns: []string{"/camera/*", "rt/scan"}}
	if !p.names("rt/camera/left") || !p.names("rt/scan") || p.names("rt/odom") {
		t.Error("the patterns pick the wrong topics")
	}
}
