//go:build !linux

package udp

import (
	"net"
	"net/netip"
	"os"

	"golang.org/x/net/ipv4"
)

// socket is the unicast socket.
type socket struct {
	conn          *net.UDPConn
	port          uint16
	receiveBuffer int
}

func openSocket(address netip.AddrPort) (*socket, error) {
	conn, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(address))
	if err != nil {
		return nil, err
	}
	_ = conn.SetReadBuffer(socketBuffer)
	_ = conn.SetWriteBuffer(socketBuffer) // the defaults work too
	return &socket{conn: conn, port: conn.LocalAddr().(*net.UDPAddr).AddrPort().Port()}, nil
}

func (s *socket) send(packet []byte, to netip.AddrPort) bool {
	_, err := s.conn.WriteToUDPAddrPort(packet, to)
	return err == nil
}

func (s *socket) receive(buffer []byte) (int, netip.AddrPort, error) {
	return s.conn.ReadFromUDPAddrPort(buffer)
}

func (s *socket) interrupt() { s.conn.Close() }

func (s *socket) close() {}

func (s *socket) setMulticastInterface(i Interface) error {
	return ipv4.NewPacketConn(s.conn).SetMulticastInterface(&net.Interface{Index: i.Index, Name: i.Name})
}

func listenGroup(group netip.AddrPort) (*net.UDPConn, error) {
	return net.ListenUDP("udp4", net.UDPAddrFromAddrPort(group))
}

func openNotices() *os.File { return nil }

func (t *Transport) drainNotices() {}
