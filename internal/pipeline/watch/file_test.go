package watch

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/monitoring"
)

// FuzzFile takes a capture file all the way to its report.
func FuzzFile(f *testing.F) {
	packed, err := os.ReadFile("../../source/fastdds/testdata/fastdds-3.2.2.pcap.gz")
	if err != nil {
		f.Fatal(err)
	}
	recorded, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		f.Fatal(err)
	}
	discovery, _ := io.ReadAll(io.LimitReader(recorded, 48<<10))
	f.Add(discovery)
	path := filepath.Join(f.TempDir(), "fuzz.pcap")
	f.Fuzz(func(t *testing.T, content []byte) {
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		registry := monitoring.NewRegistry(monitoring.BuiltinModel())
		if _, err := ReadFile(t.Context(), registry, path, Options{FollowLocal: true}, nil); err != nil {
			return
		}
		built := report.Build(registry, time.Unix(0, 0))
		if _, err := json.Marshal(built); err != nil {
			t.Error(err)
		}
		if bytes.Equal(content, discovery) && len(built.Applications) == 0 {
			t.Error("the recorded start has no application")
		}
	})
}
