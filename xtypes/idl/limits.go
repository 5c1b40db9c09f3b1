package idl

const (
	// MaxFileSize limits one file. The largest real models are a few megabytes.
	MaxFileSize = 16 << 20
	// MaxIncludeDepth limits how deeply files include each other.
	MaxIncludeDepth = 64
	// MaxNesting limits how deeply modules, types, expressions and macros nest.
	MaxNesting = 100
	// MaxTokens limits the words of all files together.
	MaxTokens = 2 << 20
	// MaxExpansion limits the words that macros add.
	MaxExpansion = 1 << 18

	// maxConstantBits stops an expression from computing a vast number.
	maxConstantBits = 1100
	// maxNumberLength does the same for a literal.
	maxNumberLength = 400
	// maxStringLength limits a constant, or a macro, that repeats itself.
	maxStringLength = 1 << 20
)
