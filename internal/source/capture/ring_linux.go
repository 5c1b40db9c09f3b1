package capture

import (
	"fmt"
	"os"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/ddsmond/ddsmond/internal/base/poller"
)

const (
	// blockSize holds three of the largest datagrams.
	blockSize = 256 << 10
	// blockTimeout is how long the kernel keeps a block that is not full. It trades
	// the age of the figures against wake-ups.
	blockTimeout = 200 * time.Millisecond
	// The ring's memory is resident, so its size follows the traffic, between these two.
	smallRing = 2 << 20
	largeRing = 64 << 20
)

// ring is an AF_PACKET socket with a TPACKET_V3 ring, on every interface.
type ring struct {
	fd     int
	poller *poller.Poller
	memory []byte
	// next is where the next block starts.
	next int
	id   int32
	// opened is when it takes over from the ring before it.
	opened instant
}

func openRing(size int, id int32) (r *ring, err error) {
	// With protocol 0 nothing is received until the filter and the ring are in place.
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, 0)
	if err != nil {
		return nil, fmt.Errorf("packet socket: %w", err)
	}
	r = &ring{fd: fd, id: id}
	if r.poller, err = poller.New(fd); err != nil {
		_ = unix.Close(fd)
		return nil, err
	}
	if err = r.setUp(max(size/blockSize, 2)); err != nil {
		r.close()
		return nil, err
	}
	r.opened = instantOf(time.Now())
	return r, nil
}

func (r *ring) setUp(blocks int) error {
	filter, err := rtpsFilter()
	if err == nil {
		err = unix.SetsockoptSockFprog(r.fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]})
	}
	if err != nil {
		return fmt.Errorf("packet filter: %w", err)
	}
	err = unix.SetsockoptInt(r.fd, unix.SOL_PACKET, unix.PACKET_VERSION, unix.TPACKET_V3)
	if err == nil {
		err = unix.SetsockoptTpacketReq3(r.fd, unix.SOL_PACKET, unix.PACKET_RX_RING, &unix.TpacketReq3{
			Block_size: blockSize, Block_nr: uint32(blocks), Frame_size: blockSize, Frame_nr: uint32(blocks),
			Retire_blk_tov: uint32(blockTimeout.Milliseconds()),
		})
	}
	if err == nil {
		r.memory, err = unix.Mmap(r.fd, 0, blocks*blockSize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	}
	if err != nil {
		return fmt.Errorf("packet ring of %d bytes: %w", blocks*blockSize, err)
	}
	var protocol uint16
	be.PutUint16(unsafe.Slice((*byte)(unsafe.Pointer(&protocol)), 2), unix.ETH_P_ALL)
	return os.NewSyscallError("bind", unix.Bind(r.fd, &unix.SockaddrLinklayer{Protocol: protocol}))
}

func (r *ring) close() {
	r.poller.Close()
	_ = unix.Munmap(r.memory)
	_ = unix.Close(r.fd)
}

// header returns that of the next block.
func (r *ring) header() *unix.TpacketHdrV1 {
	return (*unix.TpacketHdrV1)(unsafe.Pointer(&r.memory[r.next+int(unsafe.Offsetof(unix.TpacketBlockDesc{}.Hdr))]))
}

// ready reports whether the kernel has handed over the next block.
func (r *ring) ready() bool {
	return atomic.LoadUint32(&r.header().Block_status)&unix.TP_STATUS_USER != 0
}

// empty reports whether no packet waits, not even in the block that is being filled.
func (r *ring) empty() bool { return atomic.LoadUint32(&r.header().Num_pkts) == 0 }

// readBlock passes on the frames of a ready block, gives it back, and returns how many bytes it held.
func (r *ring) readBlock(f *frame, visit func(*frame)) int {
	block := r.memory[r.next:][:blockSize]
	header := r.header()
	at := header.Offset_to_first_pkt
	for range header.Num_pkts {
		h := (*unix.Tpacket3Hdr)(unsafe.Pointer(&block[at]))
		link := (*unix.RawSockaddrLinklayer)(unsafe.Pointer(&block[at+unix.SizeofTpacket3Hdr]))
		*f = frame{
			at: instant(h.Sec)*1e9 + instant(h.Nsec), link: linkEthernet, data: block[at+uint32(h.Mac):][:h.Snaplen], size: int(h.Len),
			tap: tap{ring: r.id, device: link.Ifindex, local: link.Pkttype == unix.PACKET_OUTGOING || link.Hatype == unix.ARPHRD_LOOPBACK},
		}
		if link.Hatype != unix.ARPHRD_ETHER && link.Hatype != unix.ARPHRD_LOOPBACK {
			before := min(max(int(h.Net)-int(h.Mac), 0), len(f.data))
			f.link = linkRaw
			f.data = f.data[before:]
			f.size -= before
		}
		visit(f)
		at += h.Next_offset
	}
	used := int(header.Blk_len)
	header.Num_pkts = 0
	atomic.StoreUint32(&header.Block_status, unix.TP_STATUS_KERNEL)
	r.next = (r.next + blockSize) % len(r.memory)
	return used
}

// drops returns how many packets found the ring full since the last call.
func (r *ring) drops() uint64 {
	var stats unix.TpacketStatsV3
	size := uint32(unsafe.Sizeof(stats))
	// A raw call, since any other wakes the runtime's monitor thread. If it fails, the count stays 0.
	_, _, _ = unix.RawSyscall6(unix.SYS_GETSOCKOPT, uintptr(r.fd), unix.SOL_PACKET, unix.PACKET_STATISTICS,
		uintptr(unsafe.Pointer(&stats)), uintptr(unsafe.Pointer(&size)), 0)
	return uint64(stats.Drops)
}

func (r *ring) setPromiscuous(device int) error {
	return unix.SetsockoptPacketMreq(r.fd, unix.SOL_PACKET, unix.PACKET_ADD_MEMBERSHIP, &unix.PacketMreq{Ifindex: int32(device), Type: unix.PACKET_MR_PROMISC})
}
