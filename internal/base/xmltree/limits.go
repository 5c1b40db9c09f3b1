package xmltree

const (
	// MaxFileSize limits an XML file. The largest real type models are a few megabytes.
	MaxFileSize = 64 << 20 // bytes
	// MaxDepth limits how deeply XML elements nest.
	MaxDepth = 256
	// MaxNodes limits the elements and attributes of an XML file, and so its memory.
	MaxNodes = 2 << 20
)
