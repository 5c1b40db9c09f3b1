package jsontree

const (
	// MaxFileSize limits a file. A system of ten thousand endpoints takes a quarter of it.
	MaxFileSize = 64 << 20 // bytes
	// MaxDepth limits how deeply arrays and objects nest. It is above the depth
	// of any sample that can be encoded.
	MaxDepth = 2048
	// MaxNodes limits the values in a document, and so its memory.
	MaxNodes = 4 << 20
)
