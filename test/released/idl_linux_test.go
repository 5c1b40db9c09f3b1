package released_test

import (
	"fmt"
	"os/exec"
	"slices"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/test/released"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

func TestReleasedWireTypes(t *testing.T) {
	current, err := exec.Command(harness.Binary(t), "idl", "--config", "/dev/null").Output()
	if err != nil {
		t.Fatal(err)
	}
	stored := released.Stored(t, "testdata/monitoring.idl", current)
	for _, broken := range wireBreaks(t, string(stored), string(current)) {
		t.Error(broken)
	}
}

func TestWireTypesMayOnlyGrow(t *testing.T) {
	const mutable = "@mutable struct S { @id(1) long a; @id(2) long b; };"
	for _, c := range []struct {
		name, old, now string
		breaks         bool
	}{
		{"a new member of a mutable struct", mutable, "@mutable struct S { @id(3) long c; @id(1) long a; @id(2) long b; };", false},
		{"a new type", mutable, mutable + "struct T { long a; };", false},
		{"an appended member", "@appendable struct S { long a; };", "@appendable struct S { long a; long b; };", false},
		{"a lost member", mutable, "@mutable struct S { @id(1) long a; };", true},
		{"another id", mutable, "@mutable struct S { @id(1) long a; @id(3) long b; };", true},
		{"another type", mutable, "@mutable struct S { @id(1) long a; @id(2) double b; };", true},
		{"a new key", mutable, "@mutable struct S { @id(1) long a; @id(2) long b; @key @id(3) long c; };", true},
		{"a longer final struct", "@final struct S { long a; };", "@final struct S { long a; long b; };", true},
		{"an inserted enumerator", "enum E { A, B };", "enum E { A, C, B };", true},
		{"a lost type", mutable, "struct T { long a; };", true},
		{"another constant", "const long N = 1;", "const long N = 2;", true},
	} {
		if got := wireBreaks(t, c.old, c.now); (len(got) > 0) != c.breaks {
			t.Errorf("%s: %q", c.name, got)
		}
	}
}

// wireBreaks lists what would break a program that was built from the old IDL, or keep it from talking to a new one.
func wireBreaks(t *testing.T, oldText, currentText string) (breaks []string) {
	old, err := idl.Parse("released.idl", oldText)
	if err != nil {
		t.Fatal(err)
	}
	current, err := idl.Parse("current.idl", currentText)
	if err != nil {
		t.Fatal(err)
	}
	for _, constant := range old.Consts {
		if now := current.Const(constant.Name); now.String() != constant.Value.String() {
			breaks = append(breaks, fmt.Sprintf("%s was %v, and is %v", constant.Name, constant.Value, now))
		}
	}
	for _, was := range old.Types {
		now := current.Type(was.Name)
		if now == nil {
			breaks = append(breaks, was.Name+" is gone")
			continue
		}
		// Assignability allows a member to be lost, so each is looked for too.
		kept := memberLines(now)
		for _, member := range memberLines(was) {
			if !slices.Contains(kept, member) {
				breaks = append(breaks, fmt.Sprintf("%s no longer has %s", was.Name, member))
			}
		}
		strict := xtypes.Consistency{CheckSequenceBounds: true, CheckStringBounds: true}
		if err := xtypes.Assignable(was, now, strict); err != nil {
			breaks = append(breaks, fmt.Sprintf("a released reader cannot take %s: %v", was.Name, err))
		}
		if err := xtypes.Assignable(now, was, strict); err != nil {
			breaks = append(breaks, fmt.Sprintf("%s of a released writer cannot be taken: %v", was.Name, err))
		}
	}
	return breaks
}

func memberLines(typ *xtypes.Type) (lines []string) {
	members := typ.Members
	if typ.Kind == xtypes.KindStruct {
		members = typ.Fields()
	}
	for _, m := range members {
		if m.Type == nil {
			lines = append(lines, fmt.Sprintf("%s = %d", m.Name, m.Value))
			continue
		}
		lines = append(lines, fmt.Sprintf("%v %s (id %d, labels %v, key %t, optional %t)", m.Type, m.Name, m.ID, m.Labels, m.Key, m.Optional))
	}
	return lines
}
