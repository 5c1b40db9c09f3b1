package capture

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"pgregory.net/rapid"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// conversationPackets is a writer's announcement and ten samples. Files have them a second apart.
func conversationPackets(p path) (packets [][]byte) {
	packets = append(packets, p.packet(1, rtps(alice, spdp(alice, toAlice.to), sedp(aliceWriter, 1, "scan"))))
	for n := 1; n <= 10; n++ {
		packets = append(packets, p.packet(n+1, rtps(alice, sample(n, 200), &wire.Heartbeat{Writer: writerID, First: 1, Last: wire.SequenceNumber(n)})))
	}
	return packets
}

func encode(order binary.ByteOrder, values ...any) (b []byte) {
	for _, v := range values {
		b, _ = binary.Append(b, order, v)
	}
	return b
}

type format func(order binary.ByteOrder, link linkType, snap int, frames [][]byte) []byte

func pcapFile(order binary.ByteOrder, link linkType, snap int, frames [][]byte) []byte {
	b := encode(order, uint32(pcapNanoseconds), []uint16{2, 4}, []uint32{0, 0, uint32(snap), uint32(link)})
	for i, f := range frames {
		held := f[:min(len(f), snap)]
		b = append(b, encode(order, []uint32{uint32(epoch.Unix()) + uint32(i), 5e8, uint32(len(held)), uint32(len(f))}, held)...)
	}
	return b
}

func block(order binary.ByteOrder, kind uint32, values ...any) []byte {
	body := encode(order, values...)
	body = append(body, make([]byte, -len(body)&3)...)
	size := uint32(len(body) + blockFraming)
	return encode(order, kind, size, body, size)
}

// pcapngFile has an unused first interface, a block of no interest, and a clock of 1024 ticks a second.
func pcapngFile(order binary.ByteOrder, link linkType, snap int, frames [][]byte) []byte {
	b := slices.Concat(
		block(order, blockSection, uint32(byteOrderMagic), []uint16{1, 0}, int64(-1)),
		block(order, blockInterface, []uint16{147, 0}, uint32(snap)),
		block(order, 0xbad, uint64(0)),
		block(order, blockInterface, []uint16{uint16(link), 0}, uint32(snap), []uint16{optionResolution, 1}, []byte{0x80 | 10, 0, 0, 0}, []uint16{optionTimeOffset, 8}, epoch.Unix()))
	for i, f := range frames {
		held := f[:min(len(f), snap)]
		b = append(b, block(order, blockPacket, []uint32{1, 0, uint32(i*1024 + 512), uint32(len(held)), uint32(len(f))}, held)...)
	}
	return b
}

func zipped(content []byte) []byte {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write(content)
	_ = w.Close()
	return b.Bytes()
}

func readBytes(content []byte) (l *ledger, warnings string, err error) {
	l = &ledger{}
	list, err := Read(context.Background(), bytes.NewReader(content), "x.pcap", FileOptions{Tick: l.add, Period: 4 * time.Second})
	return l, strings.Join(list, "\n"), err
}

func TestEveryFormatAndLink(t *testing.T) {
	zeros := func(n int) string { return strings.Repeat("\x00", n) }
	for _, c := range []struct {
		link   linkType
		header string
		path   path
	}{
		{linkEthernet, zeros(12) + "\x08\x00", toBob},
		{linkEthernet, zeros(12) + "\x88\xa8\x00\x05\x81\x00\x00\x06\x86\xdd", toBob6},
		{linkCooked, zeros(14) + "\x08\x00", toBob},
		{linkCooked, zeros(14) + "\x81\x00\x00\x06\x08\x00", toBob},
		{linkCooked2, "\x86\xdd" + zeros(18), toBob6},
		{linkNull, "\x02\x00\x00\x00", toBob},
		{linkNull, "\x1e\x00\x00\x00", toBob6},
		{linkLoop, "\x00\x00\x00\x02", toBob},
		{linkRaw, "", toBob6},
		{linkIPv4, "", toBob},
	} {
		var frames [][]byte
		for _, packet := range conversationPackets(c.path) {
			frames = append(frames, slices.Concat([]byte(c.header), packet, []byte("FCS!")))
		}
		for i, write := range []format{pcapFile, pcapngFile} {
			for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
				content := write(order, c.link, 65535, frames)
				for _, content := range [][]byte{content, zipped(content)} {
					l, warnings, err := readBytes(content)
					w := l.writers[aliceWriter.String()]
					if err != nil || warnings != "" || w.Samples != 10 || w.Heartbeats != 10 || l.last.Malformed != 0 || !w.LastSample.Equal(epoch.Add(10500*time.Millisecond)) || !l.last.Time.Equal(w.LastSample) {
						t.Errorf("link %d, format %d, %v: %v %s %+v", c.link, i, order, err, warnings, w)
					}
				}
			}
		}
	}
}

