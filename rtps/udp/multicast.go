package udp

import (
	"net"
	"net/netip"
	"slices"

	"golang.org/x/net/ipv4"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

var group = &net.UDPAddr{IP: wire.DiscoveryGroup.AsSlice()}

// membership is a socket that has joined the discovery group on some interfaces.
// Linux lets one socket join on twenty.
type membership struct {
	conn    *net.UDPConn
	devices []int
}

// useInterfaces joins and leaves the discovery group to suit a new list.
func (t *Transport) useInterfaces(list []Interface) {
	t.interfaces.Store(&list)
	var wanted []int
	for _, i := range list {
		if i.Selected && i.multicast && !t.config.NoMulticast && !slices.Contains(wanted, i.Index) {
			wanted = append(wanted, i.Index)
		}
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.multicastDevices = slices.Clone(wanted)
	for _, m := range t.memberships {
		m.devices = slices.DeleteFunc(m.devices, func(index int) bool {
			if i := slices.Index(wanted, index); i >= 0 {
				wanted = slices.Delete(wanted, i, i+1)
				return false
			}
			_ = ipv4.NewPacketConn(m.conn).LeaveGroup(&net.Interface{Index: index}, group) // fails if the device is gone
			return true
		})
	}
	for _, index := range wanted {
		if !t.join(index) {
			t.joinFailures.Add(1)
		}
	}
}

func (m *membership) join(index int) bool {
	if ipv4.NewPacketConn(m.conn).JoinGroup(&net.Interface{Index: index}, group) != nil {
		return false
	}
	m.devices = append(m.devices, index)
	return true
}

func (t *Transport) join(index int) bool {
	if slices.ContainsFunc(t.memberships, func(m *membership) bool { return m.join(index) }) {
		return true
	}
	if t.isClosed() {
		return false
	}
	conn, err := listenGroup(t.group())
	if err != nil {
		return false
	}
	m := &membership{conn: conn}
	if !m.join(index) {
		conn.Close()
		return false
	}
	_ = conn.SetReadBuffer(socketBuffer)
	t.memberships = append(t.memberships, m)
	if t.receive != nil {
		t.readGroup(conn)
	}
	return true
}

func (t *Transport) group() netip.AddrPort {
	return netip.AddrPortFrom(wire.DiscoveryGroup, uint16(wire.DiscoveryMulticastPort(t.config.Domain)))
}

// readGroup needs the lock held.
func (t *Transport) readGroup(conn *net.UDPConn) {
	deliver := t.receive
	if t.config.ReceiveMulticast != nil {
		deliver = t.config.ReceiveMulticast
	}
	t.running.Go(func() { t.read(conn.ReadFromUDPAddrPort, deliver) })
}

// Multicast sends a packet to the discovery group on every interface that carries multicast.
func (t *Transport) Multicast(packet []byte) {
	t.MulticastEach(func([]netip.Addr) []byte { return packet })
}

// MulticastEach is [Transport.Multicast] with a packet for each interface, made from the interface's addresses.
func (t *Transport) MulticastEach(packetFor func(addresses []netip.Addr) []byte) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, index := range t.multicastDevices {
		var first Interface
		var addresses []netip.Addr
		for _, i := range slices.Backward(t.Interfaces()) {
			if i.Index == index && i.Selected {
				first = i
				addresses = slices.Insert(addresses, 0, i.Network.Addr())
			}
		}
		if len(addresses) > 0 && !t.isClosed() && t.socket.setMulticastInterface(first) == nil {
			t.write(packetFor(addresses), t.group())
		}
	}
}
