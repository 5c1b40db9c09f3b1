package trace

import (
	"fmt"
	"runtime"
	"unsafe"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/asm"
)

// A processor says where a probe finds a function's arguments and result among the saved registers.
type processor struct {
	arguments [4]int16
	result    int16
	// mutexBytes is the size of a pthread_mutex_t.
	mutexBytes int32
}

var processors = map[string]processor{
	"amd64": {arguments: [4]int16{112, 104, 96, 88}, result: 80, mutexBytes: 40},
	"arm64": {arguments: [4]int16{0, 8, 16, 24}, result: 0, mutexBytes: 48},
}

// A counterKey names a counter. GUIDs are as the library stores them.
type counterKey struct {
	// Attachment is the cookie of the probe, so that no process counts for another.
	Attachment uint64
	// Reader is zero in a writer's counter. For a Cyclone DDS reader, Writer is the writer's instance handle.
	Reader, Writer [16]byte
}

// A counter is what the programs keep of a writer, or of a reader and a writer. Times are TAI, in nanoseconds.
type counter struct {
	// Samples are those written, or received. Calls includes the repeats among them.
	Samples, Calls, Bytes, First, Last uint64
	// Lowest and Highest are the sequence numbers so far, and Missing counts those between that have not come.
	Lowest, Highest, Missing uint64
	// Stamp and Hash tell a sample that Cyclone DDS offers a full history again.
	Stamp, Hash uint64
	// Delay sums up the time of each of the Timed takes, less its sample's source timestamp.
	Taken, LastTaken, Delay, Timed uint64
	// Overtaken counts the takes of a sample that was not the newest.
	Overtaken uint64
	// Writer is set where the key has only a handle.
	Writer [16]byte
}

// Where the programs find the fields of a counter.
const (
	atSamples   = int16(unsafe.Offsetof(counter{}.Samples))
	atCalls     = int16(unsafe.Offsetof(counter{}.Calls))
	atBytes     = int16(unsafe.Offsetof(counter{}.Bytes))
	atFirst     = int16(unsafe.Offsetof(counter{}.First))
	atLast      = int16(unsafe.Offsetof(counter{}.Last))
	atLowest    = int16(unsafe.Offsetof(counter{}.Lowest))
	atHighest   = int16(unsafe.Offsetof(counter{}.Highest))
	atMissing   = int16(unsafe.Offsetof(counter{}.Missing))
	atStamp     = int16(unsafe.Offsetof(counter{}.Stamp))
	atHash      = int16(unsafe.Offsetof(counter{}.Hash))
	atTaken     = int16(unsafe.Offsetof(counter{}.Taken))
	atLastTaken = int16(unsafe.Offsetof(counter{}.LastTaken))
	atDelay     = int16(unsafe.Offsetof(counter{}.Delay))
	atTimed     = int16(unsafe.Offsetof(counter{}.Timed))
	atOvertaken = int16(unsafe.Offsetof(counter{}.Overtaken))
	atWriter    = int16(unsafe.Offsetof(counter{}.Writer))
)

// The stack of every program: a key, a counter of zeros, and room for what is copied from the process.
const (
	keyBytes     = int16(unsafe.Sizeof(counterKey{}))
	counterBytes = int16(unsafe.Sizeof(counter{}))
	copyBytes    = 144
	guidBytes    = 16

	stackKey    = -keyBytes
	stackReader = stackKey + int16(unsafe.Offsetof(counterKey{}.Reader))
	stackWriter = stackKey + int16(unsafe.Offsetof(counterKey{}.Writer))
	stackZeros  = stackKey - counterBytes
	stackCopy   = stackZeros - copyBytes
)

// The registers that outlive a call. The other two, R8 and R9, are each program's own.
const (
	regContext = asm.R6
	regCounter = asm.R7
)

// done is the label at the end of every program.
const done = "done"

// The maps are shared by all programs.
type tables struct{ counters, takes *ebpf.Map }

// An assembly is a program under construction.
type assembly struct {
	processor
	tables
	code   asm.Instructions
	labels int
}

// newAssembly begins a program with a key that has only its attachment.
func newAssembly(t tables) *assembly {
	a := &assembly{processor: processors[runtime.GOARCH], tables: t}
	a.emit(
		asm.Mov.Reg(regContext, asm.R1),
		asm.FnGetAttachCookie.Call(),
		asm.StoreMem(asm.RFP, stackKey, asm.R0, asm.DWord),
		asm.Mov.Imm(asm.R1, 0),
	)
	for at := stackZeros; at < 0; at += 8 {
		if at != stackKey {
			a.emit(asm.StoreMem(asm.RFP, at, asm.R1, asm.DWord))
		}
	}
	return a
}

func (a *assembly) emit(code ...asm.Instruction) { a.code = append(a.code, code...) }

// label names the place of the next instruction.
func (a *assembly) label(name string) { a.emit(asm.Mov.Imm(asm.R0, 0).WithSymbol(name)) }

func (a *assembly) newLabel() string {
	a.labels++
	return fmt.Sprint("label", a.labels)
}

func (a *assembly) finish() asm.Instructions {
	a.label(done)
	a.emit(asm.Return())
	return a.code
}

