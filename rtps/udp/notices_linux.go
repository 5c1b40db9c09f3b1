package udp

import (
	"os"

	"golang.org/x/sys/unix"
)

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
	raw, err := t.notices.SyscallConn()
	if err != nil {
		return
	}
	_ = raw.Control(func(fd uintptr) { // it fails only once closed
		var notice [1]byte
		for err == nil {
			_, err = unix.Read(int(fd), notice[:])
		}
	})
}
