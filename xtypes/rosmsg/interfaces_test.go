package rosmsg

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/xtypes"
)

func workspace(t *testing.T, files map[string]string) *Library {
	root := t.TempDir()
	for name, text := range files {
		path := filepath.Join(root, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	l, err := Open(root)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

// fieldsOf spells out the names of a message's fields, with those of the messages in it.
func fieldsOf(t *xtypes.Type) string {
	var names []string
	for _, m := range t.Resolve().Members {
		if inner := fieldsOf(m.Type); inner != "" {
			names = append(names, m.Name+"{"+inner+"}")
		} else {
			names = append(names, m.Name)
		}
	}
	return strings.Join(names, " ")
}

func TestServicesActionsAndEachLayoutOfAPackage(t *testing.T) {
	l := workspace(t, map[string]string{
		"tank/srv/Add.srv":               "\ufeffint64 a\r\nint64 b\r\n--- # the answer\r\nint64 sum\r\n",
		"tank/srv/Reset.srv":             "---",
		"tank/action/Fill.action":        "Level to\n---\nbool full\n---\nunits/Litres so_far",
		"tank/msg/Level.msg":             "int32 low",
		"tank/msg/Level.idl":             "not read",
		"units/msg/Litres.idl":           "#include \"tank/msg/Level.idl\"\nmodule units { module msg { struct Litres { double value; tank::msg::Level at; }; }; };",
		"checkout/package.xml":           "<package><!-- <name>old</name> --><name>pumps</name></package>",
		"checkout/sensing/msg/State.msg": "bool on",
	})
	for name, want := range map[string]string{
		"tank::srv::dds_::Add_Request_":                "a b",
		"tank/srv/Add_Response":                        "sum",
		"tank/srv/Reset_Request":                       "structure_needs_at_least_one_member",
		"tank::action::dds_::Fill_SendGoal_Request_":   "goal_id{uuid} goal{to{low}}",
		"tank::action::dds_::Fill_SendGoal_Response_":  "accepted stamp{sec nanosec}",
		"tank::action::dds_::Fill_GetResult_Request_":  "goal_id{uuid}",
		"tank::action::dds_::Fill_GetResult_Response_": "status result{full}",
		"tank::action::dds_::Fill_FeedbackMessage_":    "goal_id{uuid} feedback{so_far{value at{low}}}",
		"pumps/State": "on",
	} {
		if typ, err := l.Type(name); err != nil || fieldsOf(typ) != want {
			t.Errorf("%s gives %v, %v", name, typ, err)
		}
	}
}

func TestAFaultInASectionHasItsLine(t *testing.T) {
	l := workspace(t, map[string]string{"p/srv/A.srv": "int32 a\n---\nint32", "p/srv/B.srv": "int32 a", "p/srv/C.srv": "---\n---\n"})
	for name, want := range map[string]string{"A": "A.srv:3:1: expected a type", "B": "expected --- before the response", "C": "C.srv:2:1: one --- too many"} {
		_, err := l.Type("p/srv/" + name + "_Response")
		testlimit.Refused(t, err, want)
	}
}

func TestReferencesPastTheLimitAreLeftOut(t *testing.T) {
	testlimit.CapMemory(t, 64)
	text := "module own { module msg { struct A { long a; }; struct B { own::msg::A a; /* not::msg::This */ "
	for i := range maxReferences + 3 {
		text += fmt.Sprintf("p::msg::M%d m%[1]d; ", i)
	}
	if keys := References(text); len(keys) != maxReferences || keys[0] != "p/msg/M0" {
		t.Errorf("it finds %d, from %q", len(keys), keys[0])
	}
}
