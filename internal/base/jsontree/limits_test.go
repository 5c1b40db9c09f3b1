package jsontree

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

func TestDeepValuesAreRefused(t *testing.T) {
	testlimit.CapMemory(t, 8)
	err := Read("a.json", strings.Repeat("[", MaxDepth+1)+strings.Repeat("]", MaxDepth+1), func(*Node) {})
	testlimit.Refused(t, err, "a.json:1:2049: values nest more than 2048 deep")
}

func TestValuesAreCounted(t *testing.T) {
	testlimit.CapMemory(t, 8)
	const text = "[1, 2, 3]"
	err := Read("a.json", text, func(root *Node) {
		root.doc.nodes, root.doc.decoder = MaxNodes-3, json.NewDecoder(strings.NewReader(text))
		root.doc.value(0)
	})
	testlimit.Refused(t, err, "a.json:1:8: the file has more than 4194304 values")
}
