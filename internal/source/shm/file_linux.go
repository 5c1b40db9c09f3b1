package shm

import (
	"errors"
	"io/fs"
	"math"
	"os"

	"golang.org/x/sys/unix"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

const supported = true

// identify tells which file is at a path now. It follows no link, since any user can make one in /dev/shm.
func identify(path string) (fileID, error) {
	var stat unix.Stat_t
	if err := unix.Lstat(path, &stat); err != nil {
		return fileID{}, err
	}
	return idOf(&stat), nil
}

func idOf(stat *unix.Stat_t) fileID {
	return fileID{mount: fact.MountID(stat.Dev), inode: stat.Ino, size: stat.Size}
}

// openFile opens a regular file for reading, and does not wait on a pipe that has its name.
func openFile(path string) (*os.File, fileID, error) {
	fd, err := unix.Open(path, unix.O_RDONLY|unix.O_NOFOLLOW|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if errors.Is(err, fs.ErrPermission) {
		return nil, fileID{}, errors.New("reading it needs its owner's group, or CAP_DAC_READ_SEARCH")
	}
	if err != nil {
		return nil, fileID{}, err
	}
	var stat unix.Stat_t
	if unix.Fstat(fd, &stat) != nil || stat.Mode&unix.S_IFMT != unix.S_IFREG {
		_ = unix.Close(fd)
		return nil, fileID{}, errors.New("it is no regular file")
	}
	return os.NewFile(uintptr(fd), path), idOf(&stat), nil
}

func mapFile(file *os.File, size int64) (memory, error) {
	if size == 0 || size > math.MaxInt {
		return nil, errors.New("it is empty, or too large to map")
	}
	return unix.Mmap(int(file.Fd()), 0, int(size), unix.PROT_READ, unix.MAP_SHARED)
}

func unmap(m memory) { _ = unix.Munmap(m) } // it fails only for memory that is not mapped
