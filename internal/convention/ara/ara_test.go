package ara

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rpc"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

func encode(typ *xtypes.Type, v xtypes.Value, encoding cdr.Encoding) []byte {
	codec, err := xtypes.NewCodec(typ)
	if err != nil {
		panic(err)
	}
	payload, err := codec.Encode(nil, &v, encoding)
	if err != nil {
		panic(err)
	}
	return payload
}

var (
	encodings       = rapid.SampledFrom([]cdr.Encoding{cdr.XCDR1, cdr.XCDR2})
	extensibilities = rapid.SampledFrom([]xtypes.Extensibility{xtypes.Final, xtypes.Appendable})
)

func TestAnyAddressSurvivesItsFormats(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := Address{
			rapid.StringMatching(`\w{1,40}`).Draw(t, "interface"), rapid.Uint16().Draw(t, "instance"),
			Version{rapid.Uint32().Draw(t, "major"), rapid.Uint32().Draw(t, "minor")}, Partition, true, true,
		}
		if got := ParseUserData(FormatUserData([]Address{a, a})); !slices.Equal(got, []Address{a, a}) {
			t.Fatalf("USER_DATA gives %+v", got)
		}
		a.Mechanism = Mechanism(rapid.IntRange(0, 2).Draw(t, "mechanism"))
		typ := AnnouncementType()
		typ.Extensibility = extensibilities.Draw(t, "extensibility")
		typ.Members[2].Type.Extensibility = typ.Extensibility
		if n, ok := ReadNotice(encode(typ, a.Announcement(), encodings.Draw(t, "encoding")), 0, wire.KeyHash{}); !ok || n.Address != a {
			t.Fatalf("the announcement gives %+v", n)
		}
		got, suffix, ok := Locate(a.Topic("a/b"), a.Partitions())
		if !ok || suffix != "a/b" || got.Interface != a.Interface || got.Mechanism != a.Mechanism ||
			got.HasInstance != (a.Mechanism != InstanceID) || got.HasInstance && got.Instance != a.Instance ||
			got.HasVersion != (a.Mechanism != TopicPrefix) || got.HasVersion && got.Version != a.Version {
			t.Fatalf("the names give %+v", got)
		}
	})
}

func TestTheStartOfAnyCallIsRead(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		extensibility := extensibilities.Draw(t, "extensibility")
		encoding := encodings.Draw(t, "encoding")
		label := rpc.Hash(rapid.String().Draw(t, "method"))
		outcome := rapid.Int64Range(0, 1).Draw(t, "outcome")
		instance := fmt.Sprint(rapid.Uint16().Draw(t, "instance"))
		union := func(name string, label int64, branch *xtypes.Type) *xtypes.Type {
			u := &xtypes.Type{Kind: xtypes.KindUnion, Name: name, Extensibility: extensibility, Discriminator: xtypes.Primitive(xtypes.KindInt32)}
			return u.Add(xtypes.Member{Name: "m", Type: branch, Labels: []int64{label}})
		}
		body := union("Outer", int64(label), union("Inner", outcome, xtypes.StringOf(0)))
		request := rpc.RequestType("Q", body)
		reply := rpc.ReplyType("A", body)
		request.Extensibility, reply.Extensibility = extensibility, extensibility
		id := xtypes.List(xtypes.Value{}, xtypes.List(xtypes.Int(1), xtypes.Uint(2)))
		value := xtypes.Union(int64(label), xtypes.Union(outcome, xtypes.String(rapid.StringMatching(`\w*`).Draw(t, "text"))))
		want := Call{ID: wire.SampleIdentity{Sequence: 1<<32 + 2}, Instance: instance, Operation: label}
		if got, ok := PeekRequest(encode(request, xtypes.List(xtypes.List(id, xtypes.String(instance)), value), encoding)); !ok || got != want {
			t.Fatalf("the request gives %+v", got)
		}
		if got, ok := PeekReply(encode(reply, xtypes.List(xtypes.List(id, xtypes.Int(0)), value), encoding)); !ok || got != (Call{ID: want.ID, Failed: outcome == 1}) {
			t.Fatalf("the reply gives %+v", got)
		}
	})
}

// The bytes and the hash are those that Fast DDS 2.9 sent.
func TestAnOfferIsStoppedByItsKeyHashAlone(t *testing.T) {
	payload, _ := hex.DecodeString("00010000060000005769706572001100020000000100000000000000")
	hash, _ := hex.DecodeString("3d4f0c457fcf47afb89a92f0b651e8a9")
	offer, _ := ReadNotice(payload, 0, wire.KeyHash{})
	stop, _ := ReadNotice(nil, wire.StatusDisposed, wire.KeyHash(hash))
	if standing := (Notices{}).With(offer); len(standing) != 1 || len(standing.With(stop)) != 0 {
		t.Errorf("%+v does not stop %+v", stop, offer)
	}
}

func TestUserDataOfOtherStacks(t *testing.T) {
	got := ParseUserData([]byte(Prefix + "2438_71-1.0&junk&Rear_Wiper_3&x_70000-1.0&y_1-1\x00"))
	if want := []Address{{"2438", 71, Version{1, 0}, Partition, true, true}, {"Rear_Wiper", 3, Version{}, Partition, true, false}}; !slices.Equal(got, want) {
		t.Errorf("the offers are %+v", got)
	}
}

func TestOffersAndNamesHaveLimits(t *testing.T) {
	testlimit.CapMemory(t, 16)
	var notices Notices
	for i := range MaxOffers + 1 {
		notices = notices.With(Notice{Address: Address{Interface: "a", Instance: uint16(i)}})
	}
	if listed := ParseUserData([]byte(Prefix + strings.Repeat("a_1&", 2*MaxOffers))); len(listed) != MaxOffers || len(notices) != MaxOffers {
		t.Errorf("%d and %d offers are kept", len(listed), len(notices))
	}
	long := Address{Interface: strings.Repeat("n", MaxInterfaceName+1)}
	if _, _, ok := Locate(long.Topic("x"), nil); ok || ParseUserData(FormatUserData([]Address{long})) != nil {
		t.Error("a name over the limit is taken")
	}
}

func FuzzFormats(f *testing.F) {
	f.Add([]byte(Prefix + "a_1-1.0"))
	f.Add(encode(AnnouncementType(), Address{Interface: "a"}.Announcement(), cdr.XCDR2))
	f.Fuzz(func(t *testing.T, data []byte) {
		PeekRequest(data)
		PeekReply(data)
		Locate(string(data), []string{string(data)})
		offers := ParseUserData(data)
		if n, ok := ReadNotice(data, 0, wire.KeyHash{}); ok {
			offers = append(offers, n.Address)
		}
		if slices.ContainsFunc(offers, func(a Address) bool { return a.Interface == "" || len(a.Interface) > MaxInterfaceName }) {
			t.Errorf("the offers are %+v", offers)
		}
	})
}
