package journal

import (
	"encoding/binary"
	"errors"
	"os"

	bolt "go.etcd.io/bbolt"
)

// A page of bbolt starts with its number, kind and count. Each element of a branch ends with the number of a child.
const (
	branchPage, leafPage              = 1, 2
	pageHeaderSize, branchElementSize = 16, 16
)

// checkPages makes sure that the pages of each bucket form a tree. bbolt would go round a circle until memory is full.
func checkPages(tx *bolt.Tx) error {
	file, err := os.Open(tx.DB().Path())
	if err != nil {
		return err
	}
	defer file.Close()
	c := pageChecker{file, int64(tx.DB().Info().PageSize), map[uint64]bool{}}
	if err := c.check(uint64(tx.Cursor().Bucket().Root())); err != nil {
		return err
	}
	for _, name := range [][]byte{metaBucket, entriesBucket, spansBucket} {
		// A small bucket has no page of its own.
		if bucket := tx.Bucket(name); err == nil && bucket != nil && bucket.Root() != 0 {
			err = c.check(uint64(bucket.Root()))
		}
	}
	return err
}

type pageChecker struct {
	file     *os.File
	pageSize int64
	seen     map[uint64]bool
}

func (c pageChecker) check(page uint64) error {
	if c.seen[page] {
		return errors.New("its pages lead in a circle")
	}
	c.seen[page] = true
	var header [pageHeaderSize]byte
	if _, err := c.file.ReadAt(header[:], int64(page)*c.pageSize); err != nil {
		return errors.New("a page is missing")
	}
	kind := binary.NativeEndian.Uint16(header[8:])
	count := int64(binary.NativeEndian.Uint16(header[10:]))
	if kind == leafPage {
		return nil
	}
	if kind != branchPage || count == 0 {
		return errors.New("a page is of the wrong kind")
	}
	elements := make([]byte, count*branchElementSize)
	_, err := c.file.ReadAt(elements, int64(page)*c.pageSize+pageHeaderSize)
	for ; err == nil && len(elements) > 0; elements = elements[branchElementSize:] {
		err = c.check(binary.NativeEndian.Uint64(elements[8:]))
	}
	return err
}
