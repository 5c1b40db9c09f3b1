package stack

import (
	"net"
	"net/netip"
	"testing"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/test/harness"
)

// Neither peer knows the HeaderExtension, so they show only that it does no harm.
func TestPeersPassOverTheHeaderExtension(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		_, _, there := twoHosts(t)
		n := join(t, dds.Config{Protection: dds.Protection{Length: true, Timestamp: true, Checksum: wire.ChecksumMD5}})
		newExchange(t, n, there, vendor, 20, 3000).run(t)
	})
}

func TestCorruptMessagesAreReported(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	harness.Local(t)
	courier, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	check(t, err)
	defer courier.Close()
	var reports log[dds.Corruption]
	// On ports of their own choosing, the two meet only through the courier.
	sender := join(t, dds.Config{NoMulticast: true, Port: 5001, Protection: dds.Protection{Checksum: wire.ChecksumCRC64}})
	receiver := join(t, dds.Config{NoMulticast: true, Port: 5002, OnCorrupt: reports.add})
	sender.Announce(courier.LocalAddr().(*net.UDPAddr).AddrPort())
	packet := make([]byte, 2000)
	size, err := courier.Read(packet)
	check(t, err)
	carry := func() {
		packet[size-10] ^= 1
		_, err := courier.WriteToUDPAddrPort(packet[:size], netip.MustParseAddrPort("127.0.0.1:5002"))
		check(t, err)
	}

	carry()
	report := reports.await(t, "a report", func(dds.Corruption) bool { return true })
	if report.Sender != sender.Data().Prefix || receiver.Stats().Corrupt != 1 || len(receiver.Remotes()) != 0 {
		t.Errorf("reported %+v, with %+v", report, receiver.Stats())
	}
	carry()
	harness.Eventually(t, "the mended packet is taken", func() bool { return len(receiver.Remotes()) == 1 })
}
