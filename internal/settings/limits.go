package settings

const (
	// maxFileSize is far above any written configuration; it stops a wrong path from filling memory.
	maxFileSize = 1 << 20
	// maxListLength bounds one list, so that YAML aliases cannot multiply a small file.
	maxListLength = 4096
)
