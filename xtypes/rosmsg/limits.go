package rosmsg

const (
	// MaxFileSize limits one .msg file. Real ones are a few kilobytes.
	MaxFileSize = 1 << 20 // bytes
	// MaxEntries limits the files and folders that are looked at. A full
	// installation of ROS 2 has a tenth of it.
	MaxEntries = 1 << 20
	// maxReferences limits the other messages that one IDL file uses. Further ones are not found.
	maxReferences = 1024
	// maxFolderDepth limits how far below a folder files are looked for.
	maxFolderDepth = 12
)
