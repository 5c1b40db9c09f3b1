package proc

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"runtime"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

var native = binary.NativeEndian

// netlink holds sockets inside one network namespace.
type netlink struct {
	// namespace is its descriptor, or -1 for our own.
	namespace     int
	diag, changes int
	buffer        []byte
}

// openNetlink enters the namespace of the process at dir, or stays in ours if dir
// is empty. It returns nil if that is not allowed.
func openNetlink(dir string) *netlink {
	l := &netlink{namespace: -1, diag: -1, changes: -1, buffer: make([]byte, 32<<10)}
	var err error
	if dir != "" {
		// A sandbox may kill a process for only trying, so ask first.
		if !hasCapability(unix.CAP_SYS_ADMIN) {
			return nil
		}
		l.namespace, err = unix.Open(dir+"/ns/net", unix.O_RDONLY|unix.O_CLOEXEC, 0)
		if err != nil {
			return nil
		}
	}
	err = l.inside(func() (err error) {
		const kind = unix.SOCK_RAW | unix.SOCK_CLOEXEC | unix.SOCK_NONBLOCK
		l.changes, err = unix.Socket(unix.AF_NETLINK, kind, unix.NETLINK_ROUTE)
		if err != nil {
			return err
		}
		l.diag, _ = unix.Socket(unix.AF_NETLINK, kind, unix.NETLINK_SOCK_DIAG) // a kernel may lack it
		return unix.Bind(l.changes, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: unix.RTMGRP_LINK |
			unix.RTMGRP_IPV4_IFADDR | unix.RTMGRP_IPV6_IFADDR | unix.RTMGRP_IPV4_ROUTE | unix.RTMGRP_IPV6_ROUTE})
	})
	if err != nil {
		l.close()
		return nil
	}
	return l
}

func hasCapability(capability int) bool {
	var sets [2]unix.CapUserData
	err := unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &sets[0])
	return err == nil && sets[0].Effective&(1<<capability) != 0
}

func (l *netlink) close() {
	for _, fd := range []int{l.namespace, l.diag, l.changes} {
		if fd >= 0 {
			_ = unix.Close(fd)
		}
	}
}

// inside runs f on a thread in the namespace.
func (l *netlink) inside(f func() error) error {
	if l.namespace < 0 {
		return f()
	}
	result := make(chan error)
	go func() {
		runtime.LockOSThread()
		if unix.Gettid() == unix.Getpid() {
			// /proc/self follows the first thread, so that one must stay. While it is held, another is picked.
			defer runtime.UnlockOSThread()
			result <- l.inside(f)
			return
		}
		// The thread stays locked, so that it ends with the goroutine.
		err := unix.Setns(l.namespace, unix.CLONE_NEWNET)
		if err == nil {
			err = f()
		}
		result <- err
	}()
	return <-result
}

// changed reports whether a link, an address or a route changed since the last call.
func (l *netlink) changed() (changed bool) {
	for {
		if _, err := unix.Read(l.changes, l.buffer); err != nil && !errors.Is(err, unix.ENOBUFS) {
			return changed
		}
		changed = true
	}
}

// interfaces returns nil if they cannot be listed.
func (l *netlink) interfaces() (list []fact.Interface) {
	_ = l.inside(func() error {
		links, err := net.Interfaces()
		if err != nil {
			return err
		}
		addresses, err := addressesByLink()
		if err != nil {
			return err
		}
		for _, link := range links {
			has := func(flag net.Flags) bool { return link.Flags&flag != 0 }
			list = append(list, fact.Interface{Name: link.Name, Addresses: addresses[link.Index], Link: &fact.Link{
				Up: has(net.FlagUp), Carrier: has(net.FlagRunning), Multicast: has(net.FlagMulticast), Loopback: has(net.FlagLoopback), MTU: link.MTU,
			}})
		}
		return nil
	})
	return list
}

// addressesByLink takes one dump, where the net package takes one for each link.
func addressesByLink() (map[int][]netip.Prefix, error) {
	dump, err := syscall.NetlinkRIB(unix.RTM_GETADDR, unix.AF_UNSPEC)
	if err != nil {
		return nil, err
	}
	messages, err := syscall.ParseNetlinkMessage(dump)
	addresses := map[int][]netip.Prefix{}
	for _, m := range messages {
		if m.Header.Type != unix.RTM_NEWADDR || len(m.Data) < unix.SizeofIfAddrmsg {
			continue
		}
		// On a point-to-point link, IFA_ADDRESS is the other end.
		value := attribute(m.Data[unix.SizeofIfAddrmsg:], unix.IFA_LOCAL)
		if value == nil {
			value = attribute(m.Data[unix.SizeofIfAddrmsg:], unix.IFA_ADDRESS)
		}
		if addr, ok := netip.AddrFromSlice(value); ok {
			index := int(native.Uint32(m.Data[4:]))
			addresses[index] = append(addresses[index], netip.PrefixFrom(addr, int(m.Data[1])))
		}
	}
	return addresses, err
}

// attribute returns the value of one attribute in a list, or nil.
func attribute(list []byte, kind uint16) []byte {
	for len(list) >= unix.SizeofRtAttr {
		size := int(native.Uint16(list))
		if size < unix.SizeofRtAttr || size > len(list) {
			return nil
		}
		if native.Uint16(list[2:]) == kind {
			return list[unix.SizeofRtAttr:size]
		}
		list = list[min((size+3)&^3, len(list)):]
	}
	return nil
}
