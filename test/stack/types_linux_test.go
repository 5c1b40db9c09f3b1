package stack

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

func parseType(t *testing.T, text, name string) *xtypes.Type {
	t.Helper()
	spec, err := idl.Parse("test.idl", text)
	check(t, err)
	return spec.Type(name)
}

func firstEndpoint(t *testing.T, n *node, topic string) *discovery.EndpointData {
	t.Helper()
	harness.Eventually(t, "an endpoint of "+topic, func() bool { return len(n.Endpoints(topic)) > 0 })
	return n.Endpoints(topic)[0]
}

func TestLookupType(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	n := join(t, dds.Config{})
	host.Command(buildC(t, "calc")).Start()
	nested, err := n.LookupType(patient(t), firstEndpoint(t, n, "request"))
	check(t, err)
	if guid := nested.Members[0].Type.Members[0].Type.Members[0].Type; nested.Name != "Double_Request" || guid.Members[1].Type.Name != "dds::EntityId_t" {
		t.Errorf("fetched %v with %v", nested, guid)
	}

	start(t, host, harness.Cyclone, "--writer", durable+",topic=t,kind=keyed,count=1")
	learned, err := n.LookupType(patient(t), firstEndpoint(t, n, "t"))
	check(t, err)
	r, err := dds.NewReader(n.Participant, dds.Topic{Name: "t", Type: learned}, dds.ReaderConfig[xtypes.Value]{QoS: qos(transientLocal)})
	check(t, err)
	if v := take(t, r).Value; v.At(learned.Index("seq")).Uint() != 1 || string(v.At(learned.Index("payload")).Bytes()) != string(harness.Payload(1, 16)) {
		t.Errorf("read %v", v)
	}

	start(t, host, harness.FastDDS, "--writer", "topic=bare")
	if _, err := n.LookupType(patient(t), firstEndpoint(t, n, "bare")); !errors.Is(err, dds.ErrNoType) {
		t.Errorf("from Fast DDS 2 came %v", err)
	}
}

// Each side must fetch the other's type before it can decide.
func TestAssignability(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	type bounded struct {
		_       struct{} `dds:"elsewhere::Bounded"`
		Seq     uint32   `dds:"seq"`
		Payload []byte   `dds:"payload,bound=100"`
	}
	n := join(t, dds.Config{})
	var statuses log[dds.Status]
	w := newWriter[bounded](t, n, "out", dds.WriterConfig{QoS: qos(transientLocal)})
	r := newReader(t, n, "in", dds.ReaderConfig[bounded]{QoS: qos(transientLocal)})
	wrong := newReader(t, n, "wrong", dds.ReaderConfig[plain]{OnStatus: statuses.add})
	peer := start(t, harness.Local(t), harness.Cyclone,
		"--reader", durable+",topic=out,count=1", "--writer", durable+",topic=in,count=1", "--writer", "topic=wrong,kind=other,type=peer::Plain")
	check(t, w.Write(bounded{Seq: 1, Payload: harness.Payload(1, 16)}))
	expectReceived(t, peer, 0, harness.Checksum(1, harness.Payload(1, 16)))
	if got := take(t, r).Value; got.Seq != 1 {
		t.Errorf("read %+v", got)
	}
	var mismatch *xtypes.Mismatch
	if s := statuses.await(t, "the refusal", ofKind(dds.IncompatibleType)); !errors.As(s.Err, &mismatch) || !strings.Contains(mismatch.Member, "seq") {
		t.Errorf("refused for %v", s.Err)
	}
	peer.AwaitOn(2, "incompatible")
	if wrong.MatchedCount() != 0 {
		t.Error("a float was matched with an integer")
	}
}

