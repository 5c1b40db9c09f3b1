// Package harness runs tests beside real DDS processes without letting a packet out. It works on Linux only.
//
// A test begins with
//
//	if harness.Isolate(t) {
//		return
//	}
//
// and from there on runs in namespaces of its own, on a host that has only loopback. [Local] is that host.
// [NewNetwork] joins further hosts to it, and [Host.Peer] starts one of the programs of test/peers.
// For any other layout, make hosts with [NewHost] and join them with [Host.Wire] and [Host.AddBridge].
package harness
