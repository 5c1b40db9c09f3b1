package idl

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

func TestAFileCannotMultiplyItself(t *testing.T) {
	testlimit.CapMemory(t, 384)
	lines := func(count int, format string) string {
		var text strings.Builder
		for i := range count {
			fmt.Fprintf(&text, format+"\n", i, i+1)
		}
		return text.String()
	}
	long := `"` + strings.Repeat("x", maxConstantText/64) + `"`
	for _, c := range [][2]string{
		{strings.Repeat("module m {", MaxNesting+1), "nest more than 100 deep"},
		{"const long a = " + strings.Repeat("(", MaxNesting+1), "nest more than 100 deep"},
		{lines(MaxNesting+1, "#define M%d M%d") + "M0", "macros nest more than 100 deep"},
		{"struct S0 {};" + lines(MaxNesting+1, "struct S%[2]d : S%[1]d {};"), "inherit more than 100 deep"},
		{"#define M" + strings.Repeat(" E", 1024) + "\n#define E\n" + strings.Repeat("M ", MaxExpansion/1024+1), "macros expand to more than 262144 words"},
		{"const long a = 1" + strings.Repeat(" << 63", maxConstantBits/63+1) + ";", "too large"},
		{"const double a = 0." + strings.Repeat("1", maxNumberLength) + ";", "too large"},
		{"#define S " + long + "\n" + lines(10000, "const string c%[1]d = S;"), "strings take more than 16777216 bytes"},
		{"const string S = " + long + ";" + lines(10000, "@note(S) struct S%[1]d {};"), "strings take more than 16777216 bytes"},
		{"struct T { long " + strings.Repeat("n", maxNameLength+1) + "; };", "longer than 1024 bytes"},
		{strings.Repeat("module "+strings.Repeat("m", maxNameLength/2)+" {", 2) + "struct T {};", "longer than 1024 bytes"},
	} {
		_, err := Parse("a.idl", c[0])
		testlimit.Refused(t, err, c[1])
	}
}

func TestWordsAreCounted(t *testing.T) {
	testlimit.CapMemory(t, 384)
	_, err := Options{}.run(nil, func(pre *preprocessor) error {
		pre.out = make([]token, MaxTokens-10, MaxTokens+10)
		pre.process(source{path: "a.idl"}, strings.Repeat(";", 20))
		return nil
	})
	testlimit.Refused(t, err, "a.idl:1:12: the files have more than 2097152 words")
}

func TestTheRootOfATreeAndALargeArray(t *testing.T) {
	testlimit.CapMemory(t, 8)
	deep := strings.Repeat("a/", maxFoldersUp)
	text := &fstest.MapFile{Data: []byte(`#include "lib/large.idl"`)}
	large := &fstest.MapFile{Data: fmt.Appendf(nil, "struct T { octet a[%d]; };", maxArrayLength+1)}
	fsys := fstest.MapFS{deep + "near.idl": text, deep + "a/far.idl": text, "lib/large.idl": large}
	spec, err := ParseFS(fsys, deep+"near.idl")
	if err != nil {
		t.Fatal(err)
	}
	testlimit.Refused(t, spec.Skipped["T"], "an array has at most")
	_, err = ParseFS(fsys, deep+"a/far.idl")
	testlimit.Refused(t, err, "is not beside this one")
}
