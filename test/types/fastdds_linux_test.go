package types

import (
	"os"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/testkit/typetest"
	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

// startFastMirror starts a Fast DDS 3 program that sends back what it reads of each type.
func startFastMirror(t *testing.T, host *harness.Host, args ...string) (*harness.Process, []*xtypes.Type) {
	text := string(must(os.ReadFile("testdata/fastdds.idl")))
	types := topicTypes(must(idl.Parse("fastdds.idl", text)).Types)
	topics := "#include \"typesPubSubTypes.cxx\"\n#include \"typesTypeObjectSupport.cxx\"\n#define TYPES "
	for _, typ := range types {
		topics += "new " + typ.Name + "PubSubType, "
	}
	files := map[string]string{"types.idl": text, "topics.hpp": topics + "\n", "mirror.cpp": string(must(os.ReadFile("testdata/mirror.cpp")))}
	program := harness.BuildDebian13(t, "mirror", files, "fastddsgen -replace types.idl; cxx -std=c++17 -o mirror mirror.cpp -lfastdds -lfastcdr")
	mirror := host.Command(program, args...).Start()
	mirror.WaitText("ready")
	return mirror, types
}

func TestFastDDS3ServesItsTypesAndReadsAndWritesThemAsWeDo(t *testing.T) {
	for name, args := range map[string][]string{"default": nil, "xcdr2": {"xcdr2"}} {
		t.Run(name, func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			mirror, types := startFastMirror(t, host, args...)
			p := join(t)
			for _, typ := range types {
				learnt := lookUp(t, p, mirrorTopic("from", typ))
				if got, want := memberNames(learnt), memberNames(typ); got != want {
					t.Errorf("it serves %s, and the IDL has %s", got, want)
				}
				reflectThroughFastDDS(t, p, learnt, args != nil)
				echo := host.Ddsmond("echo", mirrorTopic("from", typ), "-n", "20", "--json").Run()
				if echo.Wait() != 0 || strings.Count(echo.Stdout(), "\n") != 20 {
					t.Errorf("echo of %v: %s%s", typ, echo.Stdout(), echo.Stderr())
				}
			}
			if said := mirror.Stdout() + mirror.Stderr(); said != "ready\n" {
				t.Errorf("the peer complains: %s", said)
			}
		})
	}
}

func lookUp(t *testing.T, p *dds.Participant, topic string) *xtypes.Type {
	t.Helper()
	harness.Eventually(t, "an endpoint of "+topic, func() bool { return len(p.Endpoints(topic)) > 0 })
	typ, err := p.LookupType(patient(t), p.Endpoints(topic)[0])
	if err != nil {
		t.Fatalf("%s: %v", topic, err)
	}
	return typ
}

func memberNames(typ *xtypes.Type) string {
	names := typ.Name
	for _, member := range typ.Fields() {
		names += " " + member.Name + ":" + member.Type.String()
	}
	return names
}

func reflectThroughFastDDS(t *testing.T, p *dds.Participant, typ *xtypes.Type, version2 bool) {
	codec := must(xtypes.NewCodec(typ)).In(xtypes.FastDDS)
	offered := keepAll()
	encoding := cdr.XCDR1
	if version2 {
		offered.Representations = []discovery.Representation{discovery.XCDR2}
		encoding = cdr.XCDR2
	}
	untyped := dds.Topic{Name: mirrorTopic("to", typ), TypeName: typ.Name, Keyed: typ.HasKey()}
	writer := must(dds.NewWriter[dds.Raw](p, untyped, dds.WriterConfig{QoS: offered}))
	// A typed reader picks the dialect by itself.
	reader := must(dds.NewReader(p, dds.Topic{Name: mirrorTopic("from", typ), Type: typ}, dds.ReaderConfig[xtypes.Value]{QoS: keepAll()}))
	for seed := range 20 {
		sent := typetest.Values(typ).Example(seed)
		if err := writer.Write(must(codec.Encode(nil, &sent, encoding))); err != nil {
			t.Fatal(err)
		}
		sample, err := reader.Take(patient(t))
		if err != nil {
			t.Fatalf("%v: %v did not come back: %v", typ, sent, err)
		}
		if !sample.Value.Equal(sent) {
			t.Errorf("%v: sent %v\ngot %v", typ, sent, sample.Value)
		}
	}
}
