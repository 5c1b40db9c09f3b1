package tap

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/internal/testkit/typetest"
	"github.com/ddsmond/ddsmond/xtypes"
)

func TestAFullBacklogDropsSamplesOnly(t *testing.T) {
	testlimit.CapMemory(t, 8)
	b := newBacklog()
	for _, size := range []int{maxBacklog / 2, maxBacklog / 2, 1, 0} {
		b.add(size, nil)
	}
	if jobs, dropped := b.take(); len(jobs) != 3 || dropped != 1 {
		t.Errorf("%d jobs, %d dropped", len(jobs), dropped)
	}
}

func TestAReaderFindsAWayIntoAnyPartition(t *testing.T) {
	for _, partitions := range [][]string{nil, {"a"}, {"*"}, {"a*", "b"}, {"deck-[3-5]?"}, {"[!x]*z"}} {
		if name := partitionIn(partitions); strings.ContainsAny(name, "*?[") || !discovery.PartitionsMatch(partitions, []string{name}) {
			t.Errorf("%q is not in %q", name, partitions)
		}
	}
}

func loadIDL(t *testing.T, texts ...string) *Files {
	folder := t.TempDir()
	for i, text := range texts {
		if err := os.WriteFile(filepath.Join(folder, string(rune('a'+i))+".idl"), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	files, err := LoadFiles(Sources{Paths: []string{folder}})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func TestTypesAreFoundByTheNamesThatWritersUse(t *testing.T) {
	files := loadIDL(t, "module p { module msg { struct Ping { long a; }; }; }; module x { struct Twin { long a; }; }; module y { struct Twin { long a; }; };")
	for _, name := range []string{"p::msg::Ping", "::p::msg::Ping", "p::msg::dds_::Ping_", "Ping"} {
		if found, err := files.Find(name); err != nil || found[0].Name != "p::msg::Ping" {
			t.Errorf("%s: %v, %v", name, found, err)
		}
	}
	if found, err := files.Find("Twin"); !errors.Is(err, errNotInFiles) {
		t.Errorf("an ambiguous name gives %v, %v", found, err)
	}
}

func TestTheVersionInTheFilesIsChosenByHashOrByForm(t *testing.T) {
	files := loadIDL(t, "struct T { int8 old; };", "struct T { int8 level; };")
	versions, _ := files.Find("T")
	second, _ := xtypes.Describe(versions[2], xtypes.Cyclone010)
	for _, c := range []struct {
		information []byte
		payload     []byte
		want, note  string
	}{
		{second.Information.Bytes(), []byte{0, 1, 0, 0, 0xfd}, `{"level":-3}`, ""},
		{nil, append(cdr.Header{Encoding: cdr.XCDR2, Form: cdr.Delimited}.Append(nil), 1, 0, 0, 0, 5), `{"old":5}`, ""},
		{nil, []byte{0, 1, 0, 0, 5, 0, 0, 0, 9, 9, 9, 9}, `{"old":5}`, "leaves 7 bytes"},
	} {
		var out, notes strings.Builder
		p := printer{Echo: Echo{Files: files, Out: &out, Note: func(s string) { notes.WriteString(s) }}}
		w := writer{EndpointData: &discovery.EndpointData{TypeName: "T", TypeInformation: c.information}, owner: &discovery.ParticipantData{}}
		err := p.print(&w, &fact.Sample{Payload: c.payload})
		if err != nil || !strings.Contains(out.String(), c.want) || !strings.Contains(notes.String(), c.note) || c.note == "" && notes.Len() > 0 {
			t.Errorf("%x gives %q with %q, %v", c.payload, out.String(), notes.String(), err)
		}
	}
}

func FuzzSurvey(f *testing.F) {
	seed, _ := Survey{{Topic: "a", Type: typetest.Types().Example(1)}, {Topic: "b", Type: typetest.Types().Example(2)}, {Topic: "c", Unknown: "why"}}.JSON()
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		s, err := ParseSurvey("survey", data)
		if err != nil {
			return
		}
		if written, err := s.JSON(); err == nil {
			if again, err := ParseSurvey("again", written); err != nil || len(again) != len(s) {
				t.Errorf("%d endpoints come back as %d, %v", len(s), len(again), err)
			}
		}
	})
}
