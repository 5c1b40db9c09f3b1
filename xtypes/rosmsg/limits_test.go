package rosmsg

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

func TestTheSearchEnds(t *testing.T) {
	testlimit.CapMemory(t, 8)
	root := t.TempDir()
	deepest := filepath.Join(root, strings.Repeat("p/", maxFolderDepth))
	if err := errors.Join(os.MkdirAll(deepest+"/q", 0o700), os.WriteFile(deepest+"/A.msg", nil, 0o600), os.WriteFile(deepest+"/q/B.msg", nil, 0o600)); err != nil {
		t.Fatal(err)
	}
	l, err := Open(root)
	if err != nil || len(l.paths) != 1 || l.paths["p/msg/A"] == "" {
		t.Fatalf("found %+v, %v", l, err)
	}
	l.entries = MaxEntries - 3
	l.visited = map[string]bool{}
	testlimit.Refused(t, l.search(root, "", 0), "more than 1048576 files")
}
