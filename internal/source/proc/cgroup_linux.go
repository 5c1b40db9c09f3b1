package proc

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/prometheus/procfs"
)

var containerID = regexp.MustCompile(`[0-9a-f]{64}`)

// cgroup holds the directories of a process's control groups, each list from the
// process's own group up to the highest that is visible.
type cgroup struct {
	container            string
	unified, memory, cpu []string
	// freezer is the file that tells whether the group is frozen.
	freezer string
}

func findCgroup(p procfs.Proc, root, processRoot string) (c cgroup) {
	groups, _ := p.Cgroups()
	for _, g := range groups {
		if ids := containerID.FindAllString(g.Path, -1); len(ids) > 0 {
			c.container = ids[len(ids)-1]
		}
	}
	for _, g := range groups {
		dirs := func(controller string) []string {
			// In a container the top of our mount is our own group, whose limits are not another's.
			if list := lineage(filepath.Join(root, controller), g.Path); list != nil && g.Path != "/" {
				return list
			}
			// From a container other groups are out of sight, but the process has its own mounted.
			its := filepath.Join(processRoot, "sys/fs/cgroup", controller)
			if list := lineage(its, g.Path); list != nil || !containerID.MatchString(g.Path) {
				return list
			}
			return []string{its}
		}
		if g.HierarchyID == 0 {
			c.unified = dirs("")
		}
		if slices.Contains(g.Controllers, "memory") {
			c.memory = dirs("memory")
		}
		if slices.Contains(g.Controllers, "cpu") {
			c.cpu = dirs("cpu")
		}
		if slices.Contains(g.Controllers, "freezer") && g.Path != "/" {
			c.chooseFreezer(dirs("freezer"), "freezer.state")
		}
	}
	c.chooseFreezer(c.unified, "cgroup.events")
	return c
}

func (c *cgroup) chooseFreezer(dirs []string, name string) {
	if c.freezer == "" && len(dirs) > 0 && exists(filepath.Join(dirs[0], name)) {
		c.freezer = filepath.Join(dirs[0], name)
	}
}

// lineage returns the directory of a group and those above it, or nil if it is not under the mount.
func lineage(mount, path string) (dirs []string) {
	if !strings.HasPrefix(path, "/") || strings.HasPrefix(path, "/..") || !exists(filepath.Join(mount, path)) {
		return nil
	}
	for ; path != "/"; path = filepath.Dir(path) {
		dirs = append(dirs, filepath.Join(mount, path))
	}
	return append(dirs, mount)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func (c *cgroup) frozen() bool {
	if c.freezer == "" {
		return false
	}
	var buffer [64]byte
	state, _ := readSmall(c.freezer, buffer[:])
	return bytes.Contains(state, []byte("FROZEN")) || bytes.Contains(state, []byte("frozen 1"))
}

// limits returns the tightest limits over the process's groups, or nil where there is none.
func (c *cgroup) limits() (memory *uint64, cores *float64) {
	// Version 1 writes "no limit" as the largest number of pages.
	const unlimited = 1 << 62
	limitMemory := func(n []uint64) {
		if len(n) == 1 && n[0] < unlimited && (memory == nil || n[0] < *memory) {
			memory = &n[0]
		}
	}
	limitCPU := func(n []uint64) {
		if len(n) == 2 && n[1] > 0 {
			if share := float64(n[0]) / float64(n[1]); cores == nil || share < *cores {
				cores = &share
			}
		}
	}
	for _, dir := range c.unified {
		limitMemory(numbersIn(dir, "memory.max"))
		limitCPU(numbersIn(dir, "cpu.max"))
	}
	for _, dir := range c.memory {
		limitMemory(numbersIn(dir, "memory.limit_in_bytes"))
	}
	for _, dir := range c.cpu {
		if quota := numbersIn(dir, "cpu.cfs_quota_us"); quota != nil {
			limitCPU(append(quota, numbersIn(dir, "cpu.cfs_period_us")...))
		}
	}
	return memory, cores
}

// numbersIn returns nil unless a file holds only numbers that are not negative.
func numbersIn(dir, name string) (numbers []uint64) {
	content, _ := os.ReadFile(filepath.Join(dir, name))
	for field := range strings.FieldsSeq(string(content)) {
		n, err := strconv.ParseUint(field, 10, 64)
		if err != nil {
			return nil
		}
		numbers = append(numbers, n)
	}
	return numbers
}
