package udp

import (
	"encoding/binary"
	"net"
	"net/netip"
	"os"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/ddsmond/ddsmond/internal/base/poller"
)

// A stream is streamLength packets, none later than streamGap after the one before.
const (
	streamLength = 128
	streamGap    = 5 * time.Millisecond
)

// socket is the unicast socket. While packets come in a stream, its reader blocks in the kernel,
// and gets each with one system call, not three. Otherwise it sleeps in the runtime's poller.
type socket struct {
	fd            uintptr
	port          uint16
	receiveBuffer int
	poller        *poller.Poller
	// run counts the packets in a row that came close together, the last of them at received.
	run      int
	received time.Time
}

func openSocket(address netip.AddrPort) (*socket, error) {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	var bound unix.Sockaddr
	err = unix.Bind(fd, &unix.SockaddrInet4{Addr: address.Addr().As4(), Port: int(address.Port())})
	if err == nil {
		bound, err = unix.Getsockname(fd)
	}
	s := &socket{fd: uintptr(fd)}
	if err == nil {
		s.poller, err = poller.New(fd)
	}
	if err != nil {
		unix.Close(fd)
		return nil, err
	}
	// The kernel grants what it allows, and reports twice that, for its own overhead.
	_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_SNDBUF, socketBuffer)
	_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, socketBuffer)
	granted, _ := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF)
	s.port = uint16(bound.(*unix.SockaddrInet4).Port)
	s.receiveBuffer = max(granted, 0) / 2
	return s, nil
}

// socketAddress is the kernel's sockaddr_in.
type socketAddress struct {
	family  uint16
	port    [2]byte
	address [4]byte
	_       [8]byte
}

// send never waits for room in the socket: packets queued for a host that does
// not answer ARP would hold up those for all others.
func (s *socket) send(packet []byte, to netip.AddrPort) bool {
	address := socketAddress{family: unix.AF_INET, address: to.Addr().As4()}
	binary.BigEndian.PutUint16(address.port[:], to.Port())
	_, _, failure := unix.RawSyscall6(unix.SYS_SENDTO, s.fd, uintptr(unsafe.Pointer(unsafe.SliceData(packet))), uintptr(len(packet)),
		unix.MSG_DONTWAIT, uintptr(unsafe.Pointer(&address)), unsafe.Sizeof(address))
	return failure == 0
}

func (s *socket) receive(buffer []byte) (int, netip.AddrPort, error) {
	var from socketAddress
	size := uint32(unsafe.Sizeof(from))
	var n uintptr
	failure := unix.EAGAIN
	if s.run >= streamLength {
		n, _, failure = unix.Syscall6(unix.SYS_RECVFROM, s.fd, uintptr(unsafe.Pointer(&buffer[0])), uintptr(len(buffer)),
			0, uintptr(unsafe.Pointer(&from)), uintptr(unsafe.Pointer(&size)))
	}
	for failure == unix.EAGAIN {
		n, _, failure = unix.RawSyscall6(unix.SYS_RECVFROM, s.fd, uintptr(unsafe.Pointer(&buffer[0])), uintptr(len(buffer)),
			unix.MSG_DONTWAIT, uintptr(unsafe.Pointer(&from)), uintptr(unsafe.Pointer(&size)))
		if failure == unix.EAGAIN && s.poller.Wait(time.Time{}) != nil {
			return 0, netip.AddrPort{}, net.ErrClosed
		}
	}
	if failure != 0 {
		return 0, netip.AddrPort{}, failure
	}
	now := time.Now()
	s.run = min(s.run+1, streamLength)
	if now.Sub(s.received) > streamGap {
		s.run = 0
	}
	s.received = now
	return int(n), netip.AddrPortFrom(netip.AddrFrom4(from.address), binary.BigEndian.Uint16(from.port[:])), nil
}

// interrupt ends a receive. Shutdown wakes it, though it fails on a socket that is not connected.
func (s *socket) interrupt() {
	s.poller.Close()
	_ = unix.Shutdown(int(s.fd), unix.SHUT_RD)
}

func (s *socket) close() {
	s.poller.Close()
	unix.Close(int(s.fd))
}

// setMulticastInterface names the address too, or a packet on loopback would have no source.
func (s *socket) setMulticastInterface(i Interface) error {
	request := unix.IPMreqn{Address: i.Network.Addr().As4(), Ifindex: int32(i.Index)}
	return unix.SetsockoptIPMreqn(int(s.fd), unix.IPPROTO_IP, unix.IP_MULTICAST_IF, &request)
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
