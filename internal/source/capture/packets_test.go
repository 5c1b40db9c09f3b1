package capture

import (
	"net/netip"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// This file builds packets for the tests that need no peer.

var (
	alice, bob, carol = wire.GUIDPrefix{0xa}, wire.GUIDPrefix{0xb}, wire.GUIDPrefix{0xc}
	writerID          = wire.NewEntityID(1, wire.KindWriterNoKey)
	readerID          = wire.NewEntityID(2, wire.KindReaderNoKey)
	aliceWriter       = wire.GUID{Prefix: alice, Entity: writerID}
	bobReader         = wire.GUID{Prefix: bob, Entity: readerID}

	toBob   = path{netip.MustParseAddrPort("192.0.2.1:5000"), netip.MustParseAddrPort("192.0.2.2:7411")}
	toCarol = path{toBob.from, netip.MustParseAddrPort("192.0.2.3:7411")}
	toAlice = path{toBob.to, netip.MustParseAddrPort("192.0.2.1:7411")}
	toBob6  = path{netip.MustParseAddrPort("[2001:db8::1]:5000"), netip.MustParseAddrPort("[2001:db8::2]:7411")}

	epoch = time.Date(2020, 1, 2, 3, 4, 5, 0, time.UTC)
)

type appender interface{ Append([]byte) []byte }

func rtps(from wire.GUIDPrefix, submessages ...appender) []byte {
	b := wire.Header{Version: wire.Version, Vendor: wire.VendorConnext, Prefix: from}.Append(nil)
	for _, s := range submessages {
		b = s.Append(b)
	}
	wire.Seal(b)
	return b
}

func sample(sequence, size int) *wire.Data {
	return &wire.Data{Writer: writerID, Sequence: wire.SequenceNumber(sequence), Payload: make([]byte, size)}
}

func ackNack(base int, missing ...int) *wire.AckNack {
	a := &wire.AckNack{Reader: readerID, Writer: writerID, Missing: wire.SequenceNumberSet{Base: wire.SequenceNumber(base)}, Count: uint32(base)}
	for _, n := range missing {
		a.Missing.Add(wire.SequenceNumber(n))
	}
	return a
}

func spdp(prefix wire.GUIDPrefix, at netip.AddrPort) *wire.Data {
	payload, _ := (&discovery.ParticipantData{Prefix: prefix, Lease: 10 * time.Second, DefaultUnicast: []wire.Locator{wire.UDPLocator(at)}}).Encode()
	return &wire.Data{Writer: wire.EntitySPDPWriter, Sequence: 1, Payload: payload}
}

func sedp(guid wire.GUID, sequence int, topic string) *wire.Data {
	payload, _ := (&discovery.EndpointData{GUID: guid, Writer: true, Topic: topic, QoS: discovery.DefaultWriterQoS()}).Encode()
	return &wire.Data{Writer: wire.EntityPublicationsWriter, Sequence: wire.SequenceNumber(sequence), Payload: payload}
}

// split cuts a change into DATA_FRAGs.
func split(d *wire.Data, size int) (fragments []*wire.DataFrag) {
	for part := range slices.Chunk(d.Payload, size) {
		fragments = append(fragments, &wire.DataFrag{
			Writer: d.Writer, Sequence: d.Sequence, First: wire.FragmentNumber(len(fragments) + 1), Count: 1,
			FragmentSize: uint16(size), SampleSize: uint32(len(d.Payload)), Payload: part,
		})
	}
	return fragments
}

type path struct{ from, to netip.AddrPort }

func (p path) udp(payload []byte) []byte {
	b := be.AppendUint16(be.AppendUint16(nil, p.from.Port()), p.to.Port())
	return append(be.AppendUint32(b, uint32(len(payload)+udpHeaderSize)<<16), payload...)
}

// fragment returns an IP packet with the bytes of a datagram from low up to high.
func (p path) fragment(id int, datagram []byte, low, high int) (b []byte) {
	more := uint16(min(len(datagram)-high, 1))
	addresses := append(p.from.Addr().AsSlice(), p.to.Addr().AsSlice()...)
	if p.from.Addr().Is4() {
		b = be.AppendUint16(be.AppendUint16([]byte{0x45, 0}, uint16(ipv4HeaderSize+high-low)), uint16(id))
		b = append(append(be.AppendUint16(b, more<<13|uint16(low/8)), 64, protoUDP, 0, 0), addresses...)
	} else if high-low == len(datagram) {
		b = append(append(be.AppendUint16([]byte{0x60, 0, 0, 0}, uint16(high)), protoUDP, 64), addresses...)
	} else {
		b = append(append(be.AppendUint16([]byte{0x60, 0, 0, 0}, uint16(16+high-low)), protoHopByHop, 64), addresses...)
		b = append(b, protoFragment, 0, 1, 4, 0, 0, 0, 0, protoUDP, 0)
		b = be.AppendUint32(be.AppendUint16(b, uint16(low)|more), uint32(id))
	}
	return append(b, datagram[low:high]...)
}

func (p path) packet(id int, message []byte) []byte {
	return p.fragment(id, p.udp(message), 0, len(message)+udpHeaderSize)
}

// bench is an engine that is fed by hand, a millisecond a packet.
type bench struct {
	*engine
	ledger
	at   instant
	id   int
	next frame
}

func newBench() *bench {
	b := &bench{at: instantOf(epoch)}
	b.engine = newEngine(Handler{Event: func(e discovery.Event) { b.events = append(b.events, e) }}, func(int) string { return "" })
	return b
}

func (b *bench) feed(packet []byte, where tap) {
	b.at = b.at.add(time.Millisecond)
	b.next = frame{at: b.at, link: linkRaw, data: packet, tap: where}
	b.frame(&b.next)
}

func (b *bench) send(p path, from wire.GUIDPrefix, submessages ...appender) {
	b.id++
	b.feed(p.packet(b.id, rtps(from, submessages...)), tap{})
}

func (b *bench) wait(d time.Duration) {
	b.at = b.at.add(d)
	b.advance(b.at)
}

func (b *bench) read() *ledger {
	b.add(b.snapshot())
	return &b.ledger
}
