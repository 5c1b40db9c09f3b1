package types

import (
	"bytes"
	"encoding/hex"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/internal/testkit/typetest"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func corpus() (string, *idl.Spec) {
	return string(must(os.ReadFile("testdata/corpus.idl"))), must(idl.ParseFiles("testdata/corpus.idl"))
}

// compiled is what idlc says of one topic type.
type compiled struct {
	information []byte
	objects     []xtypes.TypeObject
}

func cName(t *xtypes.Type) string { return strings.ReplaceAll(t.Name, "::", "_") }

var cArray = regexp.MustCompile(`(?s)#define TYPE_(INFO|MAP)_CDR_(\w+) \([a-z ]+\[\]\)\{(.*?)\}`)

// idlc compiles text, and returns the types by their C names.
func idlc(t *testing.T, text string) map[string]compiled {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "types.idl"), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	command := exec.Command("idlc", "types.idl")
	command.Dir = dir
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("idlc: %v\n%s", err, output)
	}
	types := map[string]compiled{}
	for _, match := range cArray.FindAllStringSubmatch(string(must(os.ReadFile(filepath.Join(dir, "types.c")))), -1) {
		data := must(hex.DecodeString(strings.NewReplacer("0x", "", ",", "", " ", "", `\`, "", "\n", "").Replace(match[3])))
		c := types[match[2]]
		if match[1] == "INFO" {
			c.information = data
		} else {
			c.objects = readMapping(data)
		}
		types[match[2]] = c
	}
	return types
}

// readMapping reads the minimal and then the complete objects that idlc lists.
func readMapping(data []byte) (objects []xtypes.TypeObject) {
	d := cdr.NewDecoder(data, cdr.XCDR2)
	for range 2 {
		list := d.BeginDelimited()
		for range d.Length(1) {
			objects = append(objects, xtypes.DecodeTypeObject(&d))
		}
		d.End(list)
	}
	return objects
}

func idlcDialect() xtypes.Dialect {
	if bytes.Contains(must(exec.Command("idlc", "-v").Output()), []byte(" 0.")) {
		return xtypes.Cyclone010
	}
	return xtypes.Standard
}

func topicTypes(types []*xtypes.Type) (topics []*xtypes.Type) {
	for _, t := range types {
		if (t.Kind == xtypes.KindStruct || t.Kind == xtypes.KindUnion) && !t.Nested {
			topics = append(topics, t)
		}
	}
	return topics
}

func checkHashes(t *testing.T, types []*xtypes.Type, theirs map[string]compiled) {
	t.Helper()
	topics := topicTypes(types)
	dialect := idlcDialect()
	if len(topics) != len(theirs) || len(topics) == 0 {
		t.Errorf("we see %d topic types, and idlc %d", len(topics), len(theirs))
	}
	for _, typ := range topics {
		ours := must(xtypes.Describe(typ, dialect))
		want := theirs[cName(typ)]
		if bytes.Equal(ours.Information.Bytes(), want.information) {
			continue
		}
		t.Errorf("%v: the type information differs from idlc's", typ)
		for i := min(len(ours.Objects), len(want.objects)); i > 0; i-- {
			if a, b := ours.Objects[len(ours.Objects)-1], want.objects[len(want.objects)-1]; a.ID != b.ID {
				t.Logf("the last object that differs:\nours %x\nidlc %x", a.Data, b.Data)
				break
			}
			ours.Objects = ours.Objects[:len(ours.Objects)-1]
			want.objects = want.objects[:len(want.objects)-1]
		}
	}
}

func TestHashesOfTheCorpusEqualThoseOfIdlc(t *testing.T) {
	t.Parallel()
	text, spec := corpus()
	if idlcDialect() != xtypes.Cyclone010 {
		// Later compilers number the branches of a union from 1, so the ids are spelled out.
		text = must(idl.Print(spec.Types, idl.PrintOptions{}))
	}
	checkHashes(t, spec.Types, idlc(t, text))
}

func TestObjectsOfIdlcCompileBackToTheSameHash(t *testing.T) {
	t.Parallel()
	text, _ := corpus()
	original := idlc(t, text)
	var learnt []*xtypes.Type
	for name, c := range original {
		var set xtypes.ObjectSet
		if err := set.Add(c.objects...); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		information := must(xtypes.ParseTypeInformation(c.information))
		complete := must(set.Type(information.Complete.ID))
		minimal := must(set.Type(information.Minimal.ID))
		if err := xtypes.Assignable(complete, minimal, xtypes.Consistency{DisallowCoercion: true}); err != nil {
			t.Errorf("%s: its two forms differ: %v", name, err)
		}
		if got := must(xtypes.Describe(minimal, idlcDialect())).Information.Minimal.ID; got != information.Minimal.ID {
			t.Errorf("%s: the minimal hash is %v, and %v once rebuilt", name, information.Minimal.ID, got)
		}
		learnt = append(learnt, complete)
	}
	again := idlc(t, must(idl.Print(learnt, idl.PrintOptions{})))
	for name, c := range original {
		if !bytes.Equal(again[name].information, c.information) {
			t.Errorf("%s has another hash after printing", name)
		}
	}
}

// compilable draws a type that idlc takes once it is portable: Cyclone DDS 0.10
// has no recursive types, no mutable unions, and few kinds of key.
func compilable(seed int) *xtypes.Type {
	typ := typetest.Types().Example(seed)
	unrestricted := idlcDialect() != xtypes.Cyclone010
	for _, part := range typ.Closure() {
		if part.Kind == xtypes.KindUnion {
			part.Extensibility = min(part.Extensibility, xtypes.Appendable)
		}
		for i, m := range part.Members {
			part.Members[i].Key = m.Key && m.Type.Kind != xtypes.KindWString
		}
		if !unrestricted && part.Kind == xtypes.KindSequence && isIn(part, part.Elem) {
			part.Elem = xtypes.StringOf(0)
		}
	}
	return idl.Portable([]*xtypes.Type{typ})[0]
}

func isIn(part, whole *xtypes.Type) bool {
	for _, t := range whole.Closure() {
		if t == part {
			return true
		}
	}
	return false
}

func TestHashesOfRandomTypesEqualThoseOfIdlc(t *testing.T) {
	t.Parallel()
	for seed := range 100 {
		typ := compilable(seed)
		text := must(idl.Print([]*xtypes.Type{typ}, idl.PrintOptions{}))
		checkHashes(t, typ.Closure(), idlc(t, text))
		if t.Failed() {
			t.Fatalf("seed %d:\n%s", seed, text)
		}
	}
}
