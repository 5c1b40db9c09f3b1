package xtypes

const (
	// MaxTypeDepth limits how deeply the declarations of a type nest. Large
	// real models stay under 30.
	MaxTypeDepth = 128
	// MaxValueDepth limits how deeply a sample of a recursive type nests.
	MaxValueDepth = 1024
	// MaxTypes limits the declared types that one type may depend on.
	MaxTypes = 4096
	// MaxMembers limits the members of one type, with those it inherits.
	MaxMembers = 16384
	// MaxObjectBytes limits an [ObjectSet]. A large model takes under 100 KiB.
	MaxObjectBytes = 4 << 20 // bytes

	// objectOverhead is what an object counts for in a set, beyond its bytes.
	objectOverhead = 64
	// maxNameLength is the bound of a name in a TypeObject.
	maxNameLength = 256 // bytes
	// maxListedDependencies keeps an announcement well inside one parameter.
	// A peer asks for the rest.
	maxListedDependencies = 512

	// maxGraphSize limits the types and members reached from one type, in all.
	maxGraphSize = 1 << 18
	// maxArrayLength limits the elements of an array, over all its dimensions.
	maxArrayLength = 1 << 28
	// maxPayloadSize stops a type with vast arrays from filling memory with
	// default values. RTPS cannot carry a sample much larger.
	maxPayloadSize = 1 << 30 // bytes
	// maxSpelledDepth keeps the spelling of a nameless type short.
	maxSpelledDepth = 6
	// valuesPerBlock is how many members of structs may share one allocation.
	valuesPerBlock = 1024
	// maxPathSteps keeps the error for a deeply nested sample short.
	maxPathSteps = 24

	// Empty structs and missing members take memory but no bytes, so a decoder
	// may allocate only baseMemory, and memoryPerByte for each payload byte.
	baseMemory    = 1 << 20
	memoryPerByte = 256
	// maxDefaults limits the absent values that are encoded as their default in one sample or key. A small
	// type can hold a vast number of them, as structs that each hold the next twice do.
	maxDefaults = 1 << 24
)
