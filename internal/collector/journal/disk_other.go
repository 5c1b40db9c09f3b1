//go:build !linux && !darwin

package journal

func diskSpace(string) (size, free int64, known bool) { return 0, 0, false }
