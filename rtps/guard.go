package rtps

import (
	"time"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A Guard stands between a participant and the network, as DDS Security does. Announcements leave without it.
type Guard interface {
	// Seal returns a message as it is to travel, or nil. Open returns what may pass of a packet. Each result holds until the next call.
	Seal(message []byte, to wire.GUIDPrefix) []byte
	Open(packet []byte, now time.Time) []byte
	// Growth returns the most that Seal adds to a message, and to each submessage of an endpoint.
	Growth() (message, submessage int)
}

// SetGuard must be called before the participant sends anything.
func (p *Participant) SetGuard(guard Guard) {
	p.guard = guard
	p.messageGrowth, p.submessageGrowth = guard.Growth()
	p.fragmentSize = (fragmentSize - p.messageGrowth - p.submessageGrowth) &^ 3
}

// NewPrivateWriter returns a writer whose readers are of this peer alone, in place of any that the peer had.
// All private writers share one entity and one series of numbers, so that to the others they are one writer.
func (p *Peer) NewPrivateWriter(config WriterConfig) *Writer {
	p.private = p.owner.newWriter(config)
	p.private.private = true
	p.private.last = p.owner.lastPrivate
	return p.private
}

// Grant lets so many more bytes be sent to a peer that has shown no interest. The caller bounds what it grants.
func (p *Peer) Grant(bytes int) { p.credit = max(p.credit, 0) + bytes }
