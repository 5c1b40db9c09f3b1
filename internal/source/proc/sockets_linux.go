package proc

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"syscall"

	"github.com/prometheus/procfs"
	"golang.org/x/sys/unix"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// The parts of linux/inet_diag.h that are used here.
const (
	diagRequestSize = 56
	diagMessageSize = 72
	diagMemoryInfo  = 7
	// stateConnected is TCP_ESTABLISHED, which UDP borrows.
	stateConnected = 1
)

type socket struct {
	fact.Socket
	uid       int
	connected bool
}

// sockets lists the namespace's UDP sockets.
func (n *namespace) sockets() ([]socket, error) {
	if n.link != nil && n.link.diag >= 0 {
		if table, err := n.link.dump(unix.AF_INET, nil); err == nil {
			table, _ = n.link.dump(unix.AF_INET6, table) // IPv6 may be off
			return table, nil
		}
	}
	return readSockets(n.dir)
}

func readSockets(dir string) (table []socket, err error) {
	fs, err := procfs.NewFS(dir)
	if err != nil {
		return nil, err
	}
	v4, err := fs.NetUDP()
	v6, _ := fs.NetUDP6()
	for _, line := range append(v4, v6...) {
		addr, _ := netip.AddrFromSlice(line.LocalAddr)
		table = append(table, socket{uid: int(line.UID), connected: line.St == stateConnected, Socket: fact.Socket{
			Inode: line.Inode, Address: netip.AddrPortFrom(addr.Unmap(), uint16(line.LocalPort)), QueueBytes: line.RxQueue, Drops: *line.Drops,
		}})
	}
	return table, err
}

// dump appends the UDP sockets of one family. The kernel prepares each part of
// its answer while the one before is read, so no read has to wait.
func (l *netlink) dump(family uint8, table []socket) ([]socket, error) {
	var request [unix.SizeofNlMsghdr + diagRequestSize]byte
	native.PutUint32(request[0:], uint32(len(request)))
	native.PutUint16(request[4:], unix.SOCK_DIAG_BY_FAMILY)
	native.PutUint16(request[6:], unix.NLM_F_REQUEST|unix.NLM_F_DUMP)
	body := request[unix.SizeofNlMsghdr:]
	body[0], body[1], body[2] = family, unix.IPPROTO_UDP, 1<<(diagMemoryInfo-1)
	native.PutUint32(body[4:], ^uint32(0)) // every state
	if _, err := unix.Write(l.diag, request[:]); err != nil {
		return table, err
	}
	for {
		n, err := unix.Read(l.diag, l.buffer)
		if err != nil {
			return table, err
		}
		messages, err := syscall.ParseNetlinkMessage(l.buffer[:n])
		if err != nil {
			return table, err
		}
		for _, m := range messages {
			ended := m.Header.Type == unix.NLMSG_DONE || m.Header.Type == unix.NLMSG_ERROR
			switch {
			case ended && len(m.Data) >= 4 && native.Uint32(m.Data) != 0:
				return table, errors.New("the kernel has no sock_diag for UDP")
			case ended:
				return table, nil
			case len(m.Data) >= diagMessageSize:
				table = append(table, decodeSocket(m.Data))
			}
		}
	}
}

func decodeSocket(m []byte) socket {
	addr := netip.AddrFrom4([4]byte(m[8:]))
	if m[0] == unix.AF_INET6 {
		addr = netip.AddrFrom16([16]byte(m[8:])).Unmap()
	}
	s := socket{uid: int(native.Uint32(m[64:])), connected: m[1] == stateConnected, Socket: fact.Socket{
		Address:    netip.AddrPortFrom(addr, binary.BigEndian.Uint16(m[4:])),
		QueueBytes: uint64(native.Uint32(m[56:])), Inode: uint64(native.Uint32(m[68:])),
	}}
	if memory := attribute(m[diagMessageSize:], diagMemoryInfo); len(memory) >= 4*(unix.SK_MEMINFO_DROPS+1) {
		s.BufferBytes = new(uint64(native.Uint32(memory[4*unix.SK_MEMINFO_RCVBUF:])))
		s.Drops = uint64(native.Uint32(memory[4*unix.SK_MEMINFO_DROPS:]))
	}
	return s
}
