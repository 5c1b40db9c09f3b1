package ament

import (
	"cmp"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/xtypes/rosmsg"
)

// Variable lists the installations that a ROS 2 process uses.
const Variable = "AMENT_PREFIX_PATH"

// Of returns the messages of a process, as it sees them from its own root, or nil if it names none.
func Of(procRoot string, process *fact.Process) *rosmsg.Library {
	if process == nil || process.Environment[Variable] == "" {
		return nil
	}
	root := rootOf(procRoot, process)
	return rosmsg.Installed(prefixes(process.Environment[Variable]), func(file string) string { return inRoot(root, file) })
}

func rootOf(procRoot string, process *fact.Process) string {
	return filepath.Join(cmp.Or(procRoot, "/proc"), strconv.Itoa(process.ID.PID), "root")
}

// Own returns those that ddsmond's own environment names or, as sudo drops that, those in the usual place.
func Own() *rosmsg.Library {
	list := prefixes(os.Getenv(Variable))
	if len(list) == 0 {
		list, _ = filepath.Glob("/opt/ros/*") // the pattern is sound
	}
	return rosmsg.Installed(list, func(file string) string { return file })
}

func prefixes(list string) []string {
	all := strings.FieldsFunc(list, func(r rune) bool { return r == os.PathListSeparator })
	return all[:min(len(all), maxPrefixes)]
}

// inRoot follows symbolic links as a process with that root would. The kernel would take an absolute one, such as
// `colcon build --symlink-install` makes, from ddsmond's own root. It returns "" if there is no such file.
func inRoot(root, file string) string {
	resolved := "/"
	rest := strings.Split(file, "/")
	for links := 0; len(rest) > 0; {
		next := path.Join(resolved, rest[0])
		rest = rest[1:]
		info, err := os.Lstat(root + next)
		switch {
		case err != nil || links > maxLinks:
			return ""
		case info.Mode()&os.ModeSymlink == 0:
			resolved = next
			continue
		}
		target, err := os.Readlink(root + next)
		if err != nil {
			return ""
		}
		if path.IsAbs(target) {
			resolved = "/"
		}
		rest = append(strings.Split(target, "/"), rest...)
		links++
	}
	return root + resolved
}
