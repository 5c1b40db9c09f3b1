// Package probe counts the samples of chosen topics where capture cannot. Its
// readers are best-effort: they acknowledge nothing, so no writer waits for them.
package probe