// A reader of another type may fetch each of ours. It must survive, say
// nothing, and either refuse the type or match by name.
func TestUnusualTypesLoseNoEndpoint(t *testing.T) {
	t.Parallel()
	for name, declaration := range map[string]string{
		"recursive": "struct S; @final struct S { sequence<S> more; };",
		"wstring":   "@final struct S { wstring w; };",
		"wchar":     "@final struct S { wchar c; };",
		"bitset":    "bitset B { bitfield<3> f; }; @final struct S { B b; };",
		"maps":      "struct V { long x; }; @final struct S { map<long, string> a; map<string, V, 300> b; sequence<map<long, V> > c; };",
		"numbers":   "@final struct S { long double d; int8 a; uint8 b; long m[300][2]; string<300> s; };",
		"empty":     "struct E {}; @final struct S { E e; };",
		"empty_top": "@mutable struct S { };",
		"derived":   "@appendable struct B { long x; }; @appendable struct D : B {}; @appendable struct S : D { long y; };",
		"derived_e": "@mutable struct B { }; @mutable struct S : B { long y; };",
		"unions": "@appendable union B switch(int8) { case -1: long x; }; @appendable union U : B { case 2: case 3: string y; default: short z; };" +
			"union C switch(char) { case 'a': long x; }; union L switch(uint64) { case 4000000000: long x; }; @final struct S { U u; C c; L l; };",
		"mutable_union": "@mutable union U switch(boolean) { case TRUE: long x; }; @final struct S { U u; };",
		"enums": "@bit_bound(8) enum E { @value(3) A, @default_literal @value(1) B }; @bit_bound(64) bitmask M { @position(63) X };" +
			"typedef E F; union U switch(F) { case A: M m; }; @final struct S { U u; sequence<M> ms; };",
		"negative_enum": "enum E { @value(-3) A, B }; @final struct S { E e; };",
		"members": `typedef sequence<string> L; typedef L A[2]; @mutable @autoid(HASH) struct S { @optional long a; @external L b; ` +
			`@must_understand A c; @unit("s") @range(min=1, max=2) double d; @hashid("x") long e; @try_construct(TRIM) string<3> f; };`,
	} {
		t.Run(name, func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			topic := dds.Topic{Name: "t", TypeName: "peer::Plain", Type: parseType(t, declaration, "S")}
			n := join(t, dds.Config{})
			other := join(t, dds.Config{})
			_, err := dds.NewWriter[xtypes.Value](n.Participant, topic, dds.WriterConfig{})
			check(t, err)
			if learned, err := other.LookupType(patient(t), firstEndpoint(t, other, "t")); err != nil || !sameKinds(learned, topic.Type) {
				t.Errorf("our own stack fetched %v, %v", learned, err)
			}
			for _, vendor := range []harness.Vendor{harness.Cyclone, harness.Cyclone0105, harness.FastDDS3} {
				peer := start(t, harness.Local(t), vendor, "--reader", "topic=t")
				harness.Eventually(t, "a verdict of "+string(vendor), func() bool {
					return len(peer.Events("incompatible"))+len(peer.Events("matched")) > 0 || peer.Exited() || peer.Stderr() != ""
				})
				if code := peer.Stop(); code != 0 {
					t.Errorf("%s ended with %d", vendor, code)
				}
			}
		})
	}
}

func TestRejectedTypeInformationLosesNoEndpoint(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	garbled := dds.Topic{Name: "t", TypeName: "peer::Plain", TypeInformation: []byte{8, 0, 0, 0, 1, 16, 0, 64, 255, 255, 255, 127}}
	w, err := dds.NewWriter[dds.Raw](join(t, dds.Config{}).Participant, garbled, dds.WriterConfig{QoS: qos(transientLocal)})
	check(t, err)
	check(t, w.Write(dds.Raw{0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0}))
	expectReceived(t, harness.Local(t).Peer(harness.Cyclone, "--reader", durable+",topic=t,count=1"), 0, harness.Checksum(1, nil))
}

// sameKinds shows that only Cyclone DDS 0.10 is told a uint8 as an octet.
func sameKinds(a, b *xtypes.Type) bool {
	return a.Name == b.Name && slices.EqualFunc(a.Fields(), b.Fields(), func(x, y xtypes.Member) bool { return x.Type.Kind == y.Type.Kind })
}
