package proc

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/procfs"
	"golang.org/x/sys/unix"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

const shmPath = "/dev/shm"

var (
	// segmentName matches the files of Fast DDS and of iceoryx, which Cyclone DDS uses.
	segmentName = regexp.MustCompile(`^(fastrtps_|fastdds_|fast_datasharing_|iceoryx|iox1_)`)
	portName    = regexp.MustCompile(`^fast(?:rtps|dds)_port(\d+)$`)
	// lockSuffixes name the files that Fast DDS keeps locked for as long as it uses a segment.
	lockSuffixes = []string{"_el", "_sl"}
)

// mount is one /dev/shm, with its segments as last listed.
type mount struct {
	segments []fact.Segment
	// They hold until the directory or its users change, or until expiry.
	changed unix.Timespec
	users   []fact.ProcessID
	expiry  time.Time
}

// fileKey names a file as /proc does.
type fileKey struct {
	device fact.MountID
	inode  uint64
}

func deviceOf(stat *unix.Stat_t) fact.MountID { return fact.MountID(stat.Dev) }

func (s *Source) mountOf(p procfs.Proc) (id fact.MountID) {
	var stat unix.Stat_t
	if unix.Stat(s.path(p.PID, "root"+shmPath), &stat) == nil {
		return deviceOf(&stat)
	}
	mounts, _ := p.MountInfo() // open to every user, but long
	for _, m := range mounts {
		var major, minor uint32
		if _, err := fmt.Sscanf(m.MajorMinorVer, "%d:%d", &major, &minor); err == nil && m.MountPoint == shmPath {
			id = fact.MountID(unix.Mkdev(major, minor))
		}
	}
	return id
}

func (s *Source) sampleSharedMemory(system *fact.System, alive []*process) {
	users := map[fact.MountID][]fact.ProcessID{}
	dirs := []string{shmPath}
	for _, p := range alive {
		id := p.facts.SharedMemory
		users[id] = append(users[id], p.facts.ID)
		if len(users[id]) == 1 {
			dirs = append(dirs, s.path(p.PID, "root"+shmPath))
		}
	}
	system.SharedMemory = map[fact.MountID]*fact.SharedMemory{}
	inUse := map[fact.MountID]*mount{}
	for _, dir := range dirs {
		var stat unix.Stat_t
		var space unix.Statfs_t
		if unix.Stat(dir, &stat) != nil || inUse[deviceOf(&stat)] != nil || unix.Statfs(dir, &space) != nil {
			continue
		}
		id := deviceOf(&stat)
		m := s.mounts[id]
		if m == nil || m.changed != stat.Mtim || !slices.Equal(m.users, users[id]) || system.Time.After(m.expiry) {
			m = &mount{changed: stat.Mtim, users: users[id], expiry: system.Time.Add(slowRefresh)}
			s.listSegments(m, dir, system.Time)
		}
		inUse[id] = m
		system.SharedMemory[id] = &fact.SharedMemory{
			ID: id, Segments: m.segments,
			SizeBytes: space.Blocks * uint64(space.Bsize), UsedBytes: (space.Blocks - space.Bfree) * uint64(space.Bsize),
		}
	}
	s.mounts = inUse
}

