// Package udp carries the packets of one participant over UDP and IPv4.
package udp

import (
	"errors"
	"fmt"
	"math"
	"net"
	"net/netip"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Config describes a [Transport].
type Config struct {
	Domain int
	// Interfaces lists names, addresses or subnets. None means all.
	Interfaces []string
	// LoopbackOnly exchanges packets with this host alone.
	LoopbackOnly bool
	NoMulticast  bool
	// Port is the unicast port. With 0 it is that of the highest free participant
	// index or, with LowIndex, of the lowest.
	Port     int
	LowIndex bool
}

// Stats counts a transport's traffic.
type Stats struct {
	PacketsIn, PacketsOut, BytesIn, BytesOut uint64
	// SendErrors counts packets that the system would not take, and JoinFailures
	// the times that it refused multicast on an interface.
	SendErrors, JoinFailures uint64
	// ReceiveBuffer is the size that the kernel granted, or 0 if that is not known.
	ReceiveBuffer int
}

// Transport is a unicast socket, and membership of a domain's discovery group.
type Transport struct {
	config     Config
	conn       *net.UDPConn
	sender     sender
	interfaces atomic.Pointer[[]Interface]
	notices    *os.File
	closed     chan struct{}
	running    sync.WaitGroup

	mu               sync.Mutex
	receive          func([]byte, netip.AddrPort)
	memberships      []*membership
	multicastDevices []int

	packetsIn, packetsOut, bytesIn, bytesOut, sendErrors, joinFailures atomic.Uint64
}

// Open opens the sockets. Nothing is read before [Transport.Start].
func Open(config Config) (*Transport, error) {
	t := &Transport{config: config, closed: make(chan struct{}), notices: openNotices()}
	list, err := config.listInterfaces()
	if err == nil {
		err = config.checkInterfaces(list)
	}
	if err == nil {
		t.conn, err = config.listen()
	}
	if err != nil {
		t.notices.Close()
		return nil, err
	}
	// The kernel grants what it allows, which Stats reports.
	_, _ = t.conn.SetReadBuffer(socketBuffer), t.conn.SetWriteBuffer(socketBuffer)
	t.sender.init(t.conn)
	t.useInterfaces(list)
	return t, nil
}

func (c *Config) listen() (*net.UDPConn, error) {
	address := &net.UDPAddr{IP: net.IPv4zero, Port: c.Port}
	if c.LoopbackOnly {
		address.IP = net.IPv4(127, 0, 0, 1)
	}
	var indexes []int
	for index := range wire.MaxParticipantIndex + 1 {
		if c.Port == 0 && (c.LowIndex || index >= lowestOwnIndex) && wire.DiscoveryUnicastPort(c.Domain, index) <= math.MaxUint16 {
			indexes = append(indexes, index)
		}
	}
	if !c.LowIndex {
		slices.Reverse(indexes)
	}
	for _, index := range indexes {
		if conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: address.IP, Port: wire.DiscoveryUnicastPort(c.Domain, index)}); err == nil {
			return conn, nil
		}
	}
	conn, err := net.ListenUDP("udp4", address)
	if err != nil {
		return nil, fmt.Errorf("open the participant's socket: %w", err)
	}
	return conn, nil
}

// Port returns the unicast port.
func (t *Transport) Port() uint16 { return t.conn.LocalAddr().(*net.UDPAddr).AddrPort().Port() }

// Start calls receive for each packet, which it must not keep, and changed when
// [Transport.Interfaces] has changed. The calls come from several goroutines.
func (t *Transport) Start(receive func(packet []byte, from netip.AddrPort), changed func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.receive = receive
	t.running.Go(func() { t.read(t.conn) })
	for _, m := range t.memberships {
		t.running.Go(func() { t.read(m.conn) })
	}
	t.running.Go(func() { t.watchInterfaces(changed) })
}

func (t *Transport) read(conn *net.UDPConn) {
	buffer := make([]byte, maxDatagram)
	for {
		n, from, err := conn.ReadFromUDPAddrPort(buffer)
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil: // Windows reports here that an earlier packet was refused
			time.Sleep(errorPause)
		default:
			t.deliver(buffer[:n], netip.AddrPortFrom(from.Addr().Unmap(), from.Port()))
		}
	}
}

func (t *Transport) deliver(packet []byte, from netip.AddrPort) {
	if !t.config.LoopbackOnly || t.onHost(from.Addr()) {
		t.packetsIn.Add(1)
		t.bytesIn.Add(uint64(len(packet)))
		t.receive(packet, from)
	}
}

// Send sends a packet. Calls to Send, Multicast and Close must not overlap.
func (t *Transport) Send(packet []byte, to netip.AddrPort) {
	if to.Addr().Is4() && (!t.config.LoopbackOnly || t.onHost(to.Addr())) {
		t.write(packet, to)
	}
}

func (t *Transport) write(packet []byte, to netip.AddrPort) {
	if t.isClosed() || !t.sender.send(packet, to) {
		t.sendErrors.Add(1)
		return
	}
	t.packetsOut.Add(1)
	t.bytesOut.Add(uint64(len(packet)))
}

// Stats returns the counts so far.
func (t *Transport) Stats() Stats {
	return Stats{
		PacketsIn: t.packetsIn.Load(), PacketsOut: t.packetsOut.Load(), BytesIn: t.bytesIn.Load(), BytesOut: t.bytesOut.Load(),
		SendErrors: t.sendErrors.Load(), JoinFailures: t.joinFailures.Load(), ReceiveBuffer: receiveBuffer(t.conn),
	}
}

func (t *Transport) isClosed() bool {
	select {
	case <-t.closed:
		return true
	default:
		return false
	}
}

// Close closes the sockets, and waits for the calls of Start to end.
func (t *Transport) Close() {
	t.mu.Lock()
	close(t.closed)
	for _, m := range t.memberships {
		m.conn.Close()
	}
	t.mu.Unlock()
	t.notices.Close()
	t.conn.Close()
	t.running.Wait()
}
