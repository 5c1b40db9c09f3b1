package shm

import (
	"encoding/hex"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

var (
	portName    = regexp.MustCompile(`^fast(?:rtps|dds)_port(\d+)$`)
	segmentName = regexp.MustCompile(`^fast(?:rtps|dds)_([0-9a-f]{16})$`)
)

// A fileID tells a file from the one that replaces it, and from itself at another size.
type fileID struct {
	mount fact.MountID
	inode uint64
	size  int64
}

// A file is one whose name is known. It is one of the four kinds, or else refused.
type file struct {
	id    fileID
	found time.Time
	// retry is when a file that was refused is tried again. Its owner may be slow to fill it.
	retry time.Time

	port    *port
	sender  *sender
	pool    *pool
	iceoryx *iceoryx
	refusal error

	// Ports and segments are polled through a mapping. The others are read once a second, without one.
	mapping memory
	handle  *os.File
}

// A directory is one /dev/shm.
type directory struct {
	path  string
	mount fact.MountID
	files map[string]*file
	// ports and senders are those of the files.
	ports   []*file
	senders map[segmentID]*file
	// stalls has the ports that were stalled at the last reading, by the names of their files.
	stalls map[string]fact.SharedPort
	// modified is the directory's time as of the last listing, and unsettled says that it is worth another.
	modified  time.Time
	unsettled bool
	drops     uint64
	scratch   message
}

func newDirectory(path string, mount fact.MountID) *directory {
	return &directory{path: path, mount: mount, files: map[string]*file{}, senders: map[segmentID]*file{}}
}

func isKnownName(name string) bool {
	if owner, isPool := poolOwner(name); isPool {
		return isWriter(owner.Entity)
	}
	isLaterIceoryx := strings.HasPrefix(name, laterIceoryxFile) && strings.HasSuffix(name, "_management")
	return name == iceoryxFile || isLaterIceoryx || portName.MatchString(name) || segmentName.MatchString(name)
}

// refresh opens the files that have come, and closes those that have gone.
func (d *directory) refresh(now time.Time) {
	info, err := os.Stat(d.path)
	if err != nil || info.ModTime().Equal(d.modified) && !d.unsettled && !d.hasRetry(now) {
		return
	}
	// A change within the same tick of the file system's clock leaves the time as it is.
	d.unsettled = !info.ModTime().Equal(d.modified)
	d.modified = info.ModTime()
	entries, _ := os.ReadDir(d.path) // what cannot be listed is not there
	before := d.files
	d.files = map[string]*file{}
	for _, entry := range entries {
		name := entry.Name()
		if !isKnownName(name) {
			continue
		}
		if len(d.files) == maxFiles {
			d.drops++
			break
		}
		f := d.follow(name, before[name], now)
		if f != nil {
			d.files[name] = f
		}
	}
	for name, f := range before {
		if d.files[name] != f {
			f.close()
		}
	}
	d.index()
}

func (d *directory) hasRetry(now time.Time) bool {
	for _, f := range d.files {
		if f.refusal != nil && !now.Before(f.retry) {
			return true
		}
	}
	return false
}

// follow returns the file that has a name now, which is old if nothing has changed.
func (d *directory) follow(name string, old *file, now time.Time) *file {
	path := filepath.Join(d.path, name)
	id, err := identify(path)
	if err != nil {
		return nil
	}
	f := &file{id: id, found: now}
	if old != nil && old.id == id {
		if old.refusal == nil || now.Before(old.retry) {
			return old
		}
		f.found = old.found
	}
	err = guarded(func() { f.refusal = f.open(path, name) })
	if err != nil || f.refusal != nil {
		f.refuse(errors.Join(err, f.refusal))
		f.retry = now.Add(now.Sub(f.found) / 4)
	}
	if errors.Is(f.refusal, fs.ErrNotExist) {
		return nil
	}
	// Fast DDS replaces a port that nobody hears, up to several times a second.
	if f.port != nil && old != nil && old.port != nil {
		f.port.missed = old.port.missed + 1
	}
	return f
}

func (f *file) open(path, name string) error {
	handle, id, err := openFile(path)
	if err != nil {
		return err
	}
	f.handle = handle
	f.id = id
	if owner, isPool := poolOwner(name); isPool {
		f.pool, err = openPool(view{handle, id.size}, owner)
		return err
	}
	number := portName.FindStringSubmatch(name)
	if number == nil && !segmentName.MatchString(name) {
		f.iceoryx, err = openIceoryx(view{handle, id.size}, id.mount)
		return err
	}
	f.mapping, err = mapFile(handle, id.size)
	f.handle = nil
	_ = handle.Close() // the mapping outlives it
	if err != nil {
		return err
	}
	if number != nil {
		n, _ := strconv.ParseUint(number[1], 10, 32) // too large a number fits no port
		f.port, err = openPort(f.mapping, fact.PortID{Mount: id.mount, Number: uint32(n)})
		return err
	}
	segment, err := openSegment(f.mapping, strings.HasPrefix(name, "fastdds_"))
	if err == nil {
		f.sender = newSender(segment, id)
	}
	return err
}

func (f *file) refuse(reason error) {
	f.close()
	*f = file{id: f.id, found: f.found, refusal: reason}
}

func (f *file) close() {
	if f.port != nil {
		f.port.memory = nil // routes still point at it
		f.port.missed++
	}
	if f.mapping != nil {
		unmap(f.mapping)
	}
	if f.handle != nil {
		_ = f.handle.Close() // it was only read
	}
}

func (d *directory) index() {
	d.ports = d.ports[:0]
	clear(d.senders)
	for name, f := range d.files {
		if f.port != nil {
			d.ports = append(d.ports, f)
		}
		if f.sender != nil {
			id, _ := hex.DecodeString(segmentName.FindStringSubmatch(name)[1])
			d.senders[segmentID(id)] = f
		}
	}
}

// poll reads the ports that were used of late, or all of them. It reports whether any is busy.
func (d *directory) poll(now time.Time, all bool) (busy bool) {
	for _, f := range d.ports {
		if f.port == nil || !all && now.Sub(f.port.active) > followedFor {
			continue
		}
		if err := guarded(func() { f.port.poll(now, d.take) }); err != nil {
			f.refuse(err)
			continue
		}
		busy = busy || now.Sub(f.port.active) <= busyFor
	}
	return busy
}

// pace returns the time between two polls while a port is busy.
func (d *directory) pace(now time.Time) time.Duration {
	for _, f := range d.senders {
		if f.sender != nil && now.Sub(f.found) < eagerFor && f.sender.missedSince(f.found) {
			return eagerInterval
		}
	}
	return busyInterval
}

func (d *directory) take(p *port, desc descriptor, seen time.Time) {
	f := d.senders[desc.segment]
	if f == nil || f.sender == nil {
		return // no writer of that segment is known yet, so no count becomes wrong
	}
	if err := guarded(func() { f.sender.take(p, desc, seen, &d.scratch) }); err != nil {
		f.refuse(err)
	}
}

func (d *directory) close() {
	for _, f := range d.files {
		f.close()
	}
}
