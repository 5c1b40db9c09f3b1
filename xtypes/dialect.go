package xtypes

// Dialect names a stack's departures from the encoding rules of XTypes 1.3.
// The bytes do not show which one is in use; the sender's vendor id does.
type Dialect uint8

// The dialects that a [Codec] speaks.
const (
	// Standard is XTypes 1.3, as Cyclone DDS 11 writes it.
	Standard Dialect = iota
	// Cyclone010 is Cyclone DDS 0.9 and 0.10. A serialized key is its members in
	// the order of their ids, with no sizes or member headers.
	Cyclone010
	// FastDDS is Fast DDS 2.12 and later. A collection of enums or bitmasks has
	// no size before it, and the length of a wstring counts characters.
	FastDDS
	// FastCDR1 is Fast DDS before 2.12, and ROS 2 on it. It is FastDDS with four
	// bytes for each wide character.
	FastCDR1
)

func (d Dialect) isFast() bool { return d >= FastDDS }

func (d Dialect) wideSize() int {
	if d == FastCDR1 {
		return 4
	}
	return 2
}
