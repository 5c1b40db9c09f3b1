package discovery

import (
	"time"

	"github.com/ddsmond/ddsmond/internal/security/identity"
)

// Limits on what remote participants can make an [Engine] hold. What goes past
// one is ignored and counted.
const (
	// MaxParticipants bounds the participants of a domain. It is several times the largest fleets reported.
	MaxParticipants = 8192
	// MaxEndpoints bounds the endpoints of a domain. Users report 100,000 readers.
	MaxEndpoints = 500_000
	// maxAnnouncedBytes bounds the announcements behind those entities, together.
	maxAnnouncedBytes = 256 << 20 // bytes
	// maxAnnouncementSize bounds one endpoint's announcement, and one TypeLookup request.
	maxAnnouncementSize = 1 << 20 // bytes
	// maxLocators bounds each locator list of an announcement; later ones are
	// ignored. A host with many container bridges announces a few dozen.
	maxLocators = 64
	// maxUnansweredLease shortens the lease of a participant that has never
	// addressed us, so that a forged announcement does not stay for ever.
	maxUnansweredLease = 5 * time.Minute
	// maxOwnAnnouncement bounds a participant's own announcement to one datagram: SPDP is not fragmented.
	maxOwnAnnouncement = 60_000 // bytes
)

// Limits of the TypeLookup service. Fetched types count towards maxAnnouncedBytes.
const (
	// maxTypesPerParticipant bounds the types fetched from one participant.
	maxTypesPerParticipant = 4096
	// maxTypeBacklog bounds the requests, and the replies, kept for peers that lag.
	maxTypeBacklog = 4 << 20 // bytes
	// maxDependencyRoots bounds the types whose dependencies one reply lists. Peers ask for one.
	maxDependencyRoots = 64
	// A request is repeated after a delay that doubles between these, which
	// gives a peer about eight seconds.
	firstTypeRetry = 250 * time.Millisecond
	lastTypeRetry  = 4 * time.Second
	// typeFailureMemory is how long a failed lookup is not tried again.
	typeFailureMemory = 10 * time.Second
)

// The timing of announcements.
const (
	// announcementsPerLease is how many in a row must be lost for a lease to end.
	announcementsPerLease = 5
	// firstRepeat is the delay before an announcement of news is repeated. It
	// doubles up to the ordinary period.
	firstRepeat = 100 * time.Millisecond
	// departedMemory is how long a late announcement cannot undo a goodbye.
	departedMemory = 5 * time.Second
	// stallGrace is given to every lease when this process has itself stood still
	// for longer than stallThreshold, as unread packets may renew it.
	stallThreshold = 500 * time.Millisecond
	stallGrace     = 2 * time.Second
)

// The search for participants that send no multicast. They take the lowest free
// index and this stack the highest, so a few probes find the next of either.
const (
	loopbackProbePeriod = 500 * time.Millisecond
	loopbackProbes      = 2
	// sweepPeriod is how often every index of this host is tried, in case
	// something that does not answer holds the lowest.
	sweepPeriod    = 30 * time.Second
	lowPeerProbes  = 10
	highPeerProbes = 4
)

// Limits of DDS Security. Anyone can ask for a handshake, so its memory and its time are bounded.
const (
	// maxHandshakeSize bounds one message of a handshake: a permissions document, and certificates.
	maxHandshakeSize = identity.MaxDocumentSize + 64<<10 // bytes
	// maxUnfinishedHandshakes bounds the requests that are answered and wait for their final message. Others are repeated by their senders.
	maxUnfinishedHandshakes = 128
	// handshakeStepsPerSecond bounds the steps that take public-key work, up to 5 ms each. Twice as many may come at once.
	handshakeStepsPerSecond = 50
	// handshakeBytesPerSecond bounds the requests to all participants that have never addressed us.
	handshakeBytesPerSecond = 64 << 10 // bytes
	// maxKeyBacklog bounds the keys that one peer leaves unacknowledged. Those of one match take 600 bytes.
	maxKeyBacklog = 32 << 20 // bytes
)

// The timing of DDS Security.
const (
	// firstHandshakeDelay lets our announcement arrive first. The delay between repeats then grows by half.
	firstHandshakeDelay = 10 * time.Millisecond
	firstHandshakeRetry = 100 * time.Millisecond
	lastHandshakeRetry  = 4 * time.Second
	// handshakePatience is when a handshake counts as unanswered, and replyMemory when a half-finished one is given up.
	handshakePatience = 4 * time.Second
	replyMemory       = 30 * time.Second
	// farewellEvery is how many repeats of a handshake go with one farewell, which is said farewellTimes.
	farewellEvery = 12
	farewellTimes = 3
	// After trustedSilence with nothing signed, a peer is asked for a sign in each pollPeriod. It has forgotten
	// our keys if it has spoken only in the open in ignoredPolls of those.
	trustedSilence = 10 * time.Second
	pollPeriod     = 2 * time.Second
	ignoredPolls   = 3
)
