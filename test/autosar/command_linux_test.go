package autosar

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

func TestTheServiceCommand(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	file := deployments[0].file(t)
	provider := start(t, "front", "provide")
	run := func(code int, stdout, stderr, verb string, args ...string) {
		t.Helper()
		p := host.Ddsmond(append([]string{"service", verb, file, "--timeout", "50s"}, args...)...).Run()
		if p.Wait() != code || strings.TrimSpace(p.Stdout()) != stdout || !strings.Contains(p.Stderr(), stderr) {
			t.Errorf("%s %q ends with %d, %q and %q", verb, args, p.Wait(), p.Stdout(), p.Stderr())
		}
	}
	run(2, "", `the nearest is "Move"`, "call", "move")
	run(2, "", `"speed" (uint16) is missing`, "call", "Move", `{"target": 1}`)
	run(2, "", "sped", "call", "Move", `{"target": 1, "sped": 2}`)
	run(2, "", "argument speed of Move", "call", "Move", `{"target": 1, "speed": 70000}`)
	run(2, "", "the value of Interval:1:18", "set", "Interval", `{"milliseconds": "soon"}`)
	run(2, "", `no event, trigger or notifier "Move"`, "listen", "Move")
	same(t, "what the provider has seen of wrong input", provider.Stdout(), "ready\n")

	run(0, `{"speed":14,"note":"17 at 5"}`, "", "call", "Move", `{"speed": 7, "target": 5}`)
	run(0, `{}`, "", "call", "Reset", "--instance", "17")
	run(1, `{"error":{"name":"Blocked","domain":"9223372036854776099","code":-7}}`, "Blocked", "call", "Move", `{"target": -1, "speed": 0}`, "--instance", "17")
	run(0, `{"milliseconds":1000}`, "", "set", "Interval", `{"milliseconds": 4000}`, "--instance", "17")
	run(0, `{"milliseconds":1000}`, "", "get", "Interval", "--instance", "17")

	for _, c := range []struct{ element, order, data string }{{"Position", "send 30", sweeps(30)[0]}, {"Parked", "fire", "{}"}, {"Interval", "", `{"milliseconds":1000}`}} {
		listener := host.Ddsmond("service", "listen", file, c.element, "--timeout", "50s", "--instance", "17", "--count", "1").Start()
		provider.awaitMatches(1, c.element)
		provider.order(c.order)
		if code := listener.Wait(); code != 0 || !strings.HasSuffix(listener.Stdout(), fmt.Sprintf(`"data":%s}`+"\n", c.data)) {
			t.Errorf("listening to %s ends with %d and %q", c.element, code, listener.Stdout())
		}
	}

	start(t, "rear", "provide", "instance=18", "discovery=none")
	run(0, `{"milliseconds":500}`, "", "get", "Interval", "--instance", "18", "--unannounced")
	run(1, "", "nobody in domain 0 has offered Wiper 18", "get", "Interval", "--instance", "18", "--timeout", "300ms")

	we := join(t)
	offerWiper(t, we, deployments[0].load(t, "Wiper", "Washer"), 1)
	offerWiper(t, we, deployments[0].load(t, "Wiper", "Washer"), 2)
	file = deployments[0].file(t, "Wiper", "Washer")
	run(1, "", "name one with --instance", "set", "Interval", `{"milliseconds": 1}`)
}
