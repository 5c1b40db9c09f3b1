//go:build !linux

package udp

import (
	"net"
	"net/netip"
	"os"

	"golang.org/x/net/ipv4"
)

type sender struct{ conn *net.UDPConn }

func (s *sender) init(conn *net.UDPConn) { s.conn = conn }

func (s *sender) send(packet []byte, to netip.AddrPort) bool {
	_, err := s.conn.WriteToUDPAddrPort(packet, to)
	return err == nil
}

func listenGroup(group netip.AddrPort) (*net.UDPConn, error) {
	return net.ListenUDP("udp4", net.UDPAddrFromAddrPort(group))
}

func setMulticastInterface(conn *net.UDPConn, i Interface) error {
	return ipv4.NewPacketConn(conn).SetMulticastInterface(&net.Interface{Index: i.Index, Name: i.Name})
}

func receiveBuffer(*net.UDPConn) int { return 0 }

func openNotices() *os.File { return nil }

func (t *Transport) drainNotices() {}
