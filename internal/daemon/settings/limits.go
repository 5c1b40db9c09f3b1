package settings

const (
	// maxFileSize bounds the configuration file, so that a wrong path cannot fill memory.
	maxFileSize = 1 << 20 // bytes
	// maxListLength bounds one list, so that YAML aliases cannot multiply a small file.
	maxListLength = 4096
)
