package shm

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

var le = binary.LittleEndian

// A view is a file that another program owns. What lies outside it reads as zeros.
type view struct {
	file io.ReaderAt
	size int64
}

func (v view) bytes(offset int64, n int) []byte {
	b := make([]byte, n)
	if offset >= 0 {
		_, _ = v.file.ReadAt(b, offset) // a short read leaves zeros, which no layout accepts
	}
	return b
}

func (v view) u32(offset int64) uint32 { return le.Uint32(v.bytes(offset, 4)) }

// Every Fast DDS file is a Boost.Interprocess heap: a header, and then a chain of blocks.
const (
	heapReady  = 2
	blockAlign = 16
	// The size field of a block counts units of blockAlign, and has two flags on top.
	blockSizeAt   = 4
	blockSizeMask = 1<<30 - 1
	blockInUse    = 1 << 31
	// firstBlockFlags are both set in the first block, which begins within heapHeaderRoom. The
	// block that closes the chain begins within heapEndRoom of the end.
	firstBlockFlags = 3 << 30
	heapHeaderRoom  = 512
	heapEndRoom     = 48
	// namedBlocks is how far into the chain the named objects of a port or a pool are looked for.
	namedBlocks = 64

	// An object follows a header of 8 bytes: its size, the length of its name, its alignment and its kind.
	objectHeaderBytes = 8
	unnamedAt         = 24
	namedAt           = 48
	kindUnnamed       = 0x01
	kindNamed         = 0x21
)

// A heap is the chain of blocks of a file.
type heap struct {
	view
	first, end int64
}

// An object is a run of bytes that lies within its heap.
type object struct{ offset, size int64 }

// openHeap finds the first block by its link to the last one, since the header's size differs between processors.
func openHeap(v view) (heap, error) {
	if v.u32(0) != heapReady {
		return heap{}, errors.New("it does not begin as a finished heap does")
	}
	for first := int64(blockAlign); first < heapHeaderRoom; first += blockAlign {
		units := v.u32(first)
		end := first + blockAlign*int64(units)
		opens := v.u32(first+blockSizeAt)&firstBlockFlags == firstBlockFlags
		closes := end > first && end < v.size && end >= v.size-heapEndRoom && v.u32(end+blockSizeAt)&blockSizeMask == units
		if opens && closes {
			return heap{view: v, first: first, end: end}, nil
		}
	}
	return heap{}, errors.New("its heap has no first block that leads to its end")
}

// objectAt returns the object at an offset, and the length of its name.
func (h heap) objectAt(offset int64, kind byte) (found object, nameBytes int, ok bool) {
	header := h.bytes(offset-objectHeaderBytes, objectHeaderBytes)
	size := int64(le.Uint32(header))
	if offset <= h.first || offset%4 != 0 || header[7] != kind || offset+size > h.end+blockAlign {
		return object{}, 0, false
	}
	return object{offset, size}, int(le.Uint16(header[4:])), true
}

func (h heap) unnamed(offset int64) (object, bool) {
	found, _, ok := h.objectAt(offset, kindUnnamed)
	return found, ok
}

func (h heap) named(name string) (object, error) {
	block := h.first
	for range namedBlocks {
		field := h.u32(block + blockSizeAt)
		found, nameBytes, ok := h.objectAt(block+namedAt, kindNamed)
		if ok && field&blockInUse != 0 && nameBytes == len(name) && string(h.bytes(found.offset+found.size, nameBytes)) == name {
			return found, nil
		}
		block += blockAlign * int64(field&blockSizeMask)
		if field&blockSizeMask == 0 || block >= h.end {
			break
		}
	}
	return object{}, fmt.Errorf("it has no object named %s", name)
}
