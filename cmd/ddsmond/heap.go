package main

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// A sidecar's memory counts for more than the little time that collecting sooner costs. A small heap is given
// more room, since each collection has a fixed cost too.
const (
	smallHeapPercent = 50
	largeHeapPercent = 25
	largeHeap        = 16 << 20
)

// keepHeapTight sets how far the heap may grow, now and after each collection.
func keepHeapTight() {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/gogc:percent"}}
	metrics.Read(live)
	percent := smallHeapPercent
	if live[0].Value.Uint64() > largeHeap {
		percent = largeHeapPercent
	}
	if live[1].Value.Uint64() != uint64(percent) {
		debug.SetGCPercent(percent)
	}
	// Nothing refers to this, so the next collection runs the cleanup.
	runtime.AddCleanup(new(*int), func(struct{}) { keepHeapTight() }, struct{}{})
}
