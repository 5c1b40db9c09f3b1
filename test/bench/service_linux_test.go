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

// BenchmarkMethodCall sets an AUTOSAR method call beside plain round trips of the same 12 bytes, between two processes.
// time-ratio is against a goroutine that writes and waits for the answer, as a caller does. callback-ratio is against
// BenchmarkRoundTrip's, which writes the next sample from the reader's callback and wakes no goroutine.
func BenchmarkMethodCall(b *testing.B) {
	if harness.Isolate(b) {
		return
	}
	local := harness.Local(b)
	perf, file := buildPerf(b, local), harness.WriteFile(b, "echo.yaml", echoService)
	run := func(server, client string, flags ...string) float64 {
		return pair(b, local.Command(perf, append(flags, "-duration=20s", server, file)...), local.Command(perf, "-duration=1500ms", client, file), wholeLine)[0]
	}
	measure(b, 7, func(f figures) {
		call, plain, callback := run("provide", "call"), run("pong", "ask"), run("pong", "ping")
		f.add("time-ratio", call/plain)
		f.add("callback-ratio", call/callback)
		f.add("handed-over-ratio", run("provide", "call", "-hand-over")/run("pong", "ask", "-hand-over"))
		f.add("call-us", call)
		f.add("plain-us", plain)
	}, "time-ratio")
}
