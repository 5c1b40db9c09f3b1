package view

import (
	"fmt"
	"slices"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

const path = "/applications/a"

func oneApplication() *report.Report {
	return &report.Report{Applications: []report.Application{{Path: path, Name: "a"}}}
}

func endpoint(kind, node, topic string, names report.ROS) report.Endpoint {
	names.Node = node
	return report.Endpoint{GUID: kind + node + topic, Kind: kind, Application: path, Topic: report.Text(topic), ROS: &names}
}

func TestAServiceIsOneArrowFromClientToServer(t *testing.T) {
	r := oneApplication()
	add := report.ROS{Kind: "service", Name: "/add"}
	r.Endpoints = []report.Endpoint{
		endpoint(report.Writer, "/client", "rq/addRequest", add),
		endpoint(report.Reader, "/server", "rq/addRequest", add),
		endpoint(report.Writer, "/server", "rr/addReply", add),
		endpoint(report.Reader, "/client", "rr/addReply", add),
	}
	r.Endpoints[1].Links = []report.Link{{Writer: r.Endpoints[0].GUID, State: report.Delivering}}
	r.Endpoints[3].Links = []report.Link{{Writer: r.Endpoints[2].GUID, State: report.Broken}}
	v := Of(r, Request{Topic: "rr/addReply"})
	if len(v.Topics) != 1 || len(v.Topics[0].Links) != 1 || len(v.Endpoints) != 4 {
		t.Fatalf("%+v", v)
	}
	link := v.Topics[0].Links[0]
	if got := []string{v.Nodes[link[0]].Name, v.Nodes[link[1]].Name, worstFirst[link[2]]}; !slices.Equal(got, []string{"/client", "/server", "broken"}) {
		t.Errorf("the arrow is %q", got)
	}
}

func TestTheRateOfAnActionIsThatOfItsGoals(t *testing.T) {
	r := oneApplication()
	for _, part := range [][2]string{
		{"rq/fib/_action/cancel_goalRequest", "cancel_goal request"}, {"rq/fib/_action/send_goalRequest", "send_goal request"},
		{"rr/fib/_action/send_goalReply", "send_goal reply"}, {"rt/fib/_action/feedback", "feedback"},
	} {
		e := endpoint(report.Writer, "/n", part[0], report.ROS{Kind: "action", Name: "/fib", Part: part[1]})
		e.Rate = new(2.0)
		r.Endpoints = append(r.Endpoints, e)
	}
	if action := Of(r, Request{}).Topics[0]; *action.Rate != 2 || action.Name != "rq/fib/_action/send_goalRequest" {
		t.Errorf("%s has %v Hz", action.Name, *action.Rate)
	}
}

func TestPlumbingIsLeftOutUnlessAskedForOrAtFault(t *testing.T) {
	r := oneApplication()
	r.Endpoints = []report.Endpoint{endpoint(report.Writer, "/n", "rt/rosout", report.ROS{Plumbing: true})}
	if v := Of(r, Request{}); len(v.Topics) != 0 || !v.Totals.Plumbing {
		t.Errorf("unasked: %+v", v)
	}
	if v := Of(r, Request{Plumbing: true}); len(v.Topics) != 1 {
		t.Errorf("asked: %+v", v)
	}
	r.Findings = []report.Finding{{Code: "type_mismatch", Severity: report.Error, Topic: "rt/rosout"}}
	if v := Of(r, Request{}); len(v.Topics) != 1 || v.Topics[0].Codes["type_mismatch"] != report.Error {
		t.Errorf("at fault: %+v", v)
	}
}

func TestTooManyLinksKeepTheBrokenOne(t *testing.T) {
	testlimit.CapMemory(t, 64)
	r := oneApplication()
	writer := endpoint(report.Writer, "/w", "rt/tf", report.ROS{})
	r.Endpoints = append(r.Endpoints, writer)
	for i := range maxLinks + 1 {
		reader := endpoint(report.Reader, fmt.Sprint("/r", i), "rt/tf", report.ROS{})
		reader.Links = []report.Link{{Writer: writer.GUID, State: report.Delivering}}
		r.Endpoints = append(r.Endpoints, reader)
	}
	r.Endpoints[len(r.Endpoints)-1].Links[0].State = report.Broken
	v := Of(r, Request{Topic: "rt/tf"})
	if links := v.Topics[0].Links; len(links) != maxLinks || worstFirst[links[0][2]] != report.Broken {
		t.Errorf("%d links, the first %v", len(links), links[0])
	}
	if last := v.Endpoints[len(v.Endpoints)-2:]; len(last[0].Links) != 0 || len(last[1].Links) != 1 {
		t.Errorf("the last readers have %v and %v", last[0].Links, last[1].Links)
	}
}

func TestTooManyFindingsAreCountedAndThoseOfTheOpenTopicKept(t *testing.T) {
	testlimit.CapMemory(t, 64)
	r := oneApplication()
	for i := range 3 * maxFindings {
		r.Findings = append(r.Findings, report.Finding{Severity: report.Warning, Topic: fmt.Sprint(i)})
	}
	last := r.Findings[len(r.Findings)-1].Topic
	v := Of(r, Request{Topic: last})
	if len(v.Findings) != maxFindings+1 || v.Findings[maxFindings].Topic != last || v.Totals.Warnings != 3*maxFindings {
		t.Errorf("%d findings, and %+v", len(v.Findings), v.Totals)
	}
}
