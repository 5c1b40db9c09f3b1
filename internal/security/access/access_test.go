package access

import (
	"crypto/x509/pkix"
	"encoding/asn1"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

const permissions = `<?xml version="1.0" encoding="UTF-8"?>
<dds xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"><permissions>
<grant name="old"><subject_name>CN=/robot/talker</subject_name>
<validity><not_before>2010-01-01T00:00:00</not_before><not_after>2011010100</not_after></validity><default>ALLOW</default></grant>
<grant name="new"><subject_name>CN=/robot/talker</subject_name>
<validity><not_before>2020-01-01T00:00:00Z</not_before><not_after>2040-01-01T00:00:00.5+02:00</not_after></validity>
<deny_rule><domains><id>3</id></domains></deny_rule>
<deny_rule><domains><id>1</id></domains><publish><topics><topic>rt/brakes</topic></topics></publish>
<subscribe><topics><topic>*</topic></topics><partitions><partition>secret</partition></partitions></subscribe></deny_rule>
<allow_rule><domains><id_range><min>1</min><max>5</max></id_range><id_range><min>200</min></id_range></domains>
<publish><topics><topic>rt/*</topic></topics></publish>
<subscribe><topics><topic>*</topic></topics><partitions><partition>s*</partition><partition></partition></partitions></subscribe></allow_rule>
<default>DENY</default></grant></permissions></dds>`

const governance = `<dds><domain_access_rules><domain_rule><domains><id>7</id></domains>
<allow_unauthenticated_participants>FALSE</allow_unauthenticated_participants><enable_join_access_control>1</enable_join_access_control>
<discovery_protection_kind>ENCRYPT</discovery_protection_kind><liveliness_protection_kind>NONE</liveliness_protection_kind>
<rtps_protection_kind>SIGN_WITH_ORIGIN_AUTHENTICATION</rtps_protection_kind><of_a_vendor/><topic_access_rules><topic_rule>
<topic_expression>rt/*</topic_expression><enable_discovery_protection>true</enable_discovery_protection>
<enable_read_access_control>false</enable_read_access_control><enable_write_access_control>true</enable_write_access_control>
<metadata_protection_kind>SIGN</metadata_protection_kind><data_protection_kind>ENCRYPT</data_protection_kind>
</topic_rule></topic_access_rules></domain_rule></domain_access_rules></dds>`

func name(commonName string, more ...pkix.AttributeTypeAndValue) pkix.Name {
	return pkix.Name{Names: append(more, pkix.AttributeTypeAndValue{Type: asn1.ObjectIdentifier{2, 5, 4, 3}, Value: commonName})}
}

func TestRulesApplyInOrder(t *testing.T) {
	p, err := ParsePermissions("p", []byte(permissions))
	if err != nil {
		t.Fatal(err)
	}
	g := p.Grant(name("/robot/talker"), time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC))
	if g.Name != "new" || p.Grant(name("/robot"), time.Now()) != nil || !g.Joins(1) || !g.Joins(230) || g.Joins(0) || g.Joins(3) {
		t.Fatalf("the grant is %+v", g)
	}
	for _, c := range []struct {
		domain     int
		writer     bool
		topic      string
		partitions []string
		want       bool
	}{
		{1, true, "rt/a/b", nil, true},
		{0, true, "rt/a/b", nil, false},
		{1, true, "rq/a", nil, false},
		{1, true, "rt/a", []string{"s"}, false},
		{1, true, "rt/brakes", nil, false},
		{2, true, "rt/brakes", nil, true},
		{1, false, "rt/brakes", []string{"", "side"}, true},
		{1, false, "x", []string{"side", "other"}, false},
		{1, false, "x", []string{"side", "secret"}, false},
		{1, false, "x", []string{"sec*"}, false},
	} {
		if g.Allows(c.domain, c.writer, c.topic, c.partitions) != c.want {
			t.Errorf("not %+v", c)
		}
	}
}

