package journal

import (
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// The files in testdata are never made anew: they stand for what users have stored.
func TestAJournalOfFormat1Opens(t *testing.T) {
	folder := t.TempDir()
	for _, packed := range must(filepath.Glob("testdata/format-1/*.gz")) {
		file := must(os.Open(packed))
		content := must(io.ReadAll(must(gzip.NewReader(file))))
		file.Close()
		if err := os.WriteFile(filepath.Join(folder, strings.TrimSuffix(filepath.Base(packed), ".gz")), content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	j := must(Open(folder, Retention{Age: 200 * 365 * 24 * time.Hour, Size: 1 << 30}))
	defer j.Close()
	var records string
	for _, e := range readAll(j, time.Time{}, 1<<20) {
		records += string(e.Records)
	}
	for _, part := range []string{`"id":"application_arrived"`, `"kind":"created"`, `"dds_topic_topic_name":"DDSPerfRDataKS"`, `"kind":"deleted"`, `"id":"application_left"`} {
		if !strings.Contains(records, part) {
			t.Errorf("the records lack %s", part)
		}
	}
	if lines := strings.Count(records, "\n"); lines != 55 || add(j, writerA, 1, 1, 1) != 1 {
		t.Errorf("it has %d records, or takes no more", lines)
	}
}
