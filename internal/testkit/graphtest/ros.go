package graphtest

import (
	"reflect"

	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

// AsNode makes the application a process of ROS 2 Humble, with one node that has all its endpoints.
func (a *Application) AsNode(name string) *Application {
	a.Data.UserData = []byte("enclave=/;")
	a.node.Name = name
	return a
}

// Serve adds the endpoints of the server of a ROS 2 service. It returns the writer, which is at first silent.
func (a *Application) Serve(service string) *Endpoint {
	a.Reader("rq" + service + "Request")
	writer := a.Writer("rr" + service + "Reply")
	writer.Rate = 0
	return writer
}

// Call adds those of a client.
func (a *Application) Call(service string) *Endpoint {
	a.Reader("rr" + service + "Reply")
	writer := a.Writer("rq" + service + "Request")
	writer.Rate = 0
	return writer
}

func (a *Application) announceNode() {
	a.node.Endpoints = nil
	for _, e := range a.endpoints {
		a.node.Endpoints = append(a.node.Endpoints, e.Data.GUID)
	}
	if a.node.Name != "" && !reflect.DeepEqual(a.node, a.toldNode) {
		a.toldNode = a.node
		a.system.Graph.SetNodes(ros.Entities{Participant: a.Data.Prefix, IDSize: ros.HumbleIDSize, Nodes: []ros.Node{a.node}})
	}
}
