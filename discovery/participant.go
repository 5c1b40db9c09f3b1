package discovery

import (
	"fmt"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// defaultLease is what RTPS assumes of a participant that announces no lease.
const defaultLease = 100 * time.Second

// BuiltinEndpoints says which predefined endpoints a participant has.
type BuiltinEndpoints uint32

// The bits of [BuiltinEndpoints].
const (
	HasSPDPWriter               BuiltinEndpoints = 1 << 0
	HasSPDPReader               BuiltinEndpoints = 1 << 1
	HasPublicationsWriter       BuiltinEndpoints = 1 << 2
	HasPublicationsReader       BuiltinEndpoints = 1 << 3
	HasSubscriptionsWriter      BuiltinEndpoints = 1 << 4
	HasSubscriptionsReader      BuiltinEndpoints = 1 << 5
	HasParticipantMessageWriter BuiltinEndpoints = 1 << 10
	HasParticipantMessageReader BuiltinEndpoints = 1 << 11
	HasTypeLookupRequestWriter  BuiltinEndpoints = 1 << 12
	HasTypeLookupRequestReader  BuiltinEndpoints = 1 << 13
	HasTypeLookupReplyWriter    BuiltinEndpoints = 1 << 14
	HasTypeLookupReplyReader    BuiltinEndpoints = 1 << 15
)

// Property is a name and a value that a participant announces.
type Property struct{ Name, Value string }

// ParticipantData is what a participant says of itself in SPDP (RTPS 2.4, 8.5.3.2). Its text is untrusted.
type ParticipantData struct {
	Prefix wire.GUIDPrefix
	// Domain comes from the announcement if DomainAnnounced. Otherwise a live
	// participant fills in its own, and [DecodeParticipant] leaves 0.
	Domain          int
	DomainAnnounced bool
	DomainTag       string

	Vendor   wire.VendorID
	Protocol wire.ProtocolVersion
	// ProductVersion, such as "0.10.5", is empty when the vendor sends none.
	ProductVersion string

	Name       string
	Properties []Property
	UserData   []byte

	// Metatraffic locators receive discovery, and default ones user data. They
	// are of every kind that was announced, shared memory too.
	MetatrafficUnicast, MetatrafficMulticast []wire.Locator
	DefaultUnicast, DefaultMulticast         []wire.Locator

	Lease   time.Duration
	Builtin BuiltinEndpoints
	// Protected says that it announces a DDS Security identity. The security
	// bits in Builtin prove nothing: peers set them with security off.
	Protected bool
	// Authority is the subject name of the certificate authority that it trusts, in its
	// vendor's spelling. It is empty when the identity names none.
	Authority string
	// Governance is what it announces of its own. Authentication is nil unless the local participant has DDS Security on.
	Governance     SecurityAttributes
	Authentication *Authentication

	// hasTokens is set for the local participant, which announces its identity.
	hasTokens bool
}

// GUID returns the participant's own GUID.
func (p *ParticipantData) GUID() wire.GUID {
	return wire.GUID{Prefix: p.Prefix, Entity: wire.EntityParticipant}
}

// Property returns the value of the first property with that name, or "".
func (p *ParticipantData) Property(name string) string {
	for _, property := range p.Properties {
		if property.Name == name {
			return property.Value
		}
	}
	return ""
}

// DecodeParticipant reads the payload of an SPDP sample. The header of its
// message stands in for a vendor and a version that it does not name. The
// result shares no memory with payload.
func DecodeParticipant(payload []byte, sender wire.Header) (*ParticipantData, error) {
	p := &ParticipantData{Vendor: authorOf(payload, sender.Vendor), Protocol: sender.Version, Lease: defaultLease}
	if err := eachParameter(payload, p.decodeParameter); err != nil {
		return nil, fmt.Errorf("participant announcement: %w", err)
	}
	if p.Prefix.IsZero() {
		return nil, errNoGUID
	}
	return p, nil
}

func (p *ParticipantData) decodeParameter(id uint16, d *cdr.Decoder) {
	switch id {
	case pidParticipantGUID:
		p.Prefix = readGUID(d).Prefix
	case pidDomainID:
		p.Domain = int(d.Int32())
		p.DomainAnnounced = true
	case pidDomainTag:
		p.DomainTag = d.Text()
	case pidProtocolVersion:
		p.Protocol = wire.ProtocolVersion{Major: d.Uint8(), Minor: d.Uint8()}
	case pidEntityName:
		p.Name = d.Text()
	case pidProperties:
		for range d.Length(8) {
			p.Properties = append(p.Properties, Property{d.Text(), d.Text()})
		}
	case pidUserData:
		p.UserData = readOctets(d)
	case pidMetatrafficUnicast:
		p.MetatrafficUnicast = appendLocator(p.MetatrafficUnicast, d)
	case pidMetatrafficMulticast:
		p.MetatrafficMulticast = appendLocator(p.MetatrafficMulticast, d)
	case pidDefaultUnicast:
		p.DefaultUnicast = appendLocator(p.DefaultUnicast, d)
	case pidDefaultMulticast:
		p.DefaultMulticast = appendLocator(p.DefaultMulticast, d)
	case pidLeaseDuration:
		p.Lease = readDuration(d)
	case pidBuiltinEndpoints:
		p.Builtin = BuiltinEndpoints(d.Uint32())
	case pidIdentityToken:
		p.Protected = len(d.TextBytes()) > 0
		p.Authority = authorityOf(*d)
	case pidParticipantSecurity:
		p.Governance = readAttributes(*d)
	default:
		p.decodeVendorParameter(id, *d)
	}
}

// authorityOf reads the properties of an identity token (DDS Security 1.1, 9.3.2.1). They are optional,
// so it takes a copy of the decoder.
func authorityOf(d cdr.Decoder) string {
	for range d.Length(8) {
		name := d.Text()
		value := d.Text()
		if name == "dds.ca.sn" {
			return value
		}
	}
	return ""
}

// decodeVendorParameter takes a copy of the decoder: a vendor may change its
// own layouts, and that must not cost the whole announcement.
func (p *ParticipantData) decodeVendorParameter(id uint16, d cdr.Decoder) {
	switch {
	case id == pidProductVersion && (p.Vendor == wire.VendorFastDDS || p.Vendor == wire.VendorConnext):
		if v := d.Raw(4); v != nil {
			p.ProductVersion = strings.TrimSuffix(fmt.Sprintf("%d.%d.%d.%d", v[0], v[1], v[2], v[3]), ".0")
		}
	case id == pidCycloneVersion && p.Vendor == wire.VendorCyclone:
		d.Raw(20) // flags; then host/version/build host/target
		if parts := strings.Split(d.Text(), "/"); len(parts) > 1 {
			p.ProductVersion = parts[1]
		}
	case id == pidConnextDomainID && p.Vendor == wire.VendorConnext && d.Remaining() == 4:
		p.Domain = int(d.Int32())
		p.DomainAnnounced = true
	}
}

// Encode returns the payload of an SPDP sample. It leaves out ProductVersion and,
// but for the local participant, all that is about DDS Security.
func (p *ParticipantData) Encode() ([]byte, error) {
	l := newParameterList()
	l.Param(pidProtocolVersion, []byte{p.Protocol.Major, p.Protocol.Minor})
	l.Param(pidVendorID, p.Vendor[:])
	l.putGUID(pidParticipantGUID, p.GUID())
	l.putIf(p.DomainAnnounced, pidDomainID, func() { l.Int32(int32(p.Domain)) })
	l.putText(pidDomainTag, p.DomainTag)
	l.putLocators(pidMetatrafficUnicast, p.MetatrafficUnicast)
	l.putLocators(pidMetatrafficMulticast, p.MetatrafficMulticast)
	l.putLocators(pidDefaultUnicast, p.DefaultUnicast)
	l.putLocators(pidDefaultMulticast, p.DefaultMulticast)
	l.put(pidLeaseDuration, func() { l.duration(p.Lease) })
	l.put(pidBuiltinEndpoints, func() { l.Uint32(uint32(p.Builtin)) })
	l.putText(pidEntityName, p.Name)
	l.putOctets(pidUserData, p.UserData)
	l.putIf(len(p.Properties) > 0, pidProperties, func() {
		l.Uint32(uint32(len(p.Properties)))
		for _, property := range p.Properties {
			l.Text(property.Name)
			l.Text(property.Value)
		}
	})
	if p.hasTokens {
		l.putTokens(p.Governance)
	}
	return l.finish()
}

// EncodeKey returns the payload of the goodbye of a participant or an endpoint.
func EncodeKey(guid wire.GUID) []byte {
	l := newParameterList()
	if guid.Entity == wire.EntityParticipant {
		l.putGUID(pidParticipantGUID, guid)
	} else {
		l.putGUID(pidEndpointGUID, guid)
	}
	l.Sentinel()
	return l.Finish()
}
