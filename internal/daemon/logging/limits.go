package logging

import "time"

const (
	// maxWaitingBytes bounds the lines that wait for standard error. Later ones are dropped and counted.
	maxWaitingBytes = 4 << 20
	// blockedAfter is how long one write may take before lines are no longer queued behind it.
	blockedAfter = time.Second
	// maxRefusedSources bounds the addresses whose refusals are counted apart. Those of further ones share a line.
	maxRefusedSources = 64
	// Of the refusals of one of them in each refusalInterval, refusalBurst get a line each.
	refusalBurst    = 4
	refusalInterval = time.Second
)
