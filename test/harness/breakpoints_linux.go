package harness

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/prometheus/procfs"
)

// Breakpoints counts the runs of bytes in which the code of a process's DDS library differs from its file.
func Breakpoints(t testing.TB, pid int) (n int) {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	read := func(path string, offset, size int64) []byte {
		file, err := os.Open(path)
		check(err)
		defer file.Close()
		data := make([]byte, size)
		_, err = file.ReadAt(data, offset)
		check(err)
		return data
	}
	process, err := procfs.NewProc(pid)
	check(err)
	mappings, err := process.ProcMaps()
	check(err)
	for _, m := range mappings {
		isDDS := strings.Contains(m.Pathname, "/libddsc.") || strings.Contains(m.Pathname, "/libfast")
		if !isDDS || !m.Perms.Execute {
			continue
		}
		size := int64(m.EndAddr - m.StartAddr)
		running := read(fmt.Sprintf("/proc/%d/mem", pid), int64(m.StartAddr), size)
		stored := read(m.Pathname, m.Offset, size)
		for i := 1; i < len(stored); i++ {
			if running[i] != stored[i] && running[i-1] == stored[i-1] {
				n++
			}
		}
	}
	return n
}
