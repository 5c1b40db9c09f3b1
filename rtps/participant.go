package rtps

import (
	"net/netip"
	"time"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Protection says what a HeaderExtension adds to each message that is sent. The
// zero value sends none. One that arrives is always verified.
type Protection struct {
	Length, Timestamp bool
	Checksum          wire.ChecksumKind
	// Required treats a message that arrives with no checksum as corrupt.
	Required bool
}

// Corruption describes a message that failed its length or checksum, and was
// discarded. Its fields come from that message, so they may be wrong.
type Corruption struct {
	Sender wire.GUIDPrefix
	Source netip.AddrPort
	// Sample is the first sample in the message, or zero.
	Sample wire.SampleIdentity
}

// Config describes a [Participant].
type Config struct {
	Prefix wire.GUIDPrefix
	// Send sends a packet, which it must not keep.
	Send       func(packet []byte, to netip.AddrPort)
	Protection Protection
	// MaxMessageSize lowers the size of messages to peers on this host. It is
	// never taken to be less than an Ethernet frame holds.
	MaxMessageSize int
	// OnCorrupt may be nil.
	OnCorrupt func(Corruption)
}

// Stats counts what a participant refused.
type Stats struct {
	// Malformed counts packets that break the protocol, and Corrupt those that
	// fail their HeaderExtension.
	Malformed, Corrupt uint64
	// OverLimit counts samples, fragments and announcements that a limit kept out.
	OverLimit uint64
	// Withheld counts packets not sent because their address had shown no interest.
	Withheld uint64
}

// Participant routes packets to and from the endpoints that share a GUID prefix.
type Participant struct {
	// Stats may be added to by the layers above.
	Stats Stats
	// OnAnnouncement receives the changes of SPDP writers, which need no match.
	OnAnnouncement func(sender wire.Header, c *Change, packetSize int)

	config  Config
	now     time.Time
	timers  timerHeap
	writers map[wire.EntityID]*Writer
	peers   map[wire.GUIDPrefix]*Peer
	self    *Peer
	// count numbers all heartbeats and acknowledgements, so that a new match
	// never repeats the counts of an old one.
	count uint32

	// guard is nil, and the growths are 0, without DDS Security.
	guard                           Guard
	messageGrowth, submessageGrowth int
	fragmentSize                    int
	lastPrivate                     wire.SequenceNumber

	networks  []netip.Prefix
	trusted   map[netip.Addr]bool
	trickle   float64
	trickleAt time.Time

	open    []*Route
	owing   []*WriterProxy
	looped  [][]byte
	buffers [][]byte

	parser    wire.Parser
	incoming  Change
	heldBytes int
	spare     spares[heldChange]
}

// NewParticipant returns a participant with no endpoints and no peers.
func NewParticipant(config Config, now time.Time) *Participant {
	if config.MaxMessageSize <= 0 {
		config.MaxMessageSize = hostMessageSize
	}
	config.MaxMessageSize = min(max(config.MaxMessageSize, networkMessageSize), hostMessageSize)
	p := &Participant{
		config: config, now: now, trickle: trickleBurst, trickleAt: now, fragmentSize: fragmentSize,
		writers: map[wire.EntityID]*Writer{}, peers: map[wire.GUIDPrefix]*Peer{},
	}
	p.self = p.AddPeer(config.Prefix, wire.VendorDDSMond)
	return p
}

// Prefix returns the participant's GUID prefix.
func (p *Participant) Prefix() wire.GUIDPrefix { return p.config.Prefix }

// SetTime tells the time, which holds for all calls until the next SetTime.
func (p *Participant) SetTime(now time.Time) { p.now = now }

// Now returns the time last set.
func (p *Participant) Now() time.Time { return p.now }

// Self returns the peer through which the participant's endpoints reach each other.
func (p *Participant) Self() *Peer { return p.self }

// SetNetworks tells the addresses of this host, each with the length of its subnet.
func (p *Participant) SetNetworks(networks []netip.Prefix) {
	p.networks = networks
	for _, peer := range p.peers {
		peer.onHost = p.OnHost(peer.source.Addr())
	}
}

// Trust names the addresses that the user gave. They need not prove their interest.
func (p *Participant) Trust(addresses []netip.AddrPort) {
	p.trusted = map[netip.Addr]bool{}
	for _, address := range addresses {
		p.trusted[address.Addr()] = true
	}
}

// OnHost reports whether an address is one of this host's.
func (p *Participant) OnHost(address netip.Addr) bool {
	for _, network := range p.networks {
		if network.Addr() == address {
			return true
		}
	}
	return address.IsLoopback()
}

func (p *Participant) onLink(address netip.Addr) bool {
	for _, network := range p.networks {
		if network.Contains(address) {
			return true
		}
	}
	return false
}

func (p *Participant) nextCount() uint32 {
	p.count++
	return p.count
}

// Flush sends all that the calls since the last Flush have produced.
func (p *Participant) Flush() {
	for len(p.owing)+len(p.open)+len(p.looped) > 0 {
		for i, proxy := range p.owing {
			proxy.sendScheduledAckNack()
			p.owing[i] = nil
		}
		p.owing = p.owing[:0]
		for i, route := range p.open {
			route.send()
			route.listed = false
			p.open[i] = nil
		}
		p.open = p.open[:0]
		for i := 0; i < len(p.looped); i++ {
			p.receive(p.looped[i], netip.AddrPort{})
			p.recycle(p.looped[i])
			p.looped[i] = nil
		}
		p.looped = p.looped[:0]
	}
}

// spares keeps values with their buffers for use again, up to maxSpareBytes.
type spares[T any] struct {
	list  []spare[T]
	bytes int
}

type spare[T any] struct {
	value *T
	bytes int
}

func (s *spares[T]) get() *T {
	last := len(s.list) - 1
	if last < 0 {
		return new(T)
	}
	found := s.list[last]
	s.list[last], s.list, s.bytes = spare[T]{}, s.list[:last], s.bytes-found.bytes
	return found.value
}

func (s *spares[T]) put(value *T, buffer []byte) {
	if bytes := cap(buffer) + changeOverhead; s.bytes+bytes <= maxSpareBytes {
		s.list = append(s.list, spare[T]{value, bytes})
		s.bytes += bytes
	}
}
