package xmltree

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

const document = `<?xml version="1.1" encoding="ISO-8859-1"?>
<!-- é -- dashes -->
<a xmlns="urn:x" xsi:location="y" name="é&amp;">
  <!-- é --><b> one <![CDATA[<!-- two -->]]></b><x:b/>
</a>`

func TestATreeKeepsItsPositionsInEveryEncoding(t *testing.T) {
	var wide []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + strings.ReplaceAll(document, "\n", "\r\n"))) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for _, text := range []string{document, string(wide), strings.ReplaceAll(document, "é", "\xe9")} {
		root, err := Parse("a.xml", []byte(text))
		if err != nil {
			t.Fatal(err)
		}
		got := fmt.Sprintln(root.Attributes, len(root.All("b")), root.Child("b").Text(), root.Child("b").Position, root.Child("c").Child("d").Text() == "")
		if want := "[{name é&}] 2 one <!-- two --> a.xml:4:13 true\n"; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestFaultsHaveAPlaceAndACause(t *testing.T) {
	testlimit.CapMemory(t, 16)
	for text, want := range map[string]string{
		"":                                "1:1: the file has no XML element",
		"<a>\n<b></a>":                    "2:4: </a> does not close the <b> of line 2",
		"<a>\n<b>":                        "2:4: the file ends before the <b> of line 2 is closed",
		"<a/><b/>":                        "1:5: <b> follows the end",
		"<a b='1' b='2'/>":                "1:1: the attribute b is repeated",
		"{}":                              "1:1: expected an XML element",
		"<a>&far;</a>":                    "invalid character entity &far;",
		strings.Repeat("<a>", MaxDepth+1): "elements nest more than 256 deep",
	} {
		_, err := Parse("a.xml", []byte(text))
		testlimit.Refused(t, err, want)
	}
	_, err := (&parser{text: "<a><b/></a>", nodes: MaxNodes - 1}).document("a.xml")
	testlimit.Refused(t, err, "a.xml:1:4: the file has more than 2097152 elements")
}

func TestALargeFileIsRefused(t *testing.T) {
	testlimit.CapMemory(t, 256)
	path := filepath.Join(t.TempDir(), "a.xml")
	if err := errors.Join(os.WriteFile(path, nil, 0o600), os.Truncate(path, MaxFileSize+1)); err != nil {
		t.Fatal(err)
	}
	_, err := ReadFile(path)
	testlimit.Refused(t, err, "file is too large")
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(document))
	f.Fuzz(func(t *testing.T, data []byte) {
		if root, err := Parse("a.xml", data); (root == nil) == (err == nil) {
			t.Errorf("got %v and %v", root, err)
		}
	})
}