func TestTicksInFileTime(t *testing.T) {
	var got []string
	_, err := Read(context.Background(), bytes.NewReader(pcapFile(be, linkRaw, 65535, conversationPackets(toBob))), "", FileOptions{Period: 4 * time.Second, Tick: func(t *fact.Traffic) {
		got = append(got, fmt.Sprint(t.Time.Sub(t.Since), " ", t.Writers[0].Samples))
	}})
	if want := []string{"4s 3", "8s 7", "10s 10"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestInputInPieces(t *testing.T) {
	section := pcapngFile(be, linkRaw, 65535, conversationPackets(toBob))
	content := slices.Concat(pcapngFile(be, linkRaw, 65535, nil), block(be, 0xbad, make([]byte, 3*chunkSize)), section)
	for _, r := range []io.Reader{bytes.NewReader(content), iotest.HalfReader(bytes.NewReader(content)), iotest.OneByteReader(bytes.NewReader(section))} {
		var l ledger
		var last int64
		warnings, err := Read(context.Background(), r, "", FileOptions{Tick: l.add, Progress: func(read, _ int64) { last = read }})
		if err != nil || warnings != nil || l.writers[aliceWriter.String()].Samples != 10 || last == 0 {
			t.Errorf("got %v, %q, %+v after %d bytes", err, warnings, l.writers, last)
		}
	}
}

func TestSilentInputCanBeInterrupted(t *testing.T) {
	r, w := io.Pipe()
	defer w.Close()
	ctx, cancel := context.WithCancel(context.Background())
	go func() { _, _ = w.Write(pcapFile(be, linkRaw, 65535, nil)); cancel() }()
	if _, err := Read(ctx, r, "", FileOptions{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestPartOfAFile(t *testing.T) {
	testlimit.CapMemory(t, 64)
	packets := conversationPackets(toBob)
	whole := pcapFile(be, linkRaw, 65535, packets)
	ng := pcapngFile(be, linkRaw, 65535, packets)
	for _, c := range []struct {
		content []byte
		warning string
		samples uint64
		inexact bool
	}{
		{whole[:len(whole)-5], "cut off after 10 packets", 9, false},
		{ng[:len(ng)-5], "cut off after 10 packets", 9, false},
		{zipped(ng)[:len(zipped(ng))-4], "cut off after 11 packets", 10, false},
		{pcapngFile(be, linkRaw, 96, packets), "snap length cut 11 RTPS packets", 10, true},
		{slices.Concat(whole, bytes.Repeat([]byte{0xff}, 40)), "damaged after 11 packets", 10, false},
		{slices.Concat(ng, encode(be, []uint32{blockPacket, maxRecord + 4, 0})), "a block claims", 10, false},
		{slices.Concat(ng, bytes.Repeat(block(be, blockInterface, uint64(0)), maxFileInterfaces)), "more than 65536 interfaces", 10, false},
		{slices.Concat(ng, block(be, blockPacket, [5]uint32{})), "skipped 1 packet of link type 147", 10, false},
		{slices.Concat(ng, block(be, blockStatistics, [3]uint32{1}, []uint16{optionDropped, 8}, uint64(3))), "dropped 3 packets", 10, true},
		{pcapFile(be, linkRaw, 65535, [][]byte{toBob.packet(1, []byte("not ours"))}), "no RTPS", 0, false},
	} {
		l, warnings, err := readBytes(c.content)
		if w := l.writers[aliceWriter.String()]; err != nil || !strings.Contains(warnings, c.warning) || w.Samples != c.samples || w.Bytes != 200*c.samples || w.Inexact != c.inexact || l.last.Health.State != fact.Partial {
			t.Errorf("%s: got %v, %q, %+v", c.warning, err, warnings, w)
		}
	}
}

func TestNoCaptureFile(t *testing.T) {
	for cause, content := range map[string][]byte{
		"empty":                    nil,
		"not a pcap or pcapng":     zipped([]byte("hello")),
		"zstd":                     []byte("\x28\xb5\x2f\xfd...."),
		"inside its pcap header":   []byte("\xd4\xc3\xb2\xa1\x02"),
		"inside its pcapng header": []byte("\n\r\r\n"),
		"byte-order mark":          []byte("\n\r\r\nsome text file"),
		"link type 127":            pcapFile(be, 127, 65535, conversationPackets(toBob)),
		"before its first packet":  append(pcapFile(be, linkRaw, 65535, nil), bytes.Repeat([]byte{0xff}, 40)...),
	} {
		if _, _, err := readBytes(content); err == nil || !strings.Contains(err.Error(), cause) || !strings.HasPrefix(err.Error(), "x.pcap: ") {
			t.Errorf("%s: got %v", cause, err)
		}
	}
}

func seedFiles() [][]byte {
	parts := split(sedp(aliceWriter, 2, "other"), 64)
	datagram := toBob6.udp(rtps(alice, &wire.HeaderExtension{HasLength: true}, parts[0], parts[1], batch{}, &wire.Gap{Writer: writerID, Start: 3, List: wire.SequenceNumberSet{Base: 5}}))
	packets := append(conversationPackets(toBob)[:3], toBob6.fragment(1, datagram, 0, 64), toBob6.fragment(1, datagram, 64, len(datagram)),
		toAlice.packet(1, rtps(bob, wire.InfoDestination{Prefix: alice}, ackNack(1, 2))))
	return [][]byte{pcapFile(be, linkRaw, 65535, packets), pcapngFile(binary.LittleEndian, linkRaw, 65535, packets)}
}

// checkAnyFile holds for any bytes: no panic, and no more messages than there is room for.
func checkAnyFile(t rapid.TB, content []byte) {
	if l, _, _ := readBytes(content); !bytes.HasPrefix(content, []byte{0x1f}) && l.last.Packets > uint64(len(content)/wire.HeaderSize) {
		t.Fatalf("%d messages in %d bytes", l.last.Packets, len(content))
	}
}

func TestDamagedFiles(t *testing.T) {
	seeds := seedFiles()
	rapid.Check(t, func(t *rapid.T) {
		content := bytes.Clone(rapid.SampledFrom(seeds).Draw(t, "file"))
		for range rapid.IntRange(1, 20).Draw(t, "changes") {
			content[rapid.IntRange(0, len(content)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "value")
		}
		checkAnyFile(t, content)
	})
}

func FuzzRead(f *testing.F) {
	for _, seed := range seedFiles() {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content []byte) { checkAnyFile(t, content) })
}
