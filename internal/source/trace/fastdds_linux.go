package trace

import (
	"fmt"

	"github.com/cilium/ebpf/asm"
)

// A changeLayout says where the fields of a CacheChange_t are.
type changeLayout struct {
	name                                      string
	kind, writer, number, length, read, stamp int16
}

var (
	// Up to 2.6 a change has no virtual table, and from 3.0 each of its two payloads names its owner.
	changeOf26 = changeLayout{name: "2.6", kind: 0, writer: 4, number: 40, length: 52, read: 96, stamp: 100}
	changeOf2  = changeLayout{name: "2", kind: 8, writer: 12, number: 48, length: 60, read: 104, stamp: 108}
	changeOf3  = changeLayout{name: "3", kind: 8, writer: 12, number: 48, length: 60, read: 120, stamp: 124}
)

// endpointGUIDAt is where a reader has its GUID: after its virtual table and its participant.
const endpointGUIDAt = 16

// fastDDSProbes finds the methods that get a change as their first argument after this.
func fastDDSProbes(f *binary) (plan, error) {
	namespace := "N8eprosima7fastdds4rtps"
	layout := changeOf3
	if f.function("_Z"+namespace+mangled("StatefulReader", "change_received")) == nil {
		namespace = "N8eprosima8fastrtps4rtps"
		layout = changeOf2
		if !f.has("_ZTV" + namespace + mangled("CacheChange_t") + "E") {
			layout = changeOf26
		}
	}
	var p plan
	for _, m := range []struct {
		name    string
		build   func(*assembly)
		method  string
		classes []string
	}{
		{"write", layout.write, "unsent_change_added_to_history", []string{"StatefulWriter", "StatelessWriter"}},
		{"reliable", layout.receiveInAnyOrder, "change_received", []string{"StatefulReader"}},
		{"best_effort", layout.receiveInOrder, "change_received", []string{"StatelessReader"}},
		{"take", layout.take, "end_sample_access_nts", []string{"StatefulReader", "StatelessReader"}},
	} {
		probe := probe{program: program{"fastdds" + layout.name + "_" + m.name, m.build}}
		for _, class := range m.classes {
			function := f.function("_Z" + namespace + mangled(class, m.method) + "E")
			if function == nil {
				return plan{}, hiddenSymbol(class + "::" + m.method)
			}
			probe.offsets = append(probe.offsets, f.offsetOf(function.Value))
		}
		p.probes = append(p.probes, probe)
	}
	return p, nil
}

// mangled spells names as the Itanium C++ ABI does.
func mangled(names ...string) (text string) {
	for _, name := range names {
		text += fmt.Sprint(len(name), name)
	}
	return text
}

// readChange copies the change, and puts its writer in the key and its number in R8. It ends the program
// for a dispose or an unregister.
func (l changeLayout) readChange(a *assembly) {
	a.argument(asm.R3, 1)
	a.copyIn(stackCopy, 0, int32(l.stamp)+8)
	a.copied(asm.R1, l.kind, asm.Word)
	a.emit(asm.JNE.Imm(asm.R1, 0, done))
	a.moveGUID(asm.RFP, stackWriter, l.writer)
	a.copied(asm.R8, l.number, asm.Word)
	a.copied(asm.R1, l.number+4, asm.Word)
	a.emit(asm.LSh.Imm(asm.R8, 32), asm.Or.Reg(asm.R8, asm.R1))
}

func findReaderCounter(a *assembly) {
	a.argument(asm.R3, 0)
	a.copyIn(stackReader, endpointGUIDAt, guidBytes)
	a.findCounter()
}

func (l changeLayout) write(a *assembly) {
	l.readChange(a)
	a.findCounter()
	a.noteNumber()
	a.copied(asm.R1, l.length, asm.Word)
	a.add(atBytes, asm.R1)
	a.countSample()
}

// receiveInOrder is for a best-effort reader, which refuses all but a new highest number.
func (l changeLayout) receiveInOrder(a *assembly) {
	l.readChange(a)
	findReaderCounter(a)
	a.get(asm.R1, atHighest)
	a.emit(asm.JLE.Reg(asm.R8, asm.R1, done))
	a.noteNumber()
	a.countSample()
}

// receiveInAnyOrder is for a reliable reader. A lower number is a repair while some are missing,
// and else a sample that a full history has refused before.
func (l changeLayout) receiveInAnyOrder(a *assembly) {
	l.readChange(a)
	findReaderCounter(a)
	a.get(asm.R2, atHighest)
	a.get(asm.R3, atLowest)
	a.emit(
		asm.JEq.Imm(asm.R2, 0, "highest"),
		asm.JGT.Reg(asm.R8, asm.R2, "above"),
		asm.JLT.Reg(asm.R8, asm.R3, "below"),
	)
	a.get(asm.R1, atMissing)
	a.emit(asm.JEq.Imm(asm.R1, 0, done))
	a.addConstant(atMissing, -1)
	a.emit(asm.Ja.Label("count"))

	a.label("below")
	a.emit(asm.Sub.Reg(asm.R3, asm.R8), asm.Sub.Imm(asm.R3, 1))
	a.add(atMissing, asm.R3)
	a.set(atLowest, asm.R8)
	a.emit(asm.Ja.Label("count"))

	a.label("above")
	a.emit(asm.Mov.Reg(asm.R3, asm.R8), asm.Sub.Reg(asm.R3, asm.R2), asm.Sub.Imm(asm.R3, 1))
	a.add(atMissing, asm.R3)
	a.label("highest")
	a.noteNumber()
	a.label("count")
	a.countSample()
}

// take counts a change that the application is given for the first time: the method is told to mark it as read.
func (l changeLayout) take(a *assembly) {
	a.argument(asm.R1, 3)
	a.emit(asm.And.Imm(asm.R1, 1), asm.JEq.Imm(asm.R1, 0, done))
	l.readChange(a)
	a.copied(asm.R1, l.read, asm.Byte)
	a.emit(asm.JNE.Imm(asm.R1, 0, done))
	findReaderCounter(a)
	a.countOvertaken(asm.R8, atHighest)
	a.countTake(func() {
		// A timestamp is seconds, and 2^-32 parts of one.
		a.copied(asm.R2, l.stamp, asm.Word)
		a.copied(asm.R1, l.stamp+4, asm.Word)
		a.emit(
			asm.Mul.Imm(asm.R2, 1e9),
			asm.Mul.Imm(asm.R1, 1e9),
			asm.RSh.Imm(asm.R1, 32),
			asm.Add.Reg(asm.R2, asm.R1),
		)
	})
}
