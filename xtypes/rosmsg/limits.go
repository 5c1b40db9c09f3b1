package rosmsg

const (
	// MaxFileSize limits one .msg file. Real ones are a few kilobytes.
	MaxFileSize = 1 << 20 // bytes
	// MaxEntries limits the files and folders that are looked at. A full
	// installation of ROS 2 has a tenth of it.
	MaxEntries = 1 << 20
	// maxFolderDepth limits how far below a folder files are looked for.
	maxFolderDepth = 12
)
