package prometheus

import (
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
)

func TestALongLabelIsCut(t *testing.T) {
	testlimit.CapMemory(t, 8)
	monitoring.NewRegistry(monitoring.BuiltinModel()).Update(func(tx *monitoring.Tx) {
		agent, _ := tx.Create(monitoring.Spec{Class: "agent", Name: "a"})
		source, err := tx.Create(monitoring.Spec{Class: "source", Name: "s", Owner: agent})
		if err == nil {
			err = tx.Set(source, "name", xtypes.String(strings.Repeat("x", 10*maxLabelLength)))
		}
		if err != nil {
			t.Fatal(err)
		}
		labeller := newLabeller()
		longest := 0
		for _, pair := range labeller.of(source).pairs {
			longest = max(longest, len(pair.GetValue()))
		}
		if longest != maxLabelLength {
			t.Errorf("the longest label has %d bytes", longest)
		}
	})
}
