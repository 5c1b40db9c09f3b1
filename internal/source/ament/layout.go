package ament

import (
	"crypto/sha256"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/xtypes"
)

// startSlack is how far the start of a process, which the kernel tells in whole seconds since boot, may seem too early.
const startSlack = 2 * time.Second

// Layout returns a digest of how a process's message lies on the wire, whatever its fields are called, and the file as the
// process sees it. Both are empty if it is not installed, or has been changed since the process started.
func Layout(procRoot string, process *fact.Process, typeName string) (digest, file string) {
	library := Of(procRoot, process)
	if library == nil {
		return "", ""
	}
	t, err := library.Type(typeName)
	if err != nil || len(library.Files()) == 0 {
		return "", ""
	}
	for _, path := range library.Files() {
		if info, err := os.Stat(path); err != nil || info.ModTime().After(process.Started.Add(startSlack)) {
			return "", ""
		}
	}
	return layoutOf(t, map[*xtypes.Type]string{}), strings.TrimPrefix(library.Files()[0], rootOf(procRoot, process))
}

func layoutOf(t *xtypes.Type, known map[*xtypes.Type]string) string {
	t = t.Resolve()
	if known[t] != "" {
		return known[t]
	}
	var parts []string
	switch t.Kind {
	case xtypes.KindStruct:
		for _, m := range t.Members {
			parts = append(parts, layoutOf(m.Type, known))
		}
	case xtypes.KindArray, xtypes.KindSequence:
		parts = []string{fmt.Sprint(t.Kind, t.Dims), layoutOf(t.Elem, known)}
	case xtypes.KindByte:
		parts = []string{fmt.Sprint(xtypes.KindUint8)}
	default:
		parts = []string{fmt.Sprint(t.Kind)}
	}
	known[t] = fmt.Sprintf("%x", sha256.Sum224([]byte(strings.Join(parts, " "))))
	return known[t]
}
