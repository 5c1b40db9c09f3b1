//go:build linux || darwin

package journal

import "golang.org/x/sys/unix"

// diskSpace returns the size of a folder's file system, and the bytes that are free there.
func diskSpace(folder string) (size, free int64, known bool) {
	var stat unix.Statfs_t
	if unix.Statfs(folder, &stat) != nil || stat.Blocks == 0 {
		return 0, 0, false
	}
	block := uint64(stat.Bsize)
	return int64(stat.Blocks * block), int64(stat.Bavail * block), true
}
