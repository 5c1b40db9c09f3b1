package dds_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

// items repeats a JSON value, in which %[1]d is its number and %[2]d the next.
func items(count int, format string) string {
	list := make([]string, count)
	for i := range list {
		list[i] = fmt.Sprintf(format, i, i+1)
	}
	return strings.Join(list, ",")
}

func TestASystemFileHasLimits(t *testing.T) {
	testlimit.CapMemory(t, 416)
	profiles := func(list string) string { return `{"name": "L", "qos_profiles": [` + list + `]}` }
	const types = 1024
	for words, text := range map[string]string{
		"more than 64 deep":           profiles(items(dds.MaxInheritance+1, `{"name": "p%d", "base_name": "p%d"}`) + `, {"name": "p65"}`),
		"more than 4096 QoS profiles": profiles(items(dds.MaxProfiles+1, `{"name": "p%[1]d"}`)),
		"more than 262144 topics and endpoints": `{"name": "L", "domains": [{"name": "base", "register_types": [` + items(types, `{"name": "t%[1]d"}`) + `]},` +
			items(dds.MaxSystemEntities/types, `{"name": "d%[1]d", "base_name": "base"}`) + `]}`,
	} {
		_, err := dds.ParseSystem("system.json", []byte(text))
		testlimit.Refused(t, err, words)
	}
	path := filepath.Join(t.TempDir(), "system.json")
	if err := errors.Join(os.WriteFile(path, nil, 0o600), os.Truncate(path, jsontree.MaxFileSize+1)); err != nil {
		t.Fatal(err)
	}
	_, err := dds.LoadSystem(path)
	testlimit.Refused(t, err, "system.json: file is too large")
}
