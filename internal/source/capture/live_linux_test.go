package capture

import (
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/test/harness"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// sink returns a socket that sends to one which never reads.
func sink(t *testing.T) *net.UDPConn {
	receiver, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.MustParseAddrPort("127.0.0.1:0")))
	check(t, err)
	sender, err := net.DialUDP("udp", nil, receiver.LocalAddr().(*net.UDPAddr))
	check(t, err)
	t.Cleanup(func() {
		_ = receiver.Close()
		_ = sender.Close()
	})
	return sender
}

func (w *watcher) awaitSequence(t *testing.T, n int) fact.WriterTraffic {
	t.Helper()
	w.until(t, func() error { return errorIf(int(w.writers[aliceWriter.String()].LastSequence) != n, w.writers) })
	return w.writers[aliceWriter.String()]
}

func TestFilterAndOffload(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	local := harness.Local(t)
	tun, err := os.OpenFile("/dev/net/tun", os.O_RDWR, 0)
	check(t, err)
	defer tun.Close()
	request, _ := unix.NewIfreq("tun0")
	request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
	check(t, unix.IoctlIfreq(int(tun.Fd()), unix.TUNSETIFF, request))
	local.Sh("ip link set tun0 up; ip link add left type veth peer name right; ip link set left up; ip link set right up")
	w := watch(t, Options{})
	passed := 0
	w.Live.mu.Lock()
	w.visit = func(f *frame) { passed++; w.count(f) }
	w.Live.mu.Unlock()

	// An interface without a link header.
	for n, p := range []path{toBob, toBob6} {
		for _, message := range [][]byte{[]byte("not RTPS, though long enough"), rtps(alice, sample(n+1, 8))} {
			_, err = tun.Write(p.packet(n+1, message))
			check(t, err)
		}
	}
	// Two VLAN tags and IPv6 extension headers, on both ends of a veth pair.
	left, err := net.InterfaceByName("left")
	check(t, err)
	raw, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW, 0)
	check(t, err)
	datagram := toBob6.udp(rtps(alice, sample(3, 200)))
	for _, packet := range [][]byte{toBob6.fragment(1, datagram, 0, 128), toBob6.fragment(1, datagram, 128, len(datagram)), toBob6.packet(0, rtps(alice, sample(4, 8)))} {
		tagged := slices.Concat([]byte("\x02\x00\x00\x00\x00\x01\x02\x00\x00\x00\x00\x02\x88\xa8\x00\x05\x81\x00\x00\x06\x86\xdd"), packet)
		check(t, unix.Sendto(raw, tagged, 0, &unix.SockaddrLinklayer{Ifindex: left.Index}))
	}
	// Three datagrams that the kernel carries as one.
	conn := sink(t)
	one := rtps(alice, sample(5, 100))
	control, _ := conn.SyscallConn()
	check(t, control.Control(func(fd uintptr) { check(t, unix.SetsockoptInt(int(fd), unix.SOL_UDP, unix.UDP_SEGMENT, len(one))) }))
	_, err = conn.Write(slices.Concat(one, rtps(alice, sample(6, 100)), rtps(alice, sample(7, 4))))
	check(t, err)

	got := w.awaitSequence(t, 7)
	w.Close()
	if got.Samples != 7 || got.ResentSamples != 0 || w.last.Packets != 7 || w.last.Malformed != 0 || passed != 2+2*3+1 {
		t.Errorf("%d frames passed; writer %+v, totals %+v", passed, got, w.last)
	}
}

func TestFullRingIsReported(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	w := watch(t, Options{RingBytes: 2 * blockSize})
	conn := sink(t)
	const sent = 100
	w.Live.mu.Lock() // as if the daemon were not scheduled
	for n := range sent {
		_, _ = conn.Write(rtps(alice, sample(n+1, 30000)))
	}
	w.Live.mu.Unlock()
	w.until(t, func() error {
		got := w.writers[aliceWriter.String()]
		health := w.last.Health
		return errorIf(health.Drops == 0 || got.Samples+health.Drops != sent || !got.Inexact || health.State != fact.Partial, []any{got, health})
	})
}

func TestRingChangesSizeWithoutLoss(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	w := watch(t, Options{})
	conn := sink(t)
	sent := 0
	sendUntil := func(grown bool, payload int, each func()) {
		w.until(t, func() error {
			// It stays within what the small ring holds, however late capture runs.
			for int(w.writers[aliceWriter.String()].LastSequence)+40 > sent {
				sent++
				_, _ = conn.Write(rtps(alice, sample(sent, payload)))
			}
			w.Live.mu.Lock()
			defer w.Live.mu.Unlock()
			each()
			return errorIf((len(w.ring.memory) > smallRing) != grown || w.resizing, len(w.ring.memory))
		})
	}
	sendUntil(true, 20000, func() {})
	sendUntil(false, 4, func() { w.wantedAt = time.Time{} })
	if got := w.awaitSequence(t, sent); int(got.Samples) != sent || got.ResentSamples != 0 || int(w.last.Packets) != sent {
		t.Errorf("sent %d; writer %+v, totals %+v", sent, got, w.last)
	}
}

func TestChosenInterfacesAndPromiscuity(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	network := harness.NewNetwork(t, 1500)
	local := network.Join(harness.Local(t))
	other := network.AddHost("other")
	promiscuous := func() bool { return !strings.Contains(local.Sh("ip -d link show eth0"), "promiscuity 0") }
	watch(t, Options{})
	if promiscuous() {
		t.Error("promiscuous unasked")
	}
	w := watch(t, Options{Interfaces: []string{"eth0"}, Promiscuous: true})
	_, _ = sink(t).Write(rtps(alice, sample(1, 4)))
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(netip.AddrPortFrom(other.Addr, 9)))
	check(t, err)
	_, _ = conn.Write(rtps(alice, sample(2, 4)))
	if got := w.awaitSequence(t, 2); got.Samples != 1 || !promiscuous() {
		t.Errorf("promiscuous: %v; writer %+v", promiscuous(), got)
	}
	absent, health := Listen(Options{Interfaces: []string{"eth7"}}, Handler{})
	absent.Close()
	if health.State != fact.Partial || !strings.Contains(health.Detail, "eth7") {
		t.Errorf("health %+v", health)
	}
}
