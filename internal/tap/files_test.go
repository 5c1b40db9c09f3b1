package tap

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

func folderOf(t *testing.T, count int, format, common string) Sources {
	folder := t.TempDir()
	for i := range count + 1 {
		name := fmt.Sprint("s", i, ".idl")
		text := fmt.Sprintf(format, i)
		if i == count {
			name = "common.idl"
			text = common
		}
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return Sources{Paths: []string{folder}}
}

func TestASharedIncludeIsNotReadForEachFile(t *testing.T) {
	testlimit.CapMemory(t, 160)
	var common strings.Builder
	for i := range 1200 {
		fmt.Fprintf(&common, "struct T%d { long a; double b; string c; };\n", i)
	}
	files, err := LoadFiles(folderOf(t, 600, "#include \"common.idl\"\nstruct S%[1]d { T%[1]d t; };", common.String()))
	if err != nil {
		t.Fatal(err)
	}
	if found, err := files.Find("S599"); err != nil || found[0].Members[0].Type.Name != "T599" || files.idl.checks != 1 || len(files.idl.alone) != 1 {
		t.Errorf("got %v, %v, after %d checks and %d files alone", found, err, files.idl.checks, len(files.idl.alone))
	}
}

func TestATypeIsFoundInAFileThatWasNotChecked(t *testing.T) {
	testlimit.CapMemory(t, 64)
	files, err := LoadFiles(folderOf(t, maxChecks, "struct Same {}; struct S%d {};", ""))
	if err != nil {
		t.Fatal(err)
	}
	if found, err := files.Find("IDL:S99:1.0"); err != nil || found[0].Name != "S99" || files.idl.checks != maxChecks || len(files.Warnings) > 0 {
		t.Errorf("got %v, %v and %v after %d checks", found, err, files.Warnings, files.idl.checks)
	}
}

func TestPubKeepsABoundedHistoryForADurableReader(t *testing.T) {
	testlimit.CapMemory(t, 8)
	q := offerFor([]*discovery.EndpointData{{QoS: discovery.QoS{Durability: discovery.TransientLocal}}})
	if q.Durability != discovery.TransientLocal || q.History != (discovery.History{Kind: discovery.KeepLast, Depth: pubHistory}) {
		t.Errorf("the QoS is %+v", q)
	}
}

func TestAnInnerTypeIsAsExtensibleAsItsVendorAssumes(t *testing.T) {
	files, err := LoadFiles(folderOf(t, 0, "", "struct Inner { long a; }; @mutable struct Outer { Inner inner; };"))
	if err != nil {
		t.Fatal(err)
	}
	candidates, _ := files.Find("Outer")
	for vendor, want := range map[wire.VendorID]xtypes.Extensibility{
		wire.VendorCyclone: xtypes.Final, wire.VendorConnext: xtypes.Appendable, wire.VendorOpenDDS: xtypes.Appendable,
	} {
		w := &writer{EndpointData: &discovery.EndpointData{}, owner: &discovery.ParticipantData{Vendor: vendor}}
		got := files.bestFit(candidates, cdr.Header{Encoding: cdr.XCDR2, Form: cdr.Form(xtypes.Mutable)}, w).Members[0].Type.Extensibility
		if got != want {
			t.Errorf("for %s it is %v", vendor.Name(), got)
		}
	}
}
