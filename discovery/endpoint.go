package discovery

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// ContentFilter is the filter of a reader on a content-filtered topic.
type ContentFilter struct {
	FilteredTopic, RelatedTopic string
	Class, Expression           string
	Parameters                  []string
}

// EndpointData is what SEDP says of a writer or a reader (RTPS 2.4, 8.5.4.4). Its text is untrusted.
type EndpointData struct {
	GUID wire.GUID
	// Writer tells a writer from a reader. It follows from the SEDP topic, since
	// vendors invent entity kinds.
	Writer   bool
	Topic    string
	TypeName string
	// Name is the entity's name, which few endpoints have.
	Name string
	QoS  QoS

	// With neither list, the endpoint uses its participant's default locators.
	Unicast, Multicast []wire.Locator
	// Group is the publisher or subscriber, or zero when it is not announced.
	Group wire.GUID

	// TypeInformation is the XTypes structure as announced: XCDR2 with no
	// header, big-endian if TypeInformationBigEndian.
	TypeInformation          []byte
	TypeInformationBigEndian bool
	// TypeInformationPrivate says that it travels in a parameter which only this
	// stack reads, because others would reject it.
	TypeInformationPrivate bool

	// Filter is nil for a reader that takes every sample.
	Filter *ContentFilter
	// ExpectsInlineQoS says that a reader wants each sample's key hash, among other things.
	ExpectsInlineQoS bool
	// DataSharing says that a Fast DDS endpoint offers delivery through a shared
	// history, which no packet shows.
	DataSharing bool
	// NoPositiveAcks says that a Fast DDS or Connext endpoint has DISABLE_POSITIVE_ACKS on.
	// Such a reader only asks for what it lacks.
	NoPositiveAcks bool

	// Governance is what it announces of its topic's rule in DDS Security. Refusal, unless nil, is
	// why the local participant's own security keeps it from matching.
	Governance SecurityAttributes
	Refusal    *Refusal
}

// Locators returns where the endpoint receives: at its own locators or, when it
// has none, at those of its participant.
func (e *EndpointData) Locators(p *ParticipantData) (unicast, multicast []wire.Locator) {
	if len(e.Unicast)+len(e.Multicast) > 0 {
		return e.Unicast, e.Multicast
	}
	return p.DefaultUnicast, p.DefaultMulticast
}

// DecodeEndpoint reads the payload of an SEDP sample, from the publications
// topic if writer is set and from the subscriptions topic if not. Policies that
// it does not name get that side's defaults. The result shares no memory with
// payload.
func DecodeEndpoint(payload []byte, writer bool, sender wire.VendorID) (*EndpointData, error) {
	e := &EndpointData{Writer: writer, QoS: DefaultReaderQoS()}
	if writer {
		e.QoS = DefaultWriterQoS()
	}
	vendor := authorOf(payload, sender)
	err := eachParameter(payload, func(id uint16, d *cdr.Decoder) { e.decodeParameter(id, d, vendor) })
	switch {
	case err != nil:
		return nil, fmt.Errorf("endpoint announcement: %w", err)
	case e.GUID.Prefix.IsZero():
		return nil, errNoGUID
	case e.Topic == "":
		return nil, errors.New("endpoint announcement has no topic")
	}
	if !e.Group.Entity.IsZero() {
		e.Group.Prefix = e.GUID.Prefix
	} else {
		e.Group = wire.GUID{}
	}
	return e, nil
}

func (e *EndpointData) decodeParameter(id uint16, d *cdr.Decoder, vendor wire.VendorID) {
	switch id {
	case pidEndpointGUID:
		e.GUID = readGUID(d)
	case pidKeyHash:
		if e.GUID.IsZero() {
			e.GUID = readGUID(d)
		}
	case pidTopicName:
		e.Topic = d.Text()
	case pidTypeName:
		e.TypeName = d.Text()
	case pidEntityName:
		e.Name = d.Text()
	case pidUnicastLocator:
		e.Unicast = appendLocator(e.Unicast, d)
	case pidMulticastLocator:
		e.Multicast = appendLocator(e.Multicast, d)
	case pidGroupGUID:
		e.Group = readGUID(d)
	case pidGroupEntityID:
		copy(e.Group.Entity[:], d.Raw(4))
	case pidTypeInformation:
		e.TypeInformation = bytes.Clone(d.Raw(d.Remaining()))
		e.TypeInformationBigEndian = d.Encoding().BigEndian()
	case pidPrivateTypeInformation:
		if vendor == wire.VendorDDSMond {
			e.TypeInformation = bytes.Clone(d.Raw(d.Remaining()))
			e.TypeInformationPrivate = true
		}
	case pidContentFilter:
		e.Filter = &ContentFilter{d.Text(), d.Text(), d.Text(), d.Text(), readStrings(d)}
	case pidExpectsInlineQoS:
		e.ExpectsInlineQoS = d.Bool()
	case pidNoPositiveAcks:
		e.NoPositiveAcks = (vendor == wire.VendorFastDDS || vendor == wire.VendorConnext) && d.Remaining() > 0 && d.Uint8() != 0
	case pidEndpointSecurity:
		e.Governance = readAttributes(*d)
	case pidFastDataSharing:
		e.DataSharing = vendor == wire.VendorFastDDS
	default:
		e.QoS.decodeParameter(id, d)
	}
}

// Encode returns the payload of an SEDP sample. It leaves out DataSharing, NoPositiveAcks, and
// TypeInformation that is big-endian.
func (e *EndpointData) Encode() ([]byte, error) {
	l := newParameterList()
	l.Param(pidVendorID, wire.VendorDDSMond[:])
	l.putGUID(pidEndpointGUID, e.GUID)
	l.putGUID(pidParticipantGUID, wire.GUID{Prefix: e.GUID.Prefix, Entity: wire.EntityParticipant})
	l.putText(pidTopicName, e.Topic)
	l.putText(pidTypeName, e.TypeName)
	l.putText(pidEntityName, e.Name)
	l.putLocators(pidUnicastLocator, e.Unicast)
	l.putLocators(pidMulticastLocator, e.Multicast)
	if !e.Group.IsZero() {
		l.putGUID(pidGroupGUID, e.Group)
	}
	e.QoS.encode(l)
	l.putAttributes(pidEndpointSecurity, e.Governance)
	l.putIf(e.ExpectsInlineQoS, pidExpectsInlineQoS, func() { l.Bool(true) })
	l.putIf(e.Filter != nil, pidContentFilter, func() {
		for _, s := range []string{e.Filter.FilteredTopic, e.Filter.RelatedTopic, e.Filter.Class, e.Filter.Expression} {
			l.Text(s)
		}
		l.strings(e.Filter.Parameters)
	})
	if len(e.TypeInformation) > 0 && !e.TypeInformationBigEndian {
		id := uint16(pidTypeInformation)
		if e.TypeInformationPrivate {
			id = pidPrivateTypeInformation
		}
		l.Param(id, e.TypeInformation)
	}
	return l.finish()
}
