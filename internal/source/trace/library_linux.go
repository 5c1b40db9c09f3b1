package trace

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/prometheus/procfs"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A program is what runs at a probe. Programs of one name are the same.
type program struct {
	name  string
	build func(*assembly)
}

// A probe is a program, and the places in a file at which it runs.
type probe struct {
	program
	offsets  []uint64
	onReturn bool
}

// A plan is how one library is traced.
type plan struct {
	probes []probe
	// hostOrder says that the library keeps a GUID as four words in the processor's byte order.
	hostOrder bool
}

// A middleware is a DDS implementation that can be traced.
type middleware struct {
	fileName *regexp.Regexp
	plan     func(*binary) (plan, error)
}

var middlewares = map[wire.VendorID]middleware{
	wire.VendorFastDDS: {regexp.MustCompile(`^libfast(rtps|dds)[-.]`), fastDDSProbes},
	wire.VendorCyclone: {regexp.MustCompile(`^libddsc[-.]`), cycloneProbes},
}

func (m middleware) planFor(file io.ReaderAt) (p plan, err error) {
	// debug/elf does not promise to survive a hostile file.
	defer func() {
		if problem := recover(); problem != nil {
			err = fmt.Errorf("it is malformed: %v", problem)
		}
	}()
	b, err := openBinary(file)
	if err != nil {
		return plan{}, err
	}
	p, err = m.plan(b)
	if err == nil && slices.ContainsFunc(p.probes, func(p probe) bool { return slices.Contains(p.offsets, 0) }) {
		return plan{}, errors.New("its symbols point at no code")
	}
	return p, err
}

// A libraryID tells files apart, and a file from itself once it is rewritten.
type libraryID struct {
	vendor        wire.VendorID
	device, inode uint64
	modified      int64
}

// A library is a file with a DDS implementation in it.
type library struct {
	plan
	err error
	// proven says, for writers and for readers, that a counter has had the GUID of a discovered participant.
	proven [2]bool
	// numbered says that a writer's sequence numbers have been seen to rise.
	numbered bool
}

// openLibrary opens the very file that a process runs its middleware from: a library, or else its executable.
func openLibrary(root string, pid int, m middleware) (file *os.File, name string, err error) {
	dir := filepath.Join(root, strconv.Itoa(pid))
	mappings, err := mappingsOf(root, pid)
	if errors.Is(err, fs.ErrPermission) {
		return nil, "", errors.New("reading another user's process needs CAP_SYS_PTRACE and CAP_DAC_READ_SEARCH")
	}
	if err != nil {
		return nil, "", err
	}
	for _, mapping := range mappings {
		name = filepath.Base(mapping.Pathname)
		if !mapping.Perms.Execute || !m.fileName.MatchString(name) {
			continue
		}
		// The first path needs CAP_CHECKPOINT_RESTORE, and the last is for a process in a chroot.
		byAddress := fmt.Sprintf("%s/map_files/%x-%x", dir, mapping.StartAddr, mapping.EndAddr)
		for _, path := range []string{byAddress, dir + "/root" + mapping.Pathname, mapping.Pathname} {
			info, err := os.Stat(path)
			if err == nil && (path == byAddress || info.Mode().IsRegular() && info.Sys().(*syscall.Stat_t).Ino == mapping.Inode) {
				file, err = os.Open(path)
				return file, name, err
			}
		}
		return nil, "", fmt.Errorf("%s has been replaced since the process loaded it", strings.TrimSuffix(name, " (deleted)"))
	}
	file, err = os.Open(dir + "/exe")
	return file, "its executable", err
}

func mappingsOf(root string, pid int) ([]*procfs.ProcMap, error) {
	system, err := procfs.NewFS(root)
	if err != nil {
		return nil, err
	}
	process, err := system.Proc(pid)
	if err != nil {
		return nil, err
	}
	return process.ProcMaps()
}

func identify(file *os.File, vendor wire.VendorID) (libraryID, error) {
	info, err := file.Stat()
	if err != nil {
		return libraryID{}, err
	}
	stat := info.Sys().(*syscall.Stat_t)
	return libraryID{vendor: vendor, device: stat.Dev, inode: stat.Ino, modified: info.ModTime().UnixNano()}, nil
}