func (s *Source) listSegments(m *mount, dir string, now time.Time) {
	names, _ := namesIn(dir, maxSegments+1)
	if len(names) > maxSegments {
		names = names[:maxSegments]
		s.drops++
	}
	slices.Sort(names)
	var keys []fileKey
	for _, name := range names {
		var stat unix.Stat_t
		isLock := slices.ContainsFunc(lockSuffixes, func(suffix string) bool { return strings.HasSuffix(name, suffix) })
		if isLock || !segmentName.MatchString(name) || unix.Lstat(dir+"/"+name, &stat) != nil {
			continue
		}
		segment := fact.Segment{
			Name: name, Bytes: uint64(stat.Size), UID: int(stat.Uid), GID: int(stat.Gid), Mode: stat.Mode & 0o777, Modified: time.Unix(stat.Mtim.Unix()),
		}
		if match := portName.FindStringSubmatch(name); match != nil {
			port, _ := strconv.ParseUint(match[1], 10, 32)
			segment.Port = uint32(port)
		}
		m.segments = append(m.segments, segment)
		keys = append(keys, fileKey{deviceOf(&stat), stat.Ino})
	}
	if len(keys) == 0 {
		return
	}
	mappers := map[fileKey][]fact.ProcessID{}
	for _, user := range m.users {
		files, _ := s.mappedFiles(user.PID)
		for file := range files {
			mappers[file] = append(mappers[file], user)
		}
	}
	judge := staleness{source: s}
	for i := range m.segments {
		segment := &m.segments[i]
		segment.MappedBy = mappers[keys[i]]
		if segment.MappedBy != nil {
			continue
		}
		if time.Since(segment.Modified).Abs() < segmentSettling {
			m.expiry = now
		} else {
			segment.Stale = judge.stale(dir+"/"+segment.Name, keys[i])
		}
	}
}

// mappedFiles lists the files that a process maps shared.
func (s *Source) mappedFiles(pid int) (map[fileKey]bool, error) {
	f, err := os.Open(s.path(pid, "maps"))
	if err != nil {
		return nil, err
	}
	defer f.Close()
	files := map[fileKey]bool{}
	lines := bufio.NewScanner(f)
	for lines.Scan() {
		_, rest, _ := strings.Cut(lines.Text(), " ")
		if len(rest) < 4 || rest[3] != 's' {
			continue
		}
		if fields := strings.Fields(rest); len(fields) >= 4 {
			files[parseFileKey(fields[2]+":"+fields[3])] = true
		}
	}
	return files, lines.Err()
}

// parseFileKey reads "major:minor:inode", the first two in hex.
func parseFileKey(text string) fileKey {
	var major, minor uint32
	var inode uint64
	_, _ = fmt.Sscanf(text, "%x:%x:%d", &major, &minor, &inode)
	return fileKey{fact.MountID(unix.Mkdev(major, minor)), inode}
}

// staleness judges the segments that no tracked process maps. It reads each of
// its costly tables once, and only if it must. It takes no lock itself: that
// could make an application's own attempt fail.
type staleness struct {
	source         *Source
	locked, mapped map[fileKey]bool
	// partial says that some process's mappings were denied.
	partial bool
}

func (j *staleness) stale(path string, key fileKey) bool {
	for _, p := range j.source.participants {
		if p.location.Unobservable == ownerNotVisible {
			return false // /proc hides the locks of such processes too
		}
	}
	for _, suffix := range lockSuffixes {
		var stat unix.Stat_t
		if unix.Lstat(path+suffix, &stat) == nil {
			return !j.isLocked(fileKey{deviceOf(&stat), stat.Ino})
		}
	}
	return !j.mayBeMapped(key)
}

func (j *staleness) isLocked(key fileKey) bool {
	if j.locked == nil {
		j.locked = map[fileKey]bool{}
		for _, f := range fieldsOfLines(j.source.root + "/locks") {
			if len(f) >= 6 && f[1] == "FLOCK" {
				j.locked[parseFileKey(f[5])] = true
			}
		}
	}
	return j.locked[key]
}

func (j *staleness) mayBeMapped(key fileKey) bool {
	if j.mapped == nil {
		j.mapped = map[fileKey]bool{}
		for _, pid := range j.source.pids() {
			if self, _ := os.Readlink(j.source.root + "/self"); self == strconv.Itoa(pid) {
				continue // ddsmond maps what it reads
			}
			files, err := j.source.mappedFiles(pid)
			j.partial = errors.Is(err, fs.ErrPermission)
			if j.partial {
				break
			}
			for file := range files {
				j.mapped[file] = true
			}
		}
	}
	return j.partial || j.mapped[key]
}