func TestSpellingsOfASubject(t *testing.T) {
	certificate := name("Zoë, the robot",
		pkix.AttributeTypeAndValue{Type: asn1.ObjectIdentifier{2, 5, 4, 10}, Value: "Lab"},
		pkix.AttributeTypeAndValue{Type: asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 9, 1}, Value: "a+b@example.com"})
	for text, want := range map[string]bool{
		`emailAddress=a+b@example.com, CN=Zoë, the robot, O=Lab`:                true,
		`o = Lab,cn=Zo\C3\AB\, the robot,1.2.840.113549.1.9.1=a\+b@example.com`: true,
		`/O=Lab/CN=Zoë, the robot/emailAddress=a+b@example.com`:                 true,
		`CN=Zoë, the robot, O=Lab`:                                              false,
		`emailAddress=a+b@example.com, CN=Zoë, the robot, O=Lab, OU=x`:          false,
		`emailAddress=a+b@example.com, CN=Zoë, the robot, O=lab`:                false,
	} {
		p := Permissions{[]*Grant{{subject: parseSubject(text)}}}
		if (p.Grant(certificate, time.Now()) != nil) != want {
			t.Errorf("%s: want %v", text, want)
		}
	}
}

func TestGovernance(t *testing.T) {
	g, err := ParseGovernance("g", []byte(governance))
	if err != nil {
		t.Fatal(err)
	}
	rule := g.Domain(7)
	topic := rule.Topic("rt/scan")
	if g.Domain(0) != nil || rule.Topic("scan") != nil || !rule.JoinControl || topic.Controls(false) || !topic.Controls(true) {
		t.Errorf("the rules are %+v and %+v", rule, topic)
	}
	if list := EndpointDifferences((&TopicRule{Submessages: EncryptWithOrigin, Payloads: Encrypt, SecureDiscovery: true}).Attributes(), topic.Attributes()); strings.Join(list, "; ") !=
		"metadata_protection_kind is ENCRYPT_WITH_ORIGIN_AUTHENTICATION, not SIGN; enable_write_access_control is false, not true" {
		t.Errorf("the differences are %q", list)
	}
}

func TestFaultsNameTheirLine(t *testing.T) {
	for _, c := range [][3]string{
		{"deny_rule>", "deny_rules>", "p:7:1: <deny_rules> does not belong in <grant>"},
		{"2011010100", "next year", `p:4:55: <not_after> is "next year"`},
		{"<id>3<", "<id>-3<", `p:7:21: <id> is "-3"`},
		{"DENY", "MAYBE", `p:13:1: <default> is "MAYBE"`},
	} {
		_, err := ParsePermissions("p", []byte(strings.ReplaceAll(permissions, c[0], c[1])))
		testlimit.Refused(t, err, c[2])
	}
	for _, c := range [][3]string{
		{"rtps_protection", "rtsp_protection", "g:1:27: <domain_rule> has no <rtps_protection_kind>"},
		{">ENCRYPT</data", ">SIGN_WITH_ORIGIN_AUTHENTICATION</data", "not one of NONE, SIGN, ENCRYPT"},
		{"FALSE", "no", "neither true nor false"},
	} {
		_, err := ParseGovernance("g", []byte(strings.ReplaceAll(governance, c[0], c[1])))
		testlimit.Refused(t, err, c[2])
	}
}

// use parses a document of either kind, and decides by it.
func use(xml []byte) (parsed bool) {
	if p, err := ParsePermissions("p", xml); err == nil {
		for _, g := range p.grants {
			g.Allows(1, g.Joins(1), "rt/a", nil)
		}
		return true
	}
	g, err := ParseGovernance("g", xml)
	if err == nil && g.Domain(7) != nil {
		g.Domain(7).Topic("rt/a")
	}
	return err == nil
}

func TestDocumentsWithElementsRenamedAreReadOrRefused(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	outcomes := map[bool]int{}
	for i := range 500 {
		document := []string{permissions, governance}[i%2]
		words := strings.FieldsFunc(document, func(r rune) bool { return strings.ContainsRune("<>/ \n", r) })
		outcomes[use([]byte(strings.ReplaceAll(document, words[random.IntN(len(words))], words[random.IntN(len(words))])))]++
	}
	if outcomes[true] == 0 || outcomes[false] == 0 {
		t.Errorf("the outcomes are %v", outcomes)
	}
}

func FuzzDocuments(f *testing.F) {
	f.Add([]byte(permissions))
	f.Add([]byte(governance))
	f.Fuzz(func(_ *testing.T, xml []byte) { use(xml) })
}
