package idl

const (
	// MaxFileSize limits one file. The largest real models are a few megabytes.
	MaxFileSize = 16 << 20 // bytes
	// MaxIncludeDepth limits how deeply files include each other.
	MaxIncludeDepth = 64
	// MaxNesting limits how deeply modules, types, expressions and macros nest.
	MaxNesting = 100
	// MaxTokens limits the words of all files together.
	MaxTokens = 2 << 20
	// MaxExpansion limits the words that macros add.
	MaxExpansion = 1 << 18

	// maxFoldersUp limits how far above a file the root of its includes is looked for.
	maxFoldersUp = 8
	// maxArrayLength limits the elements of an array, as package xtypes does. A type with more is left out.
	maxArrayLength = 1 << 28
	// maxConstantBits limits the bits of a number that an expression computes.
	maxConstantBits = 1100
	// maxNumberLength limits a number as it is written.
	maxNumberLength = 400 // bytes
	// maxConstantText limits the strings of all expressions together, since a constant or a macro can be used again and again.
	maxConstantText = 16 << 20 // bytes
	// maxNameLength limits a name, with the modules that it is in.
	maxNameLength = 1024 // bytes
)
