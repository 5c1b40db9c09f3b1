package fact

import (
	"time"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Trace is all that tracing has counted. Counts run from when a process's probes were set.
type Trace struct {
	Time      time.Time
	Health    Health
	Processes map[ProcessID]TracedProcess
	Writers   []TracedWriter
	Pairs     []TracedPair
}

// TracedProcess says what is counted in a process.
type TracedProcess struct {
	Since time.Time
	// Writes and Reads list the vendors whose writers, and whose readers, are counted. An endpoint
	// of theirs that a Trace does not name has had no sample.
	Writes, Reads []wire.VendorID
	// Problem says why something is not counted.
	Problem string
}

// TracedWriter is what an application has written. Disposes and unregisters are left out.
type TracedWriter struct {
	GUID    wire.GUID
	Samples uint64
	// Bytes is nil where the middleware does not show a sample's size.
	Bytes       *uint64
	First, Last time.Time
}

// TracedPair is what one reader has had from one writer.
type TracedPair struct {
	// Writer is zero for samples that came before the probes were set.
	Reader, Writer wire.GUID
	// Received counts the samples that reached the reader's history, and Taken those that the
	// application then read or took, each once.
	Received, Taken         uint64
	LastReceived, LastTaken time.Time
	// Overtaken counts the samples that were taken when a newer one had already come.
	Overtaken uint64
	// Delay sums up the times from the source timestamp to the take, over Timed samples. It means
	// something only where both ends have one clock.
	Delay time.Duration
	Timed uint64
}
