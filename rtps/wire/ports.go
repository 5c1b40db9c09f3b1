package wire

import "net/netip"

const (
	portBase        = 7400
	domainGain      = 250
	participantGain = 2
	unicastOffset   = 10

	// MaxDomain is the highest domain whose well-known ports fit in 16 bits.
	MaxDomain = 232
	// MaxParticipantIndex is the highest index whose ports stay in its domain.
	MaxParticipantIndex = 119
)

// DiscoveryGroup is the IPv4 multicast group of participant discovery (RTPS 2.4, 9.6.1.4).
var DiscoveryGroup = netip.AddrFrom4([4]byte{239, 255, 0, 1})

// DiscoveryMulticastPort returns the port of a domain's SPDP multicast (RTPS 2.4, 9.6.1.3).
func DiscoveryMulticastPort(domain int) int { return portBase + domainGain*domain }

// DiscoveryUnicastPort returns the well-known discovery port of a participant index (RTPS 2.4, 9.6.1.2 and 9.6.1.3).
// That participant's port for user data is the next one.
func DiscoveryUnicastPort(domain, index int) int {
	return DiscoveryMulticastPort(domain) + unicastOffset + participantGain*index
}

// DomainOfPort returns the domain whose well-known range holds a port.
func DomainOfPort(port int) (domain int, ok bool) {
	domain = (port - portBase) / domainGain
	return domain, port >= portBase && domain <= MaxDomain
}
