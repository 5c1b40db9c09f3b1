package stack

import (
	"slices"
	"testing"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/xtypes"
)

// described takes samples with data, and spells each with the type of its first member.
func described(t *testing.T, r *dds.Reader[xtypes.Value], count int) (samples []string) {
	for len(samples) < count {
		if s := take(t, r); s.Valid {
			samples = append(samples, s.Type.Fields()[0].Type.String()+" "+s.Value.At(0).String())
		}
	}
	return samples
}

func anyType(t *testing.T, n *node, topic dds.Topic, changes ...func(*discovery.QoS)) *dds.Reader[xtypes.Value] {
	r, err := dds.NewReader(n.Participant, topic, dds.ReaderConfig[xtypes.Value]{QoS: qos(changes...), WriterTypes: true})
	check(t, err)
	return r
}

func TestAWriterChangesItsType(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	const spec = "topic=t,reliability=reliable,history=keep_all,count=2"
	oldReader := start(t, host, harness.Cyclone, "--reader", spec)
	newReader := start(t, host, harness.Cyclone, "--reader", spec+",kind=other")
	n := join(t, dds.Config{})
	topic := dds.Topic{Name: "t", TypeName: "peer::Plain"}
	readers := []*dds.Reader[xtypes.Value]{anyType(t, join(t, dds.Config{}), topic), anyType(t, n, topic)}
	topic.Type = parseType(t, "module peer { @final struct Plain { uint32 seq; sequence<octet> payload; }; };", "peer::Plain")
	w, err := dds.NewWriter[xtypes.Value](n.Participant, topic, dds.WriterConfig{QoS: qos()})
	check(t, err)
	check(t, w.WaitForMatch(patient(t), 3))
	checksum := uint32(0)
	for seq := uint32(1); seq <= 2; seq++ {
		check(t, w.Write(xtypes.List(xtypes.Uint(uint64(seq)), xtypes.Bytes(harness.Payload(seq, 16)))))
		checksum += harness.Checksum(seq, harness.Payload(seq, 16))
	}

	if w.SetType(patient(t), parseType(t, "struct K { @key long id; };", "K")) == nil {
		t.Error("the topic has gained a key")
	}
	check(t, w.SetType(patient(t), parseType(t, "module peer { @final struct Other { float seq; sequence<octet> payload; }; };", "peer::Other")))
	check(t, w.Write(xtypes.List(xtypes.Float(2.5))))
	check(t, w.WaitForMatch(patient(t), 3))
	check(t, w.Write(xtypes.List(xtypes.Float(3.5))))
	newReader.AwaitMatches(0, 1)
	harness.Eventually(t, "the reader of the new type has a sample", func() bool { return newReader.Progress(0).Count > 0 })
	check(t, w.SetType(patient(t), parseType(t, "@mutable struct Text { string seq; };", "Text")))
	check(t, w.Write(xtypes.List(xtypes.String("five"))))

	for _, r := range readers {
		if got := described(t, r, 5); !slices.Equal(got, []string{"uint32 1", "uint32 2", "float 2.5", "float 3.5", `string "five"`}) {
			t.Errorf("a reader got %q", got)
		}
	}
	expectReceived(t, oldReader, 0, checksum)
	if got := oldReader.Progress(0).Count; got != 2 {
		t.Errorf("the reader of the old type has %d samples", got)
	}
}

func TestAReaderTakesEachWritersOwnType(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	n := join(t, dds.Config{})
	r := anyType(t, n, dds.Topic{Name: "t", TypeName: "peer::Plain"}, transientLocal)
	start(t, host, harness.Cyclone, "--writer", durable+",topic=t,count=1")
	start(t, host, harness.Cyclone, "--writer", durable+",topic=t,count=1,kind=other,type=peer::Plain")
	if got := described(t, r, 2); !slices.Contains(got, "uint32 1") || !slices.ContainsFunc(got, func(s string) bool { return s[:5] == "float" }) {
		t.Errorf("the reader got %q", got)
	}

	keyed := anyType(t, n, dds.Topic{Name: "k", TypeName: "peer::Keyed", Keyed: true}, transientLocal)
	writer := start(t, host, harness.FastDDS3, "--writer", durable+",topic=k,kind=keyed,keys=2,count=2")
	if got := described(t, keyed, 2); !slices.Equal(got, []string{"uint32 0", "uint32 1"}) {
		t.Errorf("the keys are %q", got)
	}
	writer.Stop()
	if end := take(t, keyed); end.Valid || end.Type.Name != "peer::Keyed" || end.Value.At(0).IsZero() {
		t.Errorf("the end of an instance is %+v", end)
	}
}
