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

// Serve adds the endpoints of the server of a ROS 2 service. It writes nothing.
func (a *Application) Serve(service string) {
	a.Reader("rq" + service + "Request")
	a.Writer("rr" + service + "Reply").Rate = 0
}

// Call adds those of a client.
func (a *Application) Call(service string) {
	a.Writer("rq" + service + "Request").Rate = 0
	a.Reader("rr" + service + "Reply")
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
