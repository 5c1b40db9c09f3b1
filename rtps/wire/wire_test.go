package wire

import (
	"bytes"
	"encoding/hex"
	"errors"
	"hash/crc32"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

func unhex(parts ...string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(strings.Join(parts, ""), " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

const (
	header    = "52545053 0205 0103 0102030405060708090a0b0c"
	entities  = "00000107 00000202"
	heartbeat = "0701 1c00" + entities + "00000000 01000000 00000000 02000000 03000000"
)

var testReader, testWriter = EntityID{0, 0, 1, 7}, EntityID{0, 0, 2, 2}

type submessage interface {
	Decode(*Submessage) error
	Append([]byte) []byte
}

func setOf[N SequenceNumber | FragmentNumber](base N, members ...N) NumberSet[N] {
	set := NumberSet[N]{Base: base}
	for _, n := range members {
		set.Add(n)
	}
	return set
}

// layouts gives each submessage as bytes, field by field.
var layouts = []struct {
	value submessage
	bytes []string
}{
	{&Heartbeat{testReader, testWriter, 1, 1<<32 + 2, 3, true, true}, []string{
		"07 07 1c00", entities,
		"00000000 01000000", // first
		"01000000 02000000", // last: the high word leads
		"03000000",          // count
	}},
	{&AckNack{testReader, testWriter, setOf[SequenceNumber](5, 5, 37), 9, true}, []string{
		"06 03 2000", entities,
		"00000000 05000000", // base
		"21000000",          // 33 bits
		"00000080 00000080", // the base is the top bit
		"09000000",          // count
	}},
	{&Gap{testReader, testWriter, 2, setOf[SequenceNumber](4, 5)}, []string{
		"08 01 2000", entities,
		"00000000 02000000", // start
		"00000000 04000000", // the list's base, just past the range
		"02000000 00000040",
	}},
	{&NackFrag{testReader, testWriter, 7, setOf[FragmentNumber](1, 1, 3), 2}, []string{
		"12 01 2000", entities,
		"00000000 07000000", // sample
		"01000000",          // fragments count from 1
		"03000000 000000a0",
		"02000000", // count
	}},
	{&HeartbeatFrag{testReader, testWriter, 7, 4, 2}, []string{"13 01 1800", entities, "00000000 07000000", "04000000", "02000000"}},
	{&Data{testReader, testWriter, 3, InlineQoS{HasKeyHash: true, Status: StatusDisposed}, nil, false, 0}, []string{
		"15 03 3400",
		"0000 1000", // no extra flags; 16 octets to the inline QoS
		entities, "00000000 03000000",
		"7000 1000 00000000000000000000000000000000", // a key hash of zeros is a key hash
		"7100 0400 00000001",                         // disposed
		"0100 0000",
	}},
	{&DataFrag{testReader, testWriter, 3, 2, 1, 4, 10, InlineQoS{}, []byte{5, 6, 7, 8}, false, 4}, []string{
		"16 01 2400", "0000 1c00", entities, "00000000 03000000",
		"02000000 0100", // from fragment 2, one of them
		"0400 0a000000", // of 4 bytes, in a sample of 10
		"05060708",
	}},
	{&InfoTimestamp{Time: TimeOf(time.Unix(2, 5e8))}, []string{"09 01 0800", "02000000 00000080"}},
	{&InfoDestination{GUIDPrefix{11: 1}}, []string{"0e 01 0c00", "000000000000000000000001"}},
	{&InfoSource{Header{Version, VendorCyclone, GUIDPrefix{1}}}, []string{"0c 01 1400", "00000000 0205 0110", "010000000000000000000000"}},
}

func decodeOne(packet []byte, into submessage) error {
	var p Parser
	_ = p.Reset(packet)
	if !p.Next() {
		return p.Err()
	}
	return into.Decode(&p.Submessage)
}

func blank(like submessage) submessage {
	return reflect.New(reflect.TypeOf(like).Elem()).Interface().(submessage)
}

func TestLayouts(t *testing.T) {
	for _, c := range layouts {
		want := unhex(c.bytes...)
		if got := c.value.Append(nil); !bytes.Equal(got, want) {
			t.Errorf("%T is\n%x, want\n%x", c.value, got, want)
		}
		got := blank(c.value)
		if err := decodeOne(append(unhex(header), want...), got); err != nil || !reflect.DeepEqual(got, c.value) {
			t.Errorf("decoded %+v, %v; want %+v", got, err, c.value)
		}
	}
}

func TestBigEndianSubmessage(t *testing.T) {
	var m Heartbeat
	err := decodeOne(unhex(header, "0700 001c", entities, "00000000 00000001 00000000 00000002 00000003"), &m)
	if want := (Heartbeat{Reader: testReader, Writer: testWriter, First: 1, Last: 2, Count: 3}); err != nil || m != want {
		t.Errorf("decoded %+v, %v", m, err)
	}
}

func TestWalking(t *testing.T) {
	for name, c := range map[string]struct {
		packet string
		want   []SubmessageID
		err    error
	}{
		"length 0 runs to the end":    {header + "0701 0000" + heartbeat[9:], []SubmessageID{IDHeartbeat}, nil},
		"but not for PAD and INFO_TS": {header + "0101 0000 0903 0000" + heartbeat, []SubmessageID{IDPad, IDInfoTimestamp, IDHeartbeat}, nil},
		"unknown and vendor ids":      {header + "7f01 0400 ffffffff 8001 0400 ffffffff" + heartbeat, []SubmessageID{0x7f, 0x80, IDHeartbeat}, nil},
		"Connext's other magic":       {"52545058" + header[8:] + heartbeat, []SubmessageID{IDHeartbeat}, nil},
		"Connext's ping":              {"52545053 0201 0101 4e44445350494e47", nil, ErrNotRTPS},
		"version 3":                   {"52545053 0300" + header[13:], nil, ErrNotRTPS},
		"a length past the end":       {header + heartbeat + "0701 2000 00000000", []SubmessageID{IDHeartbeat}, ErrMalformed},
	} {
		var p Parser
		var got []SubmessageID
		for _ = p.Reset(unhex(c.packet)); p.Next(); {
			got = append(got, p.Submessage.ID)
		}
		if !slices.Equal(got, c.want) || !errors.Is(p.Err(), c.err) {
			t.Errorf("%s: %v, %v", name, got, p.Err())
		}
	}
}

func TestMalformedSubmessages(t *testing.T) {
	const fragment = "1601 0000 0000 1c00" + entities + "00000000 01000000"
	for name, c := range map[string]struct {
		into submessage
		hex  string
	}{
		"fragment 0":               {&DataFrag{}, fragment + "00000000 0100 0400 08000000 01020304"},
		"a fragment past the end":  {&DataFrag{}, fragment + "03000000 0100 0400 08000000 01020304"},
		"fragments of no size":     {&DataFrag{}, fragment + "01000000 0100 0000 08000000 01020304"},
		"fragments that are short": {&DataFrag{}, fragment + "01000000 0200 0400 08000000 01020304"},
		"a set of 257":             {&AckNack{}, "0601 0000" + entities + "00000000 01000000 01010000" + strings.Repeat("00", 40)},
		"last far before first":    {&Heartbeat{}, "0701 0000" + entities + "00000000 05000000 00000000 02000000 01000000"},
		"sample 0":                 {&Data{}, "1505 0000 0000 1000" + entities + "00000000 00000000 00010000"},
		"inline QoS with no end":   {&Data{}, "1503 0000 0000 1000" + entities + "00000000 01000000 7100 0400 00000001"},
	} {
		if err := decodeOne(unhex(header, c.hex), c.into); !errors.Is(err, ErrMalformed) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestRelatedSampleUnderEitherID(t *testing.T) {
	for _, id := range []string{"8300", "0f80"} {
		var m Data
		err := decodeOne(unhex(header, "1503 0000 0000 1000", entities, "00000000 01000000",
			id, "1800 0102030405060708090a0b0c 00000103 00000000 09000000", "0100 0000"), &m)
		if r := m.Inline.Related; err != nil || r.Sequence != 9 || r.Writer.String() != "0102030405060708090a0b0c00000103" {
			t.Errorf("%s: %+v, %v", id, r, err)
		}
	}
}

func TestChecksumCoversTheMessageWithItsFieldZeroed(t *testing.T) {
	zeroed := unhex(header, "00 23 0800", "40000000", "00000000", heartbeat) // length and CRC-32C
	sum := crc32.Checksum(zeroed, crc32.MakeTable(crc32.Castagnoli))
	message := append((&HeaderExtension{HasLength: true, Checksum: ChecksumCRC32}).Append(unhex(header)), unhex(heartbeat)...)
	Seal(message)
	copy(zeroed[28:], []byte{byte(sum >> 24), byte(sum >> 16), byte(sum >> 8), byte(sum)})
	if !bytes.Equal(message, zeroed) {
		t.Errorf("sealed\n%x, want\n%x", message, zeroed)
	}
}

func FuzzMessage(f *testing.F) {
	for _, c := range layouts {
		f.Add(append(unhex(header), unhex(c.bytes...)...), uint8(0))
	}
	f.Fuzz(func(t *testing.T, packet []byte, cut uint8) {
		var p Parser
		for _ = p.ResetCut(packet, len(packet)+int(cut)); p.Next(); {
			for _, m := range []submessage{&Heartbeat{}, &AckNack{}, &Gap{}, &NackFrag{}, &HeartbeatFrag{}, &Data{}, &DataFrag{}, &InfoReply{}} {
				if m.Decode(&p.Submessage) != nil || cut > 0 || len(packet) > 60000 {
					continue
				}
				once := m.Append(unhex(header))
				again := blank(m)
				if err := decodeOne(once, again); err != nil || !bytes.Equal(again.Append(unhex(header)), once) {
					t.Errorf("%+v does not survive encoding: %+v, %v", m, again, err)
				}
			}
			var extension HeaderExtension
			if extension.Decode(&p.Submessage) == nil {
				extension.Verify(packet)
			}
		}
	})
}
