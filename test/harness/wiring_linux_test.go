package harness_test

import (
	"net"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

func TestHostsTalkThroughBridgeRouterAndFirewall(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	pc := harness.NewHost(t, "pc")
	router := harness.NewHost(t, "router")
	robot := harness.NewHost(t, "robot")
	pc.Wire("eth0", router, "port1")
	robot.Wire("eth0", router, "lan2")
	router.AddBridge("lan1", "port1")
	router.AddAddress("lan1", "192.0.2.1/24")
	router.AddAddress("lan2", "198.51.100.1/24")
	router.Forward()
	pc.AddAddress("eth0", "192.0.2.10/24")
	pc.AddRoute("default", "192.0.2.1")
	robot.AddAddress("eth0", "198.51.100.20/24")
	robot.AddRoute("default", "198.51.100.1")

	var listener net.Listener
	var err error
	robot.Do(func() { listener, err = net.Listen("tcp", robot.Addr.String()+":80") })
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	expect := func(when string, reachable bool) {
		t.Helper()
		var conn net.Conn
		pc.Do(func() { conn, err = net.DialTimeout("tcp", "198.51.100.20:80", harness.Patience) })
		if err == nil {
			_ = conn.Close()
		}
		if (err == nil) != reachable {
			t.Errorf("%s: %v", when, err)
		}
	}
	expect("routed", true)
	restore := robot.Filter("inet", "input", "iifname lo accept", "tcp dport 80 reject with tcp reset")
	expect("behind a firewall", false)
	restore()
	expect("with the firewall gone", true)
	router.SetLink("lan2", false)
	expect("with the router's link down", false)
	router.SetLink("lan2", true)
	pc.RemoveAddresses("eth0")
	expect("with no address", false)
}
