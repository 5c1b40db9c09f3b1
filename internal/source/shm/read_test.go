package shm

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Three writers send in any order, and the ring may lap between two looks.
func TestNoCountIsTooHighAndExactIsExact(t *testing.T) {
	exact := 0
	rapid.Check(t, func(t *rapid.T) {
		s := newSystem(false)
		written := map[wire.EntityID]uint64{}
		for range 30 {
			for _, key := range rapid.SliceOfN(rapid.Uint32Range(1, 3), 0, 20).Draw(t, "writers") {
				written[madeWriter(key)]++
				s.send(dataOf(key, wire.SequenceNumber(written[madeWriter(key)])))
			}
			for _, w := range s.look().Writers {
				if want := written[w.GUID.Entity]; w.Samples > want || w.Exact && w.Samples != want {
					t.Fatalf("%d were written, and it has %+v", want, w)
				}
				if w.Exact {
					exact++
				}
			}
		}
	})
	if exact == 0 {
		t.Error("no count was ever exact")
	}
}

func TestACellThatIsNotFilledYetIsWaitedFor(t *testing.T) {
	s := newSystem(false)
	fill := s.port.advance()
	s.look()
	fill(s.segment.send(dataOf(1, 5)))
	if writers := s.look().Writers; len(writers) != 1 || writers[0].Samples != 5 {
		t.Errorf("%+v", writers)
	}
}

func TestPaddingIsNotReadAsAHeartbeat(t *testing.T) {
	s := newSystem(true)
	s.send(dataOf(1, 5), heartbeatOf(2, 9), make([]byte, paddingBytes-wire.HeartbeatSize))
	if writers := s.look().Writers; len(writers) != 1 {
		t.Errorf("with padding: %+v", writers)
	}
	s.send(dataOf(1, 6))
	s.look()
	s.send(dataOf(1, 7), heartbeatOf(2, 9), make([]byte, paddingBytes-wire.HeartbeatSize))
	if writers := s.look().Writers; len(writers) != 2 {
		t.Errorf("once it is known to have none: %+v", writers)
	}
}

func TestATimestampThatIsNotTheTimeOfWritingDatesNothing(t *testing.T) {
	s := newSystem(false)
	s.send(wire.InfoTimestamp{Time: wire.TimeOf(s.now)}.Append(nil), dataOf(1, 5))
	s.look()
	s.send(wire.InfoTimestamp{Time: wire.TimeOf(s.now.Add(-time.Hour))}.Append(nil), dataOf(1, 6))
	if w := s.look().Writers[0]; w.Dated.Samples != 5 || w.Undated != (fact.Count{Samples: 6, Time: s.now}) {
		t.Errorf("%+v", w)
	}
}

// A mutex is 8 bytes larger there, and the sizes are those that its headers give.
func TestLayoutsOfARM64(t *testing.T) {
	if _, err := openPort(newPort(224, 41152, 512).memory, fact.PortID{Number: madePortNumber}); err != nil {
		t.Error(err)
	}
	for _, growth := range []int{0, 8} {
		x, err := openIceoryx(newIceoryx(growth).view(), 1)
		if err != nil {
			t.Fatal(err)
		}
		if ports := x.ports(time.Time{}); len(ports) != 1 || ports[0].PID != 77 || ports[0].Samples != 42 {
			t.Errorf("%+v", ports)
		}
	}
}

func TestUnknownLayoutsAreRefusedWithTheReason(t *testing.T) {
	for says, damage := range map[string]func(*madePort){
		"finished heap":        func(p *madePort) { p.put(0, 1) },
		"no first block":       func(p *madePort) { p.memory = p.memory[:len(p.memory)-64] },
		"no object named":      func(p *madePort) { p.memory[p.node+amd64PortBytes+len(portObject)-1] = '6' },
		"does not end as":      func(p *madePort) { p.memory[p.node+amd64PortBytes-portDomainFromEnd] = 0 },
		"holds port 7413":      func(p *madePort) { p.put(p.node+portNumber, 7413) },
		"not of the known":     func(p *madePort) { p.put(p.cells-objectHeaderBytes, 8*24) },
		"does not fit its cel": func(p *madePort) { p.put(p.node+portRingAt, 1<<31) },
	} {
		p := newPort(amd64First, amd64PortBytes, 8)
		damage(p)
		_, err := openPort(p.memory, fact.PortID{Number: madePortNumber})
		testlimit.Refused(t, err, says)
	}
	_, err := openIceoryx(newIceoryx(16).view(), 1)
	testlimit.Refused(t, err, "iceoryx 2.0")
	_, err = openPool(newSegment().view(), wire.GUID{})
	testlimit.Refused(t, err, "no object named descriptor")
}

