package version

import "runtime/debug"

// stamped is set by the linker in a release.
var stamped string

// String returns the stamped version, or else the one that the Go tool recorded.
func String() string {
	if stamped != "" {
		return stamped
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "dev"
}
