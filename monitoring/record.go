package monitoring

import (
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/xtypes"
)

// A Sample is one sample of a monitoring topic, as a [Client] understood it.
type Sample struct {
	Topic string
	Info  dds.SampleInfo
	// Missed counts the samples of a reliable writer that were lost just before this one.
	Missed  uint64
	Records []Record
	// Err says why the sample could not be read.
	Err error
}

// A RecordKind says what a [Record] tells.
type RecordKind string

// The kinds of record.
const (
	// Created and Deleted tell of a resource that came or went, and Listed of one in a snapshot.
	Created RecordKind = "created"
	Deleted RecordKind = "deleted"
	Listed  RecordKind = "listed"
	// Changed holds on-change elements, and Measured periodic ones.
	Changed  RecordKind = "changed"
	Measured RecordKind = "periodic"
	Logged   RecordKind = "log"
	// Defined holds type definitions.
	Defined RecordKind = "types"
)

// A Record is one thing that a sample says about one resource.
type Record struct {
	Kind RecordKind
	Time time.Time
	// Snapshot marks an answer to a request, which tells of no change.
	Snapshot bool
	Resource GUID
	// Path is empty if neither the client nor the sample knows it.
	Path string
	// Class is nil for a log record and for types.
	Class  *Class
	Values []ElementValue
	Log    *LogRecord
	Types  *TypeDefinitions
}

// An ElementValue is an element and the value that it has.
type ElementValue struct {
	Element *Element
	Value   xtypes.Value
}

// TypeDefinitions are complete TypeObjects and TypeIdentifiers, in XCDR2, little-endian.
type TypeDefinitions struct {
	Identifiers, Objects [][]byte // pairwise
	Required             [][]byte
}
