package udp

import (
	"net"
	"net/netip"
)

// SourceFor returns the address from which this host would send to another, or none if it has no route. It sends nothing.
func (t *Transport) SourceFor(host netip.Addr) netip.Addr {
	conn, err := net.DialUDP("udp4", nil, net.UDPAddrFromAddrPort(netip.AddrPortFrom(host, t.Port())))
	if err != nil {
		return netip.Addr{}
	}
	defer conn.Close()
	return conn.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap()
}

// Scatter sends a packet to one address several times, each from another port. Where sockets share
// the address, Linux picks one of them by the sender's port.
func (t *Transport) Scatter(packet []byte, to netip.AddrPort, times int) {
	if !to.Addr().Is4() || t.config.LoopbackOnly && !t.onHost(to.Addr()) || t.isClosed() {
		return
	}
	for range times {
		conn, err := net.DialUDP("udp4", nil, net.UDPAddrFromAddrPort(to))
		if err == nil {
			_, err = conn.Write(packet)
			conn.Close()
		}
		if err != nil {
			t.sendErrors.Add(1)
			return
		}
		t.packetsOut.Add(1)
		t.bytesOut.Add(uint64(len(packet)))
	}
}
