package doctor_test

import (
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/security/access"
	"github.com/ddsmond/ddsmond/internal/security/identity"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/graphtest"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func init() { faults = append(faults, securityFaults...) }

var securityFaults = []fault{
	{code: "security_handshake_failing", name: "another authority", says: []string{`"cause":"authority"`, "CN=factory", "CN=fleet"},
		build: func(s *graphtest.System, faulty bool) {
			lidar, _ := shakeHands(s, faulty)
			lidar.Data.Authority = either(faulty, "CN=factory", "/O=lab/CN=fleet")
		}},
	{code: "security_handshake_failing", name: "expired", says: []string{`"cause":"expired"`, "CN=lidar", "2029-12-31"},
		build: func(s *graphtest.System, faulty bool) {
			_, request := shakeHands(s, faulty)
			request.Certificate.NotAfter = s.Now.Add(-time.Hour)
		}},
	{code: "security_handshake_failing", name: "not yet valid", says: []string{`"cause":"not_yet_valid"`, "clocks"},
		build: func(s *graphtest.System, faulty bool) {
			_, request := shakeHands(s, faulty)
			request.Certificate.NotBefore = s.Now.Add(time.Hour)
		}},
	{code: "security_handshake_failing", name: "key agreement", says: []string{`"cause":"key_agreement"`, "preferred_key_agreement"},
		build: func(s *graphtest.System, faulty bool) {
			lidar, request := shakeHands(s, faulty)
			lidar.Data.Vendor = wire.VendorFastDDS
			request.KeyAgreement = "DH+MODP-2048-256"
		}},
	{code: "security_handshake_failing", name: "announcements alone", says: []string{`"cause":"authority"`},
		build: func(s *graphtest.System, faulty bool) {
			lidar, _ := shakeHands(s, false)
			lidar.Data.Authority = either(faulty, "CN=factory", "CN=fleet, O=lab")
		}},
	{code: "security_blind", name: "no identity", says: []string{"blind", "lidar", "security.identity_ca"},
		build: func(s *graphtest.System, faulty bool) { s.Remote("lidar").Data.Protected = faulty }},
	{code: "security_refused", name: "an expired grant", says: []string{`"cause":"grant_expired"`, "lidar", "mapper", "not_after"},
		build: func(s *graphtest.System, faulty bool) {
			lidar, _ := admitBoth(s)
			if faulty {
				lidar.Data.Authentication = &discovery.Authentication{Refusal: identity.Refuse(identity.GrantExpired, "its grant expired")}
			}
		}},
	{code: "security_refused", name: "an open node, and not an open tool", says: []string{`"cause":"no_identity"`, "planner"},
		build: func(s *graphtest.System, faulty bool) {
			admitBoth(s)
			open := s.Local(either(faulty, "planner", "_ros2_daemon"))
			open.Data.UserData = []byte("enclave=/;")
			open.Data.Authentication = &discovery.Authentication{Refusal: identity.Refuse(identity.NoIdentity, "it has DDS Security off")}
		}},
	{code: "security_refused", name: "governance of a topic", says: []string{`"cause":"governance"`, "data_protection_kind is SIGN, not ENCRYPT"},
		build: func(s *graphtest.System, faulty bool) {
			lidar, mapper := admitBoth(s)
			writer := lidar.Writer("scan")
			reader := mapper.Reader("scan")
			// In the twin they agree, and only ddsmond's governance is another.
			writer.Data.Governance = (&access.TopicRule{Payloads: access.Sign}).Attributes()
			reader.Data.Governance = (&access.TopicRule{Payloads: either(faulty, access.Encrypt, access.Sign)}).Attributes()
			writer.Data.Refusal = identity.Refuse(identity.OtherGovernance, "it differs")
		}},
	{code: "security_refused", name: "governance of a topic that goes both ways", says: []string{"data_protection_kind is SIGN, not ENCRYPT"},
		build: func(s *graphtest.System, faulty bool) {
			lidar, mapper := admitBoth(s)
			for _, e := range []*graphtest.Endpoint{lidar.Writer("tf"), lidar.Reader("tf")} {
				e.Data.Governance = (&access.TopicRule{Payloads: access.Sign}).Attributes()
				e.Data.Refusal = identity.Refuse(identity.OtherGovernance, "it differs")
			}
			for _, e := range []*graphtest.Endpoint{mapper.Writer("tf"), mapper.Reader("tf")} {
				e.Data.Governance = (&access.TopicRule{Payloads: either(faulty, access.Encrypt, access.Sign)}).Attributes()
			}
		}},
	{code: "security_not_permitted", name: "no grant to publish", says: []string{"Nobody writes scan", "lidar", "<publish>"},
		build: func(s *graphtest.System, faulty bool) {
			lidar, mapper := admitBoth(s)
			mapper.Reader("scan")
			if !faulty {
				lidar.Writer("scan")
			}
		}},
	{code: "security_mismatch", name: "an open reader", says: []string{"planner", "no match on scan", "lidar"},
		build: func(s *graphtest.System, faulty bool) {
			shakeHands(s, false)
			s.Local("planner").Reader("scan")
			s.Local("radar").Writer(either(faulty, "objects", "scan"))
		}},
}

// admitBoth has two applications that ddsmond has authenticated. Their grants allow nothing.
func admitBoth(s *graphtest.System) (lidar, mapper *graphtest.Application) {
	lidar = s.Remote("lidar")
	mapper = s.Local("mapper")
	for _, a := range []*graphtest.Application{lidar, mapper} {
		a.Data.Protected = true
		a.Data.Authentication = &discovery.Authentication{Admitted: true}
	}
	return lidar, mapper
}

// shakeHands has a secured "lidar" send a request to a secured "mapper": once, or again and again.
func shakeHands(s *graphtest.System, repeats bool) (*graphtest.Application, *fact.Handshake) {
	lidar := s.Remote("lidar")
	mapper := s.Local("mapper")
	for _, a := range []*graphtest.Application{lidar, mapper} {
		a.Data.Protected = true
		a.Data.Authority = "CN=fleet,O=lab"
	}
	request := &fact.Handshake{
		Step: fact.HandshakeRequest, Sent: 1, First: s.Now, Last: s.Now, KeyAgreement: "ECDH+prime256v1-CEUM",
		Certificate: &fact.Certificate{Subject: "CN=lidar", NotBefore: s.Now.AddDate(-1, 0, 0), NotAfter: s.Now.AddDate(1, 0, 0)},
	}
	lidar.Handshakes = map[*graphtest.Application]*fact.Handshake{mapper: request}
	s.EverySecond(func() {
		if repeats {
			request.Sent++
			request.Last = s.Now
		}
	})
	return lidar, request
}
