package fact

import (
	"net/netip"
	"time"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Traffic is what capture has counted. It lists only the entries that changed
// since the previous Traffic, each with its totals.
type Traffic struct {
	// Time is the clock for live capture, and the latest packet's time for a file.
	Time time.Time
	// Since is when capture began.
	Since  time.Time
	Health Health
	// Packets counts RTPS messages, each once. Duplicates counts further sightings.
	Packets, Duplicates uint64
	// Malformed counts messages that broke the protocol, and Cut those of which only a part was captured.
	Malformed, Cut uint64
	// LimitDrops counts what was left out because a table was full.
	LimitDrops uint64
	// IncompleteDatagrams counts RTPS datagrams of which an IP fragment never came.
	IncompleteDatagrams uint64
	// LastDrop is the last time that capture itself lost packets, or zero.
	LastDrop time.Time

	Participants  []ParticipantTraffic
	Conversations []Conversation
	// Writers and Matches leave out the endpoints of discovery itself. They include
	// GUIDs that no announcement has explained.
	Writers     []WriterTraffic
	Matches     []MatchTraffic
	Passages    []Passage
	Unreachable []Unreachable
}

// Packets counts packets and their bytes. For RTPS, bytes are the UDP payload.
type Packets struct {
	InPackets, InBytes, OutPackets, OutBytes uint64
}

// ParticipantTraffic is what a participant sent and was sent, whatever its domain or tag.
type ParticipantTraffic struct {
	Prefix wire.GUIDPrefix
	Vendor wire.VendorID
	// Domain is announced, or else follows from a well-known port that it sent to.
	Domain *int
	// Discovery and Data split the packets: one with any submessage of a user's
	// endpoint is data. Inbound packets name the participant or go to one of its locators.
	Discovery, Data Packets
	// IPv4 and IPv6 split the same packets by protocol.
	IPv4, IPv6 Packets
	// First and Last are the times of the packets that it sent; zero if it sent none.
	First, Last time.Time
	// Source is where its last packet came from.
	Source netip.AddrPort
	// Interface is where its last announcement was captured; empty if a file does not say.
	Interface string
	// Announcements counts its SPDP messages.
	Announcements uint64
	// LastMulticast is when it last sent one to a group.
	LastMulticast time.Time
	// LastAssertion is when it last asserted manual-by-participant liveliness,
	// by a message for that purpose or by writing.
	LastAssertion time.Time
	// ClockOffset is its clock less the capture's, from samples that were seen as
	// they were written. Transit time makes it a little low.
	ClockOffset *time.Duration
	// Protected counts messages with DDS Security submessages, whose content is hidden.
	Protected uint64
	// Certificate is the identity that it has shown in a handshake, or nil.
	Certificate *Certificate
	// Checksummed counts messages with a length or checksum in a HeaderExtension,
	// and Corrupt those that failed it.
	Checksummed, Corrupt uint64
	IncompleteDatagrams  uint64
	Inexact              bool
}

// Conversation is the messages that one participant addressed to another by name,
// which proves that From has discovered To. With none in the other direction,
// To has not heard From, or cannot reach it.
type Conversation struct {
	From, To    wire.GUIDPrefix
	Packets     uint64
	First, Last time.Time
	// Destination is where the last one was sent.
	Destination netip.AddrPort
	// Answered says that From has acknowledged or asked for something that To announced
	// in a heartbeat, so unicast from To reaches From.
	Answered bool
	// LastSatisfied is when From last acknowledged something of To's and asked for nothing.
	LastSatisfied time.Time
	// FirstAsk and LastAsk are From's heartbeats that wanted an answer of To, and LastUnicast its last named message to a unicast address.
	FirstAsk, LastAsk, LastUnicast time.Time
	// LastUnnamed is the last message that went to an address of To's alone, without naming it. Such
	// messages count in no other field, since a list of peers sends announcements blindly.
	LastUnnamed time.Time
	// Handshake is nil when From has none under way: it has sent none, or has since sent To protected messages.
	Handshake *Handshake
}

// Unreachable is the ICMP errors about RTPS packets sent to one address.
type Unreachable struct {
	Destination netip.AddrPort
	// Sender is zero when the error quotes too little of the packet.
	Sender wire.GUIDPrefix
	// Reason is "network", "host", "port" or "prohibited". "port" is normal while
	// a participant looks for peers by unicast.
	Reason string
	Count  uint64
	Last   time.Time
}

// WriterTraffic is what a writer put on the wire.
type WriterTraffic struct {
	GUID wire.GUID
	// Samples counts distinct sequence numbers that carried data, and Bytes their payloads.
	Samples, Bytes uint64
	// Disposals counts distinct disposes and unregisters.
	Disposals uint64
	// Fragments counts distinct RTPS fragments.
	Fragments uint64
	// ResentSamples counts each time that a sample, or a part of it, was sent again.
	ResentSamples, ResentFragments uint64
	Heartbeats, Gaps               uint64
	// Nacks counts the ACKNACKs and NACK_FRAGs that asked it for something.
	Nacks uint64
	// Missing counts the numbers between FirstSequence and LastSequence that neither
	// were seen nor were named by a GAP; Holes counts their runs. One long hole is
	// a writer that had no reader for a time; many are loss.
	Missing, Holes uint64
	// SettledMissing is Missing without what a resend may yet bring, so it only grows.
	SettledMissing uint64
	// EndsWithDisposal says that its newest change is a dispose or an unregister.
	EndsWithDisposal bool
	// IncompleteSamples counts fragmented samples, before the latest, that lack a fragment.
	IncompleteSamples uint64
	// IncompleteDatagrams counts its datagrams that lost an IP fragment.
	IncompleteDatagrams uint64
	// Reordered counts samples that came after a later one although no reader had
	// asked for them, and Repeated those that came again unasked.
	Reordered, Repeated uint64
	// Inserted counts the times that its numbers leapt far ahead, and then went on from before the leap.
	Inserted uint64
	// Corrupt counts its messages that failed their checksum or length.
	Corrupt uint64

	FirstSequence, LastSequence wire.SequenceNumber
	// Announced is the highest number that a heartbeat or a sample has named.
	Announced               wire.SequenceNumber
	FirstSample, LastSample time.Time
	// LastWhole is when a sample was last seen with all of its fragments.
	LastWhole     time.Time
	LastHeartbeat time.Time
	// LastAssertion is its last new sample, or heartbeat with the liveliness flag.
	LastAssertion time.Time

	LargestSample   uint64
	LongestInterval time.Duration
	// Sizes (bytes), Intervals and Delays (seconds) cover only the time since the
	// previous Traffic. A delay is the capture time less the source timestamp.
	Sizes, Intervals, Delays Stat
	// DeadlinesMissed counts the whole periods of its announced deadline that passed
	// between two samples. Instances are not told apart, so it is a lower bound.
	DeadlinesMissed uint64
	// LivelinessLost counts the ended silences that outlasted its announced manual lease.
	LivelinessLost uint64
	// Expired counts samples that were older than its announced lifespan when first seen.
	Expired uint64

	// Inexact says that capture dropped packets which may have been this writer's.
	Inexact bool
}

// MatchTraffic is what a reliable reader told one writer.
type MatchTraffic struct {
	Reader, Writer wire.GUID
	// Nacks counts the AckNacks that asked for samples.
	AckNacks, Nacks, NackFrags           uint64
	RequestedSamples, RequestedFragments uint64
	// EarlyNackFrags counts the NackFrags that asked only for the rest of the newest sample, which may be on its way.
	EarlyNackFrags uint64
	// Acknowledged is the number up to which the reader has everything.
	Acknowledged wire.SequenceNumber
	// Lag is how far the writer's Announced is past Acknowledged. Readers acknowledge
	// only when a heartbeat asks, so a healthy one lags too.
	Lag         uint64
	LastAckNack time.Time
	// WaitingSince is the time of the first heartbeat that asked for more than
	// Acknowledged since that number last rose, and Unanswered counts those
	// heartbeats. Both are zero for a reader that keeps up.
	WaitingSince time.Time
	Unanswered   uint64
	// LastDelivery is when the reader last acknowledged a sample that the writer still had. Acknowledged
	// also rises when a reader gives up on samples that are gone.
	LastDelivery time.Time
	// OwedSince and Owed are as WaitingSince and Unanswered, but only a delivery ends them.
	OwedSince time.Time
	Owed      uint64
	Inexact   bool
}

// Sample is one change on a topic that the user asked capture for. Its payload
// is valid only during the call that it is passed to.
type Sample struct {
	Time     time.Time
	Writer   wire.GUID
	Sequence wire.SequenceNumber
	// SourceTime is zero when the message has no timestamp.
	SourceTime time.Time
	Inline     wire.InlineQoS
	// Payload starts with its encapsulation header.
	Payload []byte
	KeyOnly bool
}
