package discovery

import (
	"encoding/hex"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func unhex(t *testing.T, parts ...string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(strings.Join(parts, ""), " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

const (
	littleEndianList = "0003 0000"
	endpointGUID     = "5a00 1000 0102030405060708090a0b0c 00000102"
	participantGUID  = "5000 1000 0102030405060708090a0b0c 000001c1"
	topicT           = "0500 0800 02000000 74000000"
	sentinel         = "0100 0000"
)

func TestAbsentPoliciesAreTheSidesDefaults(t *testing.T) {
	payload := unhex(t, littleEndianList, endpointGUID, topicT, sentinel)
	for writer, want := range map[bool]ReliabilityKind{true: Reliable, false: BestEffort} {
		e, err := DecodeEndpoint(payload, writer, wire.VendorUnknown)
		if err != nil {
			t.Fatal(err)
		}
		if q := e.QoS; q.Reliability != want || q.Durability != Volatile || q.Deadline != Infinite || q.LivelinessLease != Infinite || q.HistoryAnnounced {
			t.Errorf("writer %v: %+v", writer, q)
		}
	}
}

func TestByteOrderComesFromTheEncapsulation(t *testing.T) {
	e, err := DecodeEndpoint(unhex(t,
		"0002 0000", // PL_CDR_BE
		"005a 0010 0102030405060708090a0b0c 00000102",
		"0005 0008 00000002 74000000",
		"0023 0008 00000001 80000000", // deadline: one second and a half
		"0001 0000"), true, wire.VendorUnknown)
	if err != nil || e.Topic != "t" || e.QoS.Deadline != 1500*time.Millisecond {
		t.Errorf("decoded %+v, %v", e, err)
	}
	if _, err := DecodeEndpoint(unhex(t, "0300 0000", endpointGUID, topicT, sentinel), true, wire.VendorUnknown); err == nil {
		t.Error("a swapped encapsulation id was accepted")
	}
}

func TestVendorParametersDependOnTheVendor(t *testing.T) {
	payload := unhex(t, littleEndianList, participantGUID, "0080 0400 03020200", "0f80 0400 07000000", "0780 0400 01000000", sentinel)
	for vendor, want := range map[wire.VendorID]ParticipantData{
		wire.VendorFastDDS: {ProductVersion: "3.2.2"},
		wire.VendorConnext: {ProductVersion: "3.2.2", Domain: 7},
		wire.VendorCyclone: {},
	} {
		p, err := DecodeParticipant(payload, wire.Header{Vendor: vendor})
		if err != nil || p.ProductVersion != want.ProductVersion || p.Domain != want.Domain {
			t.Errorf("%s: %+v, %v", vendor.Name(), p, err)
		}
	}
}

func TestSecurityBitsProveNothing(t *testing.T) {
	bits := "5800 0400 3f0cff0f"
	open, err := DecodeParticipant(unhex(t, littleEndianList, participantGUID, bits, sentinel), wire.Header{})
	if err != nil || open.Protected {
		t.Errorf("with the bits alone: %+v, %v", open, err)
	}
	secure, err := DecodeParticipant(unhex(t, littleEndianList, participantGUID, bits, "0110 0800 02000000 78000000", sentinel), wire.Header{})
	if err != nil || !secure.Protected {
		t.Errorf("with an identity token: %+v, %v", secure, err)
	}
}

func TestLimitOnLocators(t *testing.T) {
	testlimit.CapMemory(t, 8)
	locators := strings.Repeat("3200 1800 01000000 f21c0000 000000000000000000000000c0000201", maxLocators+1)
	p, err := DecodeParticipant(unhex(t, littleEndianList, participantGUID, locators, sentinel), wire.Header{})
	if err != nil || len(p.MetatrafficUnicast) != maxLocators || p.MetatrafficUnicast[0].String() != "udpv4://192.0.2.1:7410" {
		t.Errorf("decoded %+v, %v", p, err)
	}
}

func TestEveryPolicySurvivesEncoding(t *testing.T) {
	limits := ResourceLimits{9, 8, 7}
	want := &EndpointData{
		GUID: wire.GUID{Prefix: wire.GUIDPrefix{1}, Entity: wire.EntityID{0, 0, 1, 7}}, Topic: "t", TypeName: "T", Name: "n",
		Group:  wire.GUID{Prefix: wire.GUIDPrefix{1}, Entity: wire.EntityID{0, 0, 2, 9}},
		Filter: &ContentFilter{"f", "t", "DDSSQL", "x > %0", []string{"1"}}, TypeInformation: []byte{1, 2, 3, 4}, TypeInformationPrivate: true,
		QoS: QoS{
			Reliable, 1, Persistent, DurabilityService{2, History{KeepAll, 3}, limits}, History{KeepLast, 4}, true, limits, 5, 6, 7, 8,
			ManualByTopic, 9, Exclusive, 10, BySourceTimestamp, 11, Presentation{GroupScope, true, true}, []string{"a", "b*"},
			[]byte("u"), []byte("t"), []byte("g"), []Representation{XCDR2, XCDR1}, TypeConsistency{true, false, true, true, false, true},
		},
	}
	payload, err := want.Encode()
	if got, _ := DecodeEndpoint(payload, false, wire.VendorUnknown); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v, %v", got, want, err)
	}
}

func TestEachRuleFailsOneWayOnly(t *testing.T) {
	for policy, demand := range map[Policy]func(*QoS){
		PolicyDurability:       func(q *QoS) { q.Durability = Transient },
		PolicyPresentation:     func(q *QoS) { q.Presentation.Ordered = true },
		PolicyDeadline:         func(q *QoS) { q.Deadline = time.Second },
		PolicyLatencyBudget:    func(q *QoS) { q.LatencyBudget = 0 },
		PolicyLiveliness:       func(q *QoS) { q.LivelinessLease = time.Second },
		PolicyReliability:      func(q *QoS) { q.Reliability = Reliable },
		PolicyDestinationOrder: func(q *QoS) { q.DestinationOrder = BySourceTimestamp },
	} {
		weak := DefaultReaderQoS()
		weak.LatencyBudget = time.Second
		strong := weak
		demand(&strong)
		if list := Incompatibilities(&weak, &strong); len(list) != 1 || list[0].Policy != policy || list[0].Offered == list[0].Requested {
			t.Errorf("%v: a weak offer gives %v", policy, list)
		}
		if list := Incompatibilities(&strong, &weak); list != nil {
			t.Errorf("%v: a strong offer gives %v", policy, list)
		}
	}
}

func TestPartitionsMatch(t *testing.T) {
	for _, c := range []struct {
		a, b string
		want bool
	}{
		{"", "", true}, {"", "a", false}, {"*", "", true}, {"a b", "c b", true}, {"a*", "a/b", true},
		{"a?", "a", false}, {"a*", "a*", false}, {"a*", "*", false}, {"[a-c]x", "bx", true}, {"[!a]", "a", false},
	} {
		a := strings.Fields(c.a)
		b := strings.Fields(c.b)
		if got := []bool{PartitionsMatch(a, b), PartitionsMatch(b, a)}; slices.Contains(got, !c.want) {
			t.Errorf("%q and %q: %v", a, b, got)
		}
	}
}
