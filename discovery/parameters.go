package discovery

import (
	"errors"
	"fmt"
	"time"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Parameter ids of RTPS, XTypes and DDS Security.
const (
	pidLeaseDuration        = 0x0002
	pidTimeBasedFilter      = 0x0004
	pidTopicName            = 0x0005
	pidOwnershipStrength    = 0x0006
	pidTypeName             = 0x0007
	pidDomainID             = 0x000f
	pidProtocolVersion      = 0x0015
	pidVendorID             = 0x0016
	pidReliability          = 0x001a
	pidLiveliness           = 0x001b
	pidDurability           = 0x001d
	pidDurabilityService    = 0x001e
	pidOwnership            = 0x001f
	pidPresentation         = 0x0021
	pidDeadline             = 0x0023
	pidDestinationOrder     = 0x0025
	pidLatencyBudget        = 0x0027
	pidPartition            = 0x0029
	pidLifespan             = 0x002b
	pidUserData             = 0x002c
	pidGroupData            = 0x002d
	pidTopicData            = 0x002e
	pidUnicastLocator       = 0x002f
	pidMulticastLocator     = 0x0030
	pidDefaultUnicast       = 0x0031
	pidMetatrafficUnicast   = 0x0032
	pidMetatrafficMulticast = 0x0033
	pidContentFilter        = 0x0035
	pidHistory              = 0x0040
	pidResourceLimits       = 0x0041
	pidExpectsInlineQoS     = 0x0043
	pidDefaultMulticast     = 0x0048
	pidTransportPriority    = 0x0049
	pidParticipantGUID      = 0x0050
	pidGroupGUID            = 0x0052
	pidGroupEntityID        = 0x0053
	pidBuiltinEndpoints     = 0x0058
	pidProperties           = 0x0059
	pidEndpointGUID         = 0x005a
	pidEntityName           = 0x0062
	pidKeyHash              = 0x0070
	pidRepresentation       = 0x0073
	pidTypeConsistency      = 0x0074
	pidTypeInformation      = 0x0075
	pidIdentityToken        = 0x1001
	pidPermissionsToken     = 0x1002
	pidEndpointSecurity     = 0x1004
	pidParticipantSecurity  = 0x1005
	pidDomainTag            = 0x4014
)

// Ids from 0x8000 mean something only together with the vendor.
const (
	pidProductVersion  = 0x8000 // Fast DDS and Connext
	pidNoPositiveAcks  = 0x8005 // Fast DDS and Connext
	pidFastDataSharing = 0x8006
	pidCycloneVersion  = 0x8007
	pidConnextDomainID = 0x800f

	pidPrivateTypeInformation = 0xb075 // this stack
)

var errNoGUID = errors.New("announcement has no GUID")

// eachParameter calls visit with a decoder for the value of each parameter (RTPS 2.4, 9.6.2.2).
func eachParameter(payload []byte, visit func(id uint16, value *cdr.Decoder)) error {
	if header, _, err := cdr.ParseHeader(payload); err != nil || header.Form != cdr.ParameterList {
		return errors.New("announcement is not a parameter list")
	}
	list := cdr.NewPayloadDecoder(payload)
	var value cdr.Decoder
	for {
		param, ok := list.NextParam()
		if !ok {
			return list.Err()
		}
		value = param.Decoder()
		visit(param.ID, &value)
		if err := value.Err(); err != nil {
			return fmt.Errorf("parameter 0x%04x: %w", param.ID, err)
		}
	}
}

// authorOf returns the vendor that a payload names. A relayed announcement has
// another author than the sender of its packet.
func authorOf(payload []byte, sender wire.VendorID) wire.VendorID {
	// The caller walks the list again, and reports its faults.
	_ = eachParameter(payload, func(id uint16, d *cdr.Decoder) {
		if id == pidVendorID {
			copy(sender[:], d.Raw(2))
		}
	})
	return sender
}

// DecodeKey returns the participant or endpoint that an SPDP or SEDP change is about (RTPS 2.4, 9.6.2.2). A goodbye
// may name it in its payload, or only in its key hash.
func DecodeKey(inline *wire.InlineQoS, payload []byte) (wire.GUID, error) {
	var participant, endpoint wire.GUID
	err := eachParameter(payload, func(id uint16, d *cdr.Decoder) {
		switch id {
		case pidParticipantGUID:
			participant = readGUID(d)
		case pidEndpointGUID, pidKeyHash:
			endpoint = readGUID(d)
		}
	})
	switch {
	case err == nil && !endpoint.IsZero():
		return endpoint, nil
	case inline.HasKeyHash:
		return wire.GUIDFromBytes(inline.KeyHash), nil
	case err == nil && !participant.IsZero():
		return participant, nil
	}
	return wire.GUID{}, errNoGUID
}

func readGUID(d *cdr.Decoder) wire.GUID {
	var b [16]byte
	copy(b[:], d.Raw(16))
	return wire.GUIDFromBytes(b)
}

func readDuration(d *cdr.Decoder) time.Duration {
	return wire.Duration{Seconds: d.Int32(), Fraction: d.Uint32()}.Std()
}

func readOctets(d *cdr.Decoder) []byte { return append([]byte(nil), d.Octets()...) }

func readStrings(d *cdr.Decoder) (list []string) {
	for range d.Length(4) {
		list = append(list, d.Text())
	}
	return list
}

func appendLocator(list []wire.Locator, d *cdr.Decoder) []wire.Locator {
	l := wire.Locator{Kind: wire.LocatorKind(d.Int32()), Port: d.Uint32()}
	copy(l.Address[:], d.Raw(16))
	if len(list) == maxLocators || l.Kind == wire.LocatorInvalid {
		return list
	}
	return append(list, l)
}

// parameterList writes an announcement.
type parameterList struct{ cdr.Encoder }

func newParameterList() *parameterList {
	return &parameterList{cdr.NewPayloadEncoder(nil, cdr.XCDR1, cdr.ParameterList)}
}

func (l *parameterList) put(id uint16, write func()) {
	mark := l.BeginParam(id)
	write()
	l.EndParam(mark)
}

func (l *parameterList) putIf(wanted bool, id uint16, write func()) {
	if wanted {
		l.put(id, write)
	}
}

func (l *parameterList) putText(id uint16, s string) { l.putIf(s != "", id, func() { l.Text(s) }) }

func (l *parameterList) putOctets(id uint16, b []byte) {
	l.putIf(len(b) > 0, id, func() { l.Octets(b) })
}

func (l *parameterList) putGUID(id uint16, guid wire.GUID) {
	b := guid.Bytes()
	l.Param(id, b[:])
}

func (l *parameterList) putLocators(id uint16, list []wire.Locator) {
	for _, locator := range list {
		l.Param(id, locator.Append(nil))
	}
}

func (l *parameterList) duration(d time.Duration) {
	value := wire.DurationOf(d)
	l.Int32(value.Seconds)
	l.Uint32(value.Fraction)
}

func (l *parameterList) strings(list []string) {
	l.Uint32(uint32(len(list)))
	for _, s := range list {
		l.Text(s)
	}
}

func (l *parameterList) finish() ([]byte, error) {
	l.Sentinel()
	return l.Finish(), l.Err()
}
