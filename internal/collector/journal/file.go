package journal

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"strconv"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// ErrRefused marks a journal that is damaged, newer than this program, or in use. It has not been changed.
var ErrRefused = errors.New("the journal is refused")

func refuse(path string, cause error) error {
	switch {
	case errors.Is(cause, ErrRefused), errors.Is(cause, fs.ErrPermission):
		return cause
	case errors.Is(cause, bolterrors.ErrTimeout):
		return fmt.Errorf("%w: %s is in use by another process; while a collector runs, `ddsmond history` with no --data-dir asks it", ErrRefused, path)
	}
	return fmt.Errorf("%w: %s is damaged (%w); it is left as it is, so move it aside or restore it", ErrRefused, path, cause)
}

// guarded turns into an error what bbolt does about a damaged file: it panics, or touches memory past the file's end.
func guarded(work func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	return work()
}

func openFile(path string, readOnly bool) (db *bolt.DB, err error) {
	err = guarded(func() error {
		db, err = bolt.Open(path, 0o640, &bolt.Options{ReadOnly: readOnly, Timeout: lockTimeout, PreLoadFreelist: true, FreelistType: bolt.FreelistMapType})
		return err
	})
	if err == nil {
		db.AllocSize = growth
	}
	return db, err
}

// inspect reads a file that must have this format, without any chance of changing it.
func inspect(path string, read func(tx *bolt.Tx, meta *bolt.Bucket) error) error {
	if info, err := os.Stat(path); err == nil && info.Size() == 0 {
		return refuse(path, errors.New("it is empty"))
	}
	db, err := openFile(path, true)
	if err != nil {
		return refuse(path, err)
	}
	defer db.Close()
	err = guarded(func() error {
		return db.View(func(tx *bolt.Tx) error {
			if err := checkPages(tx); err != nil {
				return err
			}
			meta := tx.Bucket(metaBucket)
			if meta == nil {
				return errors.New("it has no format version")
			}
			switch version, _ := strconv.Atoi(string(meta.Get(formatKey))); {
			case version > format:
				return fmt.Errorf("%w: %s has format %d, from a newer ddsmond; this one reads up to format %d", ErrRefused, path, version, format)
			case version < 1:
				return errors.New("it has no format version")
			}
			return read(tx, meta)
		})
	})
	if err != nil {
		return refuse(path, err)
	}
	return nil
}

// createFile makes a file under another name first, so that a crash leaves it whole or not at all.
func createFile(path string, fill func(tx *bolt.Tx, meta *bolt.Bucket) error) error {
	unfinished := fmt.Sprintf("%s.%d.new", path, os.Getpid())
	os.Remove(unfinished)
	defer os.Remove(unfinished)
	db, err := openFile(unfinished, false)
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bolt.Tx) error {
		meta, err := tx.CreateBucket(metaBucket)
		if err != nil {
			return err
		}
		return errors.Join(meta.Put(formatKey, []byte(strconv.Itoa(format))), fill(tx, meta))
	})
	err = errors.Join(err, db.Close())
	if err != nil {
		return err
	}
	if _, err := os.Stat(path); err == nil {
		return nil // another process was first, and the lock decides between the two
	}
	if err := os.Rename(unfinished, path); err != nil {
		return err
	}
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_ = folder.Sync() // not every system can
		folder.Close()
	}
	return nil
}
