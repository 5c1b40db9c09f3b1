package poller

import (
	"errors"
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A Poller is an epoll set of one descriptor. One goroutine waits, and any may close it.
type Poller struct {
	fd    int
	set   *os.File
	conn  syscall.RawConn
	poll  func(set uintptr) bool
	armed bool
}

// New returns a poller for fd, which stays the caller's to close.
func New(fd int) (*Poller, error) {
	set, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("epoll_create1", err)
	}
	err = errors.Join(unix.SetNonblock(set, true), unix.EpollCtl(set, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: unix.EPOLLONESHOT}))
	p := &Poller{fd: fd, set: os.NewFile(uintptr(set), "epoll")}
	p.poll = p.ready
	if err == nil {
		p.conn, err = p.set.SyscallConn()
	}
	if err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

// ready makes raw calls, since any other wakes the monitor thread.
func (p *Poller) ready(set uintptr) bool {
	event := unix.EpollEvent{Events: unix.EPOLLIN | unix.EPOLLONESHOT}
	if !p.armed {
		p.armed = true
		_, _, failure := unix.RawSyscall6(unix.SYS_EPOLL_CTL, set, unix.EPOLL_CTL_MOD, uintptr(p.fd), uintptr(unsafe.Pointer(&event)), 0, 0)
		return failure != 0
	}
	events, _, _ := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, set, uintptr(unsafe.Pointer(&event)), 1, 0, 0, 0)
	return events != 0
}

// Wait returns when the descriptor may be readable, or at the deadline unless that is zero. It fails once the poller is closed.
func (p *Poller) Wait(deadline time.Time) error {
	p.armed = false
	err := p.set.SetReadDeadline(deadline)
	if err == nil {
		err = p.conn.Read(p.poll)
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return nil
	}
	return err
}

// Close ends any wait. It may be called again.
func (p *Poller) Close() { _ = p.set.Close() }
