package wire

import "fmt"

// VendorID identifies an RTPS implementation.
type VendorID [2]byte

// Vendors whose behaviour this module knows about.
var (
	VendorUnknown    = VendorID{}
	VendorConnext    = VendorID{1, 0x01}
	VendorOpenSplice = VendorID{1, 0x02}
	VendorOpenDDS    = VendorID{1, 0x03}
	VendorFastDDS    = VendorID{1, 0x0f}
	VendorCyclone    = VendorID{1, 0x10}
	// VendorDDSMond is this stack. The OMG has assigned it no id, so it uses
	// one outside the 01.xx range from which the OMG assigns.
	VendorDDSMond = VendorID{0xdd, 0x5d}
)

var vendorNames = map[VendorID]string{
	VendorUnknown:    "unknown",
	VendorConnext:    "RTI Connext",
	VendorOpenSplice: "OpenSplice",
	VendorOpenDDS:    "OpenDDS",
	{1, 0x04}:        "Mil-DDS",
	{1, 0x05}:        "InterCOM DDS",
	{1, 0x06}:        "CoreDX DDS",
	{1, 0x07}:        "Lakota",
	{1, 0x08}:        "ICOUP",
	{1, 0x09}:        "ETRI",
	{1, 0x0a}:        "RTI Connext Micro",
	{1, 0x0b}:        "Vortex Cafe",
	{1, 0x0c}:        "Vortex Gateway",
	{1, 0x0d}:        "Vortex Lite",
	{1, 0x0e}:        "Qeo",
	VendorFastDDS:    "Fast DDS",
	VendorCyclone:    "Cyclone DDS",
	{1, 0x11}:        "GurumDDS",
	{1, 0x12}:        "RustDDS",
	{1, 0x13}:        "ZRDDS",
	{1, 0x14}:        "Dust DDS",
	{1, 0x15}:        "Safe DDS",
	VendorDDSMond:    "ddsmond",
}

// String returns the two bytes in hex, such as "01.0f".
func (v VendorID) String() string { return fmt.Sprintf("%02x.%02x", v[0], v[1]) }

// Name returns the product's name, or "vendor 01.xx" when it is not known.
func (v VendorID) Name() string {
	if name, ok := vendorNames[v]; ok {
		return name
	}
	return "vendor " + v.String()
}

// ProtocolVersion is a version of RTPS.
type ProtocolVersion struct{ Major, Minor uint8 }

// Version is the version of RTPS that this package writes.
var Version = ProtocolVersion{2, 5}

// String returns "major.minor".
func (v ProtocolVersion) String() string { return fmt.Sprintf("%d.%d", v.Major, v.Minor) }
