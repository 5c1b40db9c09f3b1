package ament

const (
	// maxPrefixes bounds the entries of AMENT_PREFIX_PATH that are searched. A workspace has one for each package.
	maxPrefixes = 4096
	// maxLinks bounds the symbolic links that are followed to one file.
	maxLinks = 40
)
