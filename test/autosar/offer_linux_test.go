package autosar

import (
	"os"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

// signedLevel is the change that makes a signed byte of the octet that the peer has as 200.
func signedLevel(t *testing.T) []string {
	text := strings.Replace(string(must(os.ReadFile("testdata/types.idl"))(t)), "octet level", "int8 level", 1)
	return []string{"types.idl", harness.WriteFile(t, "signed.idl", text)}
}

var signedSweep = strings.Replace(sweeps(30)[0], `"level":200`, `"level":-56`, 1)

func TestOfferStandsInForAProvider(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	file := deployments[0].file(t, signedLevel(t)...)
	consumer := start(t, "dashboard", "consume")
	input, orders, err := os.Pipe()
	check(t, err)
	defer input.Close()
	defer orders.Close()
	offer := &peer{t: t, orders: orders, Process: host.Ddsmond("service", "offer", file, "--instance", "17", "--checksum", "crc32c",
		"--initial", `{"Interval": {"milliseconds": 70}, "Move": {"note": "done"}}`).With(harness.Stdin(input)).Start()}
	consumer.awaitMatches(1, append(published, callTopics...)...)
	consumer.await("field 17 70")
	consumer.order("move 5 7", "set 40")
	consumer.await("reply 1 Move 7 done")
	consumer.await("reply 2 set 40")
	offer.await(`{"call":"Move","data":{"target":5,"speed":7}}`)
	offer.await(`{"set":"Interval","data":{"milliseconds":40}}`)

	offer.order(`{"Position": {"level": 200}}`, `{"Move": "Blocked", "Position": `+signedSweep+`, "Parked": {}, "Interval": {"milliseconds": 9}}`)
	offer.WaitText("standard input:1:14: Position:")
	consumer.await(sweepLine, 17, 30)
	consumer.await("trigger 17")
	consumer.await("field 17 9")
	consumer.order("move 1 1")
	consumer.await("reply 3 error 9223372036854776099 -7")

	// Only the offer's messages have a checksum.
	strict := host.Ddsmond("service", "get", file, "Interval", "--instance", "17", "--timeout", "50s", "--set", "services.require_checksum=true").Run()
	same(t, "the field, with a checksum required", strict.Stdout(), `{"milliseconds":9}`+"\n")
	same(t, "the exit code", offer.Stop(), 0)
	start(t, "rear", "provide", "instance=18")
	strict = host.Ddsmond("service", "get", file, "Interval", "--instance", "18", "--timeout", "50s", "--require-checksum").Start()
	strict.WaitText("end-to-end fault: corruption")
	same(t, "what a provider with no checksum gave", strict.Stdout(), "")
}

func TestASignedByteAndTheQoSOfAnInstance(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	// The provider is best-effort, so only a reader with the instance's profile matches it.
	file := deployments[0].file(t, append(signedLevel(t), "events:", `qos_profiles: [{name: Lossy, qos: {reliability: best_effort}}]
instances: [{id: 17, elements: [{name: Position, qos: {profile: Lossy}}]}]
events:`)...)
	provider := start(t, "front", "provide", "reliability=best_effort")
	listener := harness.Local(t).Ddsmond("service", "listen", file, "Position", "--timeout", "50s", "--instance", "17").Start()
	provider.awaitMatches(1, "Position")
	harness.Eventually(t, "the signed byte", func() bool {
		provider.order("send 30")
		return strings.Contains(listener.Stdout(), signedSweep)
	})
}