// The files that readDamaged reads.
const (
	damagedPort = iota
	damagedSegment
	damagedPool
	damagedIceoryx
	damagedKinds
)

var iceoryxTables = newIceoryx(0)

// readDamaged changes some bytes of a file, before or after it is opened, and reads all of it.
func readDamaged(kind, at uint32, damage []byte, beforeOpening bool) {
	s := newSystem(false)
	owner := wire.GUID{Entity: wire.NewEntityID(1, wire.KindWriterWithKey)}
	pooled := newPool(owner, 9)
	s.send(dataOf(1, 1), heartbeatOf(1, 1), (&wire.AckNack{}).Append(wire.InfoDestination{Prefix: madeHeader.Prefix}.Append(nil)))
	// All that is read of a port lies at its two ends, and of the others at the start.
	target := [...]memory{s.port.memory, s.segment.memory[:512], pooled, iceoryxTables[:32<<10]}[kind%damagedKinds]
	if kind%damagedKinds == damagedPort {
		at = uint32(len(target)) + at%1024 - 512
	}
	place := target[at%uint32(len(target)):]
	defer copy(place, append([]byte(nil), place[:min(len(damage), len(place))]...))
	open := func() {
		s.open(true)
		if p, err := openPool(pooled.view(), owner); err == nil {
			s.files["pool"] = &file{pool: p}
		}
		if kind%damagedKinds != damagedIceoryx {
			return
		}
		if x, err := openIceoryx(iceoryxTables.view(), 1); err == nil {
			s.files[iceoryxFile] = &file{iceoryx: x}
		}
	}
	if !beforeOpening {
		open()
		s.send(dataOf(1, 2), heartbeatOf(1, 2))
	}
	copy(place, damage)
	if beforeOpening {
		open()
	}
	s.look()
	s.look()
}

// An offset that is not checked panics, since these files are slices.
func TestDamagedFiles(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for kind := range uint32(damagedKinds) {
			readDamaged(kind, rapid.Uint32().Draw(t, "at"), rapid.SliceOfN(rapid.Byte(), 1, 8).Draw(t, "damage"), rapid.Bool().Draw(t, "before"))
		}
	})
}

func FuzzFiles(f *testing.F) {
	for kind := range uint32(damagedKinds) {
		f.Add(kind, uint32(amd64First), []byte{0xff, 0xff, 0xff, 0xff}, kind%2 == 0)
	}
	f.Fuzz(func(_ *testing.T, kind, at uint32, damage []byte, beforeOpening bool) {
		readDamaged(kind, at, damage, beforeOpening)
	})
}

func FuzzMessages(f *testing.F) {
	f.Add(dataOf(1, 1), heartbeatOf(1, 2))
	f.Add((&wire.Data{Writer: wire.EntitySPDPWriter, Sequence: 1, Payload: []byte{0, 3, 0, 0, 1, 0, 0, 0}}).Append(nil), []byte{})
	f.Fuzz(func(t *testing.T, first, second []byte) {
		s := newSystem(true)
		counts := map[wire.GUID]uint64{}
		for _, submessages := range [][]byte{first, second} {
			s.send(submessages)
			for _, w := range s.look().Writers {
				if w.Samples < counts[w.GUID] {
					t.Fatalf("a count fell from %d: %+v", counts[w.GUID], w)
				}
				counts[w.GUID] = w.Samples
			}
		}
	})
}