// argument loads one of the probed function's, counted from 0.
func (a *assembly) argument(into asm.Register, n int) {
	a.emit(asm.LoadMem(into, regContext, a.arguments[n], asm.DWord))
}

func (a *assembly) stackAddress(into asm.Register, at int16) {
	a.emit(asm.Mov.Reg(into, asm.RFP), asm.Add.Imm(into, int32(at)))
}

// copyIn copies from the process, at an offset from the address in R3, to the stack. A bad address ends the program.
func (a *assembly) copyIn(to int16, offset, size int32) {
	a.stackAddress(asm.R1, to)
	a.emit(
		asm.Mov.Imm(asm.R2, size),
		asm.Add.Imm(asm.R3, offset),
		asm.FnCopyFromUser.Call(),
		asm.JNE.Imm(asm.R0, 0, done),
	)
}

// copied loads a field of what copyIn has put at stackCopy.
func (a *assembly) copied(into asm.Register, offset int16, size asm.Size) {
	a.emit(asm.LoadMem(into, asm.RFP, stackCopy+offset, size))
}

// moveGUID takes a GUID out of the copy. It goes by words, since a GUID is not aligned to more.
func (a *assembly) moveGUID(base asm.Register, to, offset int16) {
	for i := int16(0); i < guidBytes; i += 4 {
		a.copied(asm.R1, offset+i, asm.Word)
		a.emit(asm.StoreMem(base, to+i, asm.R1, asm.Word))
	}
}

// onMap calls a helper whose first arguments are a map and a key on the stack.
func (a *assembly) onMap(helper asm.BuiltinFunc, m *ebpf.Map, key int16) {
	a.emit(asm.LoadMapPtr(asm.R1, m.FD()))
	a.stackAddress(asm.R2, key)
	a.emit(helper.Call())
}

// findCounter points regCounter at the key's counter, which it makes if need be. A full table ends the program.
func (a *assembly) findCounter() {
	found := a.newLabel()
	a.onMap(asm.FnMapLookupElem, a.counters, stackKey)
	a.emit(asm.JNE.Imm(asm.R0, 0, found))
	a.stackAddress(asm.R3, stackZeros)
	a.emit(asm.Mov.Imm(asm.R4, int32(ebpf.UpdateNoExist)))
	a.onMap(asm.FnMapUpdateElem, a.counters, stackKey)
	a.onMap(asm.FnMapLookupElem, a.counters, stackKey)
	a.emit(
		asm.JEq.Imm(asm.R0, 0, done),
		asm.Mov.Reg(regCounter, asm.R0).WithSymbol(found),
	)
}

func (a *assembly) get(into asm.Register, field int16) {
	a.emit(asm.LoadMem(into, regCounter, field, asm.DWord))
}

func (a *assembly) set(field int16, value asm.Register) {
	a.emit(asm.StoreMem(regCounter, field, value, asm.DWord))
}

func (a *assembly) add(field int16, value asm.Register) {
	a.emit(asm.AddAtomic.Mem(regCounter, value, asm.DWord, field))
}

func (a *assembly) addConstant(field int16, value int32) {
	a.emit(asm.Mov.Imm(asm.R1, value))
	a.add(field, asm.R1)
}

// countSample counts one that was written or received, now.
func (a *assembly) countSample() {
	notFirst := a.newLabel()
	a.emit(asm.FnKtimeGetTaiNs.Call())
	a.set(atLast, asm.R0)
	a.get(asm.R1, atFirst)
	a.emit(asm.JNE.Imm(asm.R1, 0, notFirst))
	a.set(atFirst, asm.R0)
	a.label(notFirst)
	a.addConstant(atSamples, 1)
}

// noteNumber makes the sequence number in R8 the highest, and the lowest too if it is the first.
func (a *assembly) noteNumber() {
	notFirst := a.newLabel()
	a.get(asm.R1, atLowest)
	a.emit(asm.JNE.Imm(asm.R1, 0, notFirst))
	a.set(atLowest, asm.R8)
	a.label(notFirst)
	a.set(atHighest, asm.R8)
}

// countTake counts a sample that is taken now. stamp loads its source timestamp, in nanoseconds, into R2, and leaves R0 alone.
func (a *assembly) countTake(stamp func()) {
	untimed := a.newLabel()
	a.addConstant(atTaken, 1)
	a.emit(asm.FnKtimeGetTaiNs.Call())
	a.set(atLastTaken, asm.R0)
	stamp()
	a.emit(
		asm.JSLE.Imm(asm.R2, 0, untimed),
		asm.Sub.Reg(asm.R0, asm.R2),
	)
	a.add(atDelay, asm.R0)
	a.addConstant(atTimed, 1)
	a.label(untimed)
}

// countOvertaken counts a take whose number or timestamp is below that of the newest sample.
func (a *assembly) countOvertaken(taken asm.Register, newest int16) {
	// The sign of the difference needs no branch, of which the verifier follows only so many.
	a.get(asm.R1, newest)
	a.emit(asm.Mov.Reg(asm.R3, taken), asm.Sub.Reg(asm.R3, asm.R1), asm.RSh.Imm(asm.R3, 63))
	a.add(atOvertaken, asm.R3)
}
