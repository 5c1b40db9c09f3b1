package trace

import (
	"errors"
	"slices"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/asm"
)

// The layouts of Cyclone DDS 0.10.
const (
	// struct ddsi_entity_common, with which a writer begins. Two mutexes come before its sequence number.
	entityKindAt    = 0
	entityGUIDAt    = 4
	entityIsWriter  = 3
	writerNumberAt  = 192
	writerMutexes   = 2
	entityHeadBytes = entityGUIDAt + guidBytes

	// struct dds_rhc_default is a reader's history, and struct dds_entity begins the reader.
	historyReaderAt = 88
	readerGUIDAt    = 88

	// struct ddsi_writer_info
	writerInfoHandleAt = 24
	writerInfoBytes    = 32

	// struct ddsi_serdata
	sampleHashAt  = 8
	sampleKindAt  = 16
	sampleStampAt = 32
	sampleBytes   = 40
	sampleIsData  = 2

	// dds_sample_info_t
	infoStateAt  = 0
	infoValidAt  = 12
	infoStampAt  = 16
	infoWriterAt = 32
	infoBytes    = 64
	infoNotRead  = 2

	// struct dds_rhc_ops has so many functions: store is the first, and read, take, readcdr and takecdr are together.
	historyFunctions = 13
	firstTake        = 5
	takeFunctions    = 4
)

// cycloneProbes finds the function that describes a writer for each sample that it has written,
// and the functions of a reader's history, which have no symbols.
func cycloneProbes(f *binary) (plan, error) {
	const describeWriter, newHistory = "ddsi_make_writer_info", "dds_rhc_default_new_xchecks"
	if f.has("dds_peek") {
		return plan{}, errors.New("it is a Cyclone DDS later than 0.10, whose layouts are not known")
	}
	for _, name := range []string{describeWriter, newHistory} {
		if !f.has(name) {
			return plan{}, hiddenSymbol(name)
		}
	}
	table := f.tableUsedBy(f.symbols[newHistory], historyFunctions)
	if table == nil {
		return plan{}, errors.New("the functions of its reader history were not found")
	}
	takes := slices.Compact(slices.Sorted(slices.Values(table[firstTake : firstTake+takeFunctions])))
	return plan{hostOrder: true, probes: []probe{
		{program: program{"cyclone_write", cycloneWrite}, offsets: []uint64{f.offsetOf(f.symbols[describeWriter].Value)}},
		{program: program{"cyclone_store", cycloneStore}, offsets: table[:1]},
		{program: program{"cyclone_take", cycloneBeginTake}, offsets: takes},
		{program: program{"cyclone_taken", cycloneEndTake}, offsets: takes, onReturn: true},
	}}, nil
}

// cycloneWrite probes ddsi_make_writer_info(info, entity, qos, status). It is also called for remote
// writers, and for each old sample that a late reader in the same process gets, with no new number.
func cycloneWrite(a *assembly) {
	a.argument(asm.R1, 3)
	a.emit(asm.JNE.Imm32(asm.R1, 0, done))
	a.argument(asm.R3, 1)
	a.copyIn(stackCopy, 0, entityHeadBytes)
	a.copied(asm.R1, entityKindAt, asm.Word)
	a.emit(asm.JNE.Imm(asm.R1, entityIsWriter, done))
	a.moveGUID(asm.RFP, stackWriter, entityGUIDAt)
	a.argument(asm.R3, 1)
	a.copyIn(stackCopy, writerNumberAt+writerMutexes*a.mutexBytes, 8)
	a.copied(asm.R8, 0, asm.DWord)
	a.findCounter()
	a.addConstant(atCalls, 1)
	a.get(asm.R1, atHighest)
	a.emit(asm.JEq.Reg(asm.R8, asm.R1, done))
	a.noteNumber()
	a.countSample()
}

// readerOfHistory puts in the key the reader of the history whose address is in R3.
func readerOfHistory(a *assembly) {
	a.copyIn(stackCopy, historyReaderAt, 8)
	a.copied(asm.R3, 0, asm.DWord)
	a.copyIn(stackReader, readerGUIDAt, guidBytes)
}

