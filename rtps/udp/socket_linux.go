package udp

import (
	"net"
	"net/netip"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

func control(conn syscall.Conn, f func(fd int) error) error {
	raw, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	var inner error
	if err := raw.Control(func(fd uintptr) { inner = f(int(fd)) }); err != nil {
		return err
	}
	return inner
}

// sender never waits for room in the socket: packets queued for a host that does
// not answer ARP would hold up those for all others.
type sender struct {
	fd int
	to unix.SockaddrInet4
}

func (s *sender) init(conn *net.UDPConn) {
	_ = control(conn, func(fd int) error {
		s.fd = fd
		return nil
	})
}

func (s *sender) send(packet []byte, to netip.AddrPort) bool {
	s.to.Addr, s.to.Port = to.Addr().As4(), int(to.Port())
	return unix.Sendto(s.fd, packet, 0, &s.to) == nil
}

// listenGroup binds to the group's own address, which package net would widen
// to all, and takes only what arrives where this socket has joined.
func listenGroup(group netip.AddrPort) (*net.UDPConn, error) {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	file := os.NewFile(uintptr(fd), "multicast")
	defer file.Close()
	// Without the first, bind fails beside another participant. The second only filters.
	_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1)
	_ = unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_ALL, 0)
	if err := unix.Bind(fd, &unix.SockaddrInet4{Addr: group.Addr().As4(), Port: int(group.Port())}); err != nil {
		return nil, err
	}
	conn, err := net.FilePacketConn(file)
	if err != nil {
		return nil, err
	}
	return conn.(*net.UDPConn), nil
}

// setMulticastInterface names the address too, or a packet on loopback would have no source.
func setMulticastInterface(conn *net.UDPConn, i Interface) error {
	request := unix.IPMreqn{Address: i.Network.Addr().As4(), Ifindex: int32(i.Index)}
	return control(conn, func(fd int) error { return unix.SetsockoptIPMreqn(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_IF, &request) })
}

func receiveBuffer(conn *net.UDPConn) (size int) {
	_ = control(conn, func(fd int) (err error) {
		size, err = unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF)
		return err
	})
	return max(size, 0) / 2 // the kernel reports twice the size, for its own overhead
}

// openNotices subscribes to changes of links and addresses. It returns nil where that is denied.
func openNotices() *os.File {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, unix.NETLINK_ROUTE)
	if err != nil {
		return nil
	}
	if unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: unix.RTMGRP_LINK | unix.RTMGRP_IPV4_IFADDR}) != nil {
		unix.Close(fd)
		return nil
	}
	return os.NewFile(uintptr(fd), "netlink")
}

func (t *Transport) drainNotices() {
	if t.notices == nil {
		return
	}
	_ = control(t.notices, func(fd int) (err error) {
		var notice [1]byte
		for err == nil {
			_, err = unix.Read(fd, notice[:])
		}
		return err
	})
}
