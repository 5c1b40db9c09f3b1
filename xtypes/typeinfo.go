package xtypes

import (
	"fmt"

	"github.com/ddsmond/ddsmond/cdr"
)

// The member ids of a TypeInformation.
const (
	memberMinimal  = 0x1001
	memberComplete = 0x1002
)

// TypeInformation is what an endpoint announces of its type in discovery.
// Either half may be zero.
type TypeInformation struct {
	Minimal, Complete TypeSummary
}

// TypeSummary names a type and the declared types that it uses.
type TypeSummary struct {
	SizedID
	// Dependencies may be only some of them.
	Dependencies []SizedID
}

// SizedID is a type's identifier with the size of its TypeObject.
type SizedID struct {
	ID   TypeID
	Size uint32
}

// Encode writes s as a TypeIdentifierWithSize.
func (s SizedID) Encode(e *cdr.Encoder) {
	mark := e.BeginDelimited()
	s.ID.Encode(e)
	e.Uint32(s.Size)
	e.EndDelimited(mark)
}

// decodeSizedID reads a TypeIdentifierWithSize.
func decodeSizedID(d *cdr.Decoder) SizedID {
	defer d.End(d.BeginDelimited())
	return SizedID{ID: DecodeTypeID(d), Size: d.Uint32()}
}

// Best returns the complete identifier if there is one, and else the minimal.
func (info TypeInformation) Best() TypeID {
	if info.Complete.ID.IsZero() {
		return info.Minimal.ID
	}
	return info.Complete.ID
}

// Bytes returns the value of the discovery parameter: XCDR2, little-endian.
func (info TypeInformation) Bytes() []byte {
	e := cdr.NewEncoder(nil, cdr.XCDR2)
	whole := e.BeginDelimited()
	info.Minimal.encode(&e, memberMinimal)
	info.Complete.encode(&e, memberComplete)
	e.EndDelimited(whole)
	return e.Bytes()
}

func (s TypeSummary) encode(e *cdr.Encoder, id uint32) {
	header := cdr.MemberHeader{ID: id, Code: cdr.LengthAny}
	member := e.BeginMember(header)
	body := e.BeginDelimited()
	s.Encode(e)
	e.Int32(int32(len(s.Dependencies)))
	listed := s.Dependencies[:min(len(s.Dependencies), maxListedDependencies)]
	list := e.BeginDelimited()
	e.Uint32(uint32(len(listed)))
	for _, dependency := range listed {
		dependency.Encode(e)
	}
	e.EndDelimited(list)
	e.EndDelimited(body)
	e.EndMember(header, member)
}

// ParseTypeInformation reads the value of the discovery parameter, in either
// byte order.
func ParseTypeInformation(data []byte) (TypeInformation, error) {
	// A parameter is under 64 KiB, so its leading size shows the byte order.
	enc := cdr.XCDR2
	if len(data) > 1 && data[0] == 0 && data[1] == 0 {
		enc = cdr.XCDR2BE
	}
	var info TypeInformation
	d := cdr.NewDecoder(data, enc)
	d.BeginDelimited()
	for h, scope, ok := d.NextMember(); ok; h, scope, ok = d.NextMember() {
		switch h.ID {
		case memberMinimal:
			info.Minimal = decodeSummary(&d)
		case memberComplete:
			info.Complete = decodeSummary(&d)
		}
		d.End(scope)
	}
	if d.Err() != nil {
		return TypeInformation{}, fmt.Errorf("type information: %w", d.Err())
	}
	return info, nil
}

func decodeSummary(d *cdr.Decoder) TypeSummary {
	defer d.End(d.BeginDelimited())
	s := TypeSummary{SizedID: decodeSizedID(d)}
	d.Int32() // the number of all dependencies, or -1
	defer d.End(d.BeginDelimited())
	for n := d.Length(12); n > 0 && d.Err() == nil; n-- {
		s.Dependencies = append(s.Dependencies, decodeSizedID(d))
	}
	return s
}
