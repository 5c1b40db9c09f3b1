package shm

import (
	"bytes"
	"errors"
	"runtime/debug"
	"sync/atomic"
	"unsafe"
)

// memory is a file that is mapped read-only, and changes while it is read. Touch it only under [guarded].
type memory []byte

func (m memory) view() view { return view{bytes.NewReader(m), int64(len(m))} }

func (m memory) holds(offset, size int64) bool {
	return offset >= 0 && size >= 0 && offset+size <= int64(len(m))
}

// load reads a word that its owner changes atomically. It is zero outside the file.
func (m memory) load(offset int64) uint32 {
	if !m.holds(offset, 4) || offset%4 != 0 {
		return 0
	}
	return atomic.LoadUint32((*uint32)(unsafe.Pointer(&m[offset])))
}

var fenceWord atomic.Uint32

// fence keeps a later load from overtaking the plain reads before it, which arm64 would allow.
func fence() { fenceWord.Store(0) }

var errShrank = errors.New("it shrank while it was read")

// guarded runs f, and turns the SIGBUS of a file that has shrunk into an error. Other panics go on.
func guarded(f func()) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		problem := recover()
		if _, isFault := problem.(interface{ Addr() uintptr }); isFault {
			err = errShrank
		} else if problem != nil {
			panic(problem)
		}
	}()
	f()
	return nil
}
