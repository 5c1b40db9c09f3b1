package types

import (
	"context"
	"os"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/testkit/typetest"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/xtypes"
)

// startMirror starts a Cyclone DDS program that sends back what it reads of each type.
func startMirror(t *testing.T, host *harness.Host, text string, types []*xtypes.Type, args ...string) *harness.Process {
	topics := "#include \"types.h\"\n#define TYPES "
	for _, typ := range types {
		topics += "&" + cName(typ) + "_desc, "
	}
	program := harness.BuildC(t, "mirror", map[string]string{
		"types.idl": text, "topics.h": topics + "\n", "mirror.c": string(must(os.ReadFile("testdata/mirror.c"))),
	})
	mirror := host.Command(program, args...).With(harness.Env("CYCLONEDDS_URI=<Internal><GenerateKeyhash>true</GenerateKeyhash></Internal>")).Start()
	mirror.WaitText("ready")
	return mirror
}

func mirrorTopic(prefix string, typ *xtypes.Type) string {
	return prefix + "_" + strings.ReplaceAll(typ.Name, ":", "_")
}

func keepAll() *discovery.QoS {
	q := discovery.DefaultWriterQoS()
	q.Durability = discovery.TransientLocal
	q.History.Kind = discovery.KeepAll
	return &q
}

func patient(t testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), harness.Patience)
	t.Cleanup(cancel)
	return ctx
}

func join(t testing.TB) *dds.Participant {
	p := must(dds.NewParticipant(dds.Config{}))
	t.Cleanup(func() { _ = p.Close() })
	return p
}

func TestCycloneReadsAndWritesTheCorpusAsWeDo(t *testing.T) {
	for name, args := range map[string][]string{"default": nil, "xcdr2": {"xcdr2"}} {
		t.Run(name, func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			text, spec := corpus()
			mirror := startMirror(t, harness.Local(t), text, topicTypes(spec.Types), args...)
			p := join(t)
			for _, typ := range topicTypes(spec.Types) {
				reflect(t, p, typ, args != nil)
				if t.Failed() {
					t.Fatal(mirror.Stderr())
				}
			}
		})
	}
}

// reflect sends random values in both byte orders, and then ends an instance.
func reflect(t *testing.T, p *dds.Participant, typ *xtypes.Type, version2 bool) {
	codec := must(xtypes.NewCodec(typ)).In(idlcDialect())
	ctx := patient(t)
	offered := keepAll()
	enc := cdr.XCDR1
	if version2 || typ.NeedsXCDR2() {
		offered.Representations = []discovery.Representation{discovery.XCDR2}
		enc = cdr.XCDR2
	}
	writer := must(dds.NewWriter[dds.Raw](p, dds.Topic{Name: mirrorTopic("to", typ), Type: typ}, dds.WriterConfig{QoS: offered}))
	untyped := dds.Topic{Name: mirrorTopic("from", typ), TypeName: typ.Name, Keyed: typ.HasKey()}
	reader := must(dds.NewReader(p, untyped, dds.ReaderConfig[dds.Raw]{QoS: keepAll()}))
	take := func(what string) dds.Sample[dds.Raw] {
		sample, err := reader.Take(ctx)
		if err != nil {
			t.Errorf("%v: %s did not come back: %v", typ, what, err)
		}
		return sample
	}
	var sent, back xtypes.Value
	for seed := 0; seed < 20 && !t.Failed(); seed++ {
		sent = typetest.Values(typ).Example(seed)
		if err := writer.Write(must(codec.Encode(nil, &sent, enc+cdr.Encoding(seed%2)))); err != nil {
			t.Fatal(err)
		}
		sample := take(sent.String())
		if err := codec.Decode(sample.Value, &back); err != nil || !back.Equal(sent) {
			t.Errorf("%v: sent %v\ngot %v, %v", typ, sent, back, err)
		}
		if hash := must(codec.KeyHash(&sent, enc)); typ.HasKey() && hash != sample.KeyHash {
			t.Errorf("%v: the key hash of %v is %x, and %x for Cyclone", typ, sent, hash, sample.KeyHash)
		}
	}
	if !typ.HasKey() || t.Failed() {
		return
	}
	must(writer.WriteWith(ctx, must(codec.EncodeKey(nil, &sent, enc)), dds.WriteOptions{Status: wire.StatusDisposed, KeyOnly: true}))
	ended := take("the dispose")
	if err := codec.DecodeKey(ended.Value, &back); err != nil || must(codec.KeyHash(&back, enc)) != must(codec.KeyHash(&sent, enc)) {
		t.Errorf("%v: disposed %v\ngot the key %v, %v", typ, sent, back, err)
	}
}
