package proc

import (
	"bytes"
	"io/fs"
	"strconv"

	"golang.org/x/sys/unix"
)

// readSmall reads the start of a file in three system calls, where package os takes nine. It is
// for what is read of each process every second.
func readSmall(path string, buffer []byte) ([]byte, error) {
	fd, err := unix.Open(path, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	defer unix.Close(fd)
	n, err := unix.Read(fd, buffer)
	return buffer[:max(n, 0)], err
}

// A stat is the part of /proc/PID/stat that changes, and the start time that tells whose it is.
type stat struct {
	state                                                     byte
	user, kernel, threads, start, virtualBytes, residentPages uint64
}

// readStat takes a file that is cut short for that of a process which has gone.
func readStat(path string) (s stat, err error) {
	var buffer [1024]byte
	line, err := readSmall(path, buffer[:])
	if err != nil {
		return s, err
	}
	// The numbers are those of proc(5). The name before them may hold anything.
	wanted := [...]*uint64{14: &s.user, 15: &s.kernel, 20: &s.threads, 22: &s.start, 23: &s.virtualBytes, 24: &s.residentPages}
	number := 3
	for field := range bytes.FieldsSeq(line[bytes.LastIndexByte(line, ')')+1:]) {
		switch {
		case number == len(wanted):
			return s, nil
		case number == 3:
			s.state = field[0]
		case wanted[number] != nil:
			*wanted[number], _ = strconv.ParseUint(string(field), 10, 64) // the kernel writes numbers
		}
		number++
	}
	return s, fs.ErrNotExist
}
