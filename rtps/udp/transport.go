// Package udp carries the packets of one participant over UDP and IPv4.
package udp

import (
	"fmt"
	"math"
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
	// ReceiveMulticast, if set, gets the packets of the discovery group in place of the function given to [Transport.Start].
	ReceiveMulticast func(packet []byte, from netip.AddrPort)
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
	socket     *socket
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
		t.socket, err = config.listen()
	}
	if err != nil {
		t.notices.Close()
		return nil, err
	}
	t.useInterfaces(list)
	return t, nil
}

func (c *Config) listen() (*socket, error) {
	address := netip.IPv4Unspecified()
	if c.LoopbackOnly {
		address = netip.AddrFrom4([4]byte{127, 0, 0, 1})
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
		if s, err := openSocket(netip.AddrPortFrom(address, uint16(wire.DiscoveryUnicastPort(c.Domain, index)))); err == nil {
			return s, nil
		}
	}
	s, err := openSocket(netip.AddrPortFrom(address, uint16(c.Port)))
	if err != nil {
		return nil, fmt.Errorf("open the participant's socket on port %d: %w", c.Port, err)
	}
	return s, nil
}

// Port returns the unicast port.
func (t *Transport) Port() uint16 { return t.socket.port }

// Start calls receive for each packet, which it must not keep, and changed when
// [Transport.Interfaces] has changed. The calls come from several goroutines.
func (t *Transport) Start(receive func(packet []byte, from netip.AddrPort), changed func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.receive = receive
	t.running.Go(func() { t.read(t.socket.receive, receive) })
	for _, m := range t.memberships {
		t.readGroup(m.conn)
	}
	t.running.Go(func() { t.watchInterfaces(changed) })
}

func (t *Transport) read(receive func([]byte) (int, netip.AddrPort, error), deliver func([]byte, netip.AddrPort)) {
	buffer := make([]byte, readBuffer)
	for {
		n, from, err := receive(buffer)
		switch {
		case t.isClosed():
			return
		case err != nil: // Windows reports here that an earlier packet was refused
			time.Sleep(errorPause)
		default:
			t.admit(buffer[:n], netip.AddrPortFrom(from.Addr().Unmap(), from.Port()), deliver)
		}
	}
}

func (t *Transport) admit(packet []byte, from netip.AddrPort, deliver func([]byte, netip.AddrPort)) {
	if !t.config.LoopbackOnly || t.onHost(from.Addr()) {
		t.packetsIn.Add(1)
		t.bytesIn.Add(uint64(len(packet)))
		deliver(packet, from)
	}
}

// Send sends a packet. No call to Send or Multicast may overlap with Close.
func (t *Transport) Send(packet []byte, to netip.AddrPort) {
	if to.Addr().Is4() && (!t.config.LoopbackOnly || t.onHost(to.Addr())) {
		t.write(packet, to)
	}
}

func (t *Transport) write(packet []byte, to netip.AddrPort) {
	sent := false
	if !t.isClosed() {
		sent = t.socket.send(packet, to)
	}
	if !sent {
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
		SendErrors: t.sendErrors.Load(), JoinFailures: t.joinFailures.Load(), ReceiveBuffer: t.socket.receiveBuffer,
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
	t.socket.interrupt()
	t.running.Wait()
	t.socket.close()
}
