package bench

import (
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

const echoService = `interface: Echo
version: 1.0
methods:
  - name: Echo
    arguments:
      - {name: seq, type: uint32, direction: inout}
      - {name: keyval, type: uint32, direction: inout}
      - {name: baggage, type: sequence<octet>, direction: inout}
`

// BenchmarkMethodCall sets an AUTOSAR method call beside a plain round trip of the same 12 bytes as a Go struct. The two
// take turns between the same two processes, and in both a goroutine sends and waits for the answer. time-ratio is for
// a provider with default settings, and inline-ratio for one that answers both on the goroutine that reads the network.
func BenchmarkMethodCall(b *testing.B) {
	if harness.Isolate(b) {
		return
	}
	local := harness.Local(b)
	perf := buildPerf(b, local)
	file := harness.WriteFile(b, "echo.yaml", echoService)
	run := func(provider string) (call, plain float64) {
		medians := pair(b, local.Command(perf, "-duration=20s", provider, file), local.Command(perf, "-duration=2s", "call", file), wholeLine)
		return medians[0], medians[1]
	}
	measure(b, 7, func(f figures) {
		call, plain := run("provide")
		f.add("time-ratio", call/plain)
		f.add("call-us", call)
		f.add("plain-us", plain)
		call, plain = run("provide-inline")
		f.add("inline-ratio", call/plain)
	}, "time-ratio", "inline-ratio")
}