// cycloneStore probes store(history, writer info, sample, instance).
func cycloneStore(a *assembly) {
	a.argument(asm.R3, 2)
	a.copyIn(stackCopy, 0, sampleBytes)
	a.copied(asm.R1, sampleKindAt, asm.Word)
	a.emit(asm.JNE.Imm(asm.R1, sampleIsData, done))
	a.copied(asm.R8, sampleStampAt, asm.DWord)
	a.copied(asm.R9, sampleHashAt, asm.Word)
	a.argument(asm.R3, 0)
	readerOfHistory(a)
	a.argument(asm.R3, 1)
	a.copyIn(stackCopy, 0, writerInfoBytes)
	a.copied(asm.R1, writerInfoHandleAt, asm.DWord)
	a.emit(asm.StoreMem(asm.RFP, stackWriter, asm.R1, asm.DWord))
	a.findCounter()
	a.moveGUID(regCounter, atWriter, 0)

	// A full history is offered the same sample until it has room.
	a.get(asm.R1, atStamp)
	a.get(asm.R2, atHash)
	a.emit(
		asm.JSLE.Imm(asm.R8, 0, "new"),
		asm.JNE.Reg(asm.R1, asm.R8, "new"),
		asm.JEq.Reg(asm.R2, asm.R9, done),
	)
	a.label("new")
	a.set(atStamp, asm.R8)
	a.set(atHash, asm.R9)
	a.countSample()
}

// A take is kept from its call to its return, by thread: the address of the history, and that of the sample infos.
const (
	takeBytes   = 16
	stackTake   = stackCopy - takeBytes
	stackThread = stackTake - 8
)

func noteThread(a *assembly) {
	a.emit(asm.FnGetCurrentPidTgid.Call(), asm.StoreMem(asm.RFP, stackThread, asm.R0, asm.DWord))
}

// cycloneBeginTake probes take(history, lock, values, infos, ...) and its three siblings.
func cycloneBeginTake(a *assembly) {
	noteThread(a)
	a.argument(asm.R1, 0)
	a.emit(asm.StoreMem(asm.RFP, stackTake, asm.R1, asm.DWord))
	a.argument(asm.R1, 3)
	a.emit(asm.StoreMem(asm.RFP, stackTake+8, asm.R1, asm.DWord))
	a.stackAddress(asm.R3, stackTake)
	a.emit(asm.Mov.Imm(asm.R4, int32(ebpf.UpdateAny)))
	a.onMap(asm.FnMapUpdateElem, a.takes, stackThread)
}

// cycloneEndTake goes through the sample infos that the call has filled. R9 is the next, and R8 counts down.
func cycloneEndTake(a *assembly) {
	noteThread(a)
	a.onMap(asm.FnMapLookupElem, a.takes, stackThread)
	a.emit(
		asm.JEq.Imm(asm.R0, 0, done),
		asm.LoadMem(asm.R8, asm.R0, 0, asm.DWord),
		asm.LoadMem(asm.R9, asm.R0, 8, asm.DWord),
	)
	a.onMap(asm.FnMapDeleteElem, a.takes, stackThread)
	a.emit(
		asm.Mov.Reg(asm.R3, asm.R8),
		asm.LoadMem(asm.R8, regContext, a.result, asm.Word),
		asm.JSLE.Imm32(asm.R8, 0, done),
	)
	readerOfHistory(a)
	// The verifier ends the loop by this count, which it knows, and not by the result, which it does not.
	a.emit(
		asm.Mov.Reg(regContext, asm.R8),
		asm.Mov.Imm(asm.R8, maxTakeSamples),
	)

	a.label("sample")
	a.emit(asm.Mov.Reg(asm.R3, asm.R9))
	a.copyIn(stackCopy, 0, infoWriterAt+8)
	// It counts if it is valid, which is 1, and has not been read.
	a.copied(asm.R1, infoValidAt, asm.Byte)
	a.copied(asm.R2, infoStateAt, asm.Word)
	a.emit(asm.Mul.Reg(asm.R2, asm.R1), asm.JNE.Imm(asm.R2, infoNotRead, "next"))
	a.copied(asm.R1, infoWriterAt, asm.DWord)
	a.emit(asm.StoreMem(asm.RFP, stackWriter, asm.R1, asm.DWord))
	a.findCounter()
	a.copied(asm.R2, infoStampAt, asm.DWord)
	a.countOvertaken(asm.R2, atStamp)
	a.countTake(func() { a.copied(asm.R2, infoStampAt, asm.DWord) })

	a.label("next")
	a.emit(
		asm.Add.Imm(asm.R9, infoBytes),
		asm.Sub.Imm(regContext, 1),
		asm.Sub.Imm(asm.R8, 1),
		asm.JEq.Imm(regContext, 0, done),
		asm.JNE.Imm(asm.R8, 0, "sample"),
	)
}
