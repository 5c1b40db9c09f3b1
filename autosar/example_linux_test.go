package autosar_test

import (
	"io"
	"os"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

// The example uses the network, so it runs here, in namespaces of its own.
func TestTheExample(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	output, input, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	os.Stdout, input = input, os.Stdout
	Example()
	os.Stdout, input = input, os.Stdout
	input.Close()
	if got := string(must(io.ReadAll(output))); got != "45\napplication error Blocked (domain 1, code 7)\n500\n" {
		t.Errorf("it prints %q", got)
	}
}
