package guard

import (
	"errors"
	"time"

	"github.com/ddsmond/ddsmond/internal/security/access"
	"github.com/ddsmond/ddsmond/internal/security/seal"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// arrival is the state of one packet on its way in.
type arrival struct {
	*Guard
	now time.Time
	out []byte
	// author is the peer that the submessages claim to be from, and wrapper the one that protected the message. Either may be nil.
	author, wrapper *Peer
	forUs           bool
}

// Open returns a plain message with what may pass of a packet. The result holds until the next call.
func (g *Guard) Open(packet []byte, now time.Time) []byte {
	if len(packet) <= wire.HeaderSize {
		return packet
	}
	a := arrival{Guard: g, now: now, author: g.peers[wire.GUIDPrefix(packet[8:])], forUs: true}
	a.out = append(g.opened[:0], packet[:wire.HeaderSize]...)
	run := packet[wire.HeaderSize:]
	if wire.SubmessageID(run[0]) == wire.IDSecureRTPSStart {
		run = a.unwrap(run)
	}
	for len(run) > 0 {
		run = a.next(run)
	}
	g.opened = a.out
	return a.out
}

func (a *arrival) count(err error) {
	switch {
	case errors.Is(err, seal.ErrChanged):
		a.Drops.Changed++
	case errors.Is(err, seal.ErrReplayed):
		a.Drops.Replayed++
	}
}

// unwrap returns the submessages of a protected message. Nothing after its end counts.
func (a *arrival) unwrap(run []byte) []byte {
	p := a.author
	if p == nil || p.messageKey == nil {
		return nil
	}
	var frame seal.Frame
	err := seal.ErrChanged
	a.unwrapped = a.unwrapped[:0]
	if _, ok := frame.Parse(run); ok {
		a.unwrapped, err = p.messageKey.Open(a.unwrapped, &frame, a.messages.ProvesOrigin())
	}
	if err != nil {
		a.count(err)
		return nil
	}
	a.wrapper = p
	p.Verified = a.now
	return a.unwrapped
}

// next takes one submessage or one frame, and returns the rest.
func (a *arrival) next(run []byte) []byte {
	if wire.SubmessageID(run[0]) == wire.IDSecurePrefix {
		var frame seal.Frame
		rest, ok := frame.Parse(run)
		if !ok {
			a.Drops.Changed++
		} else if a.forUs && a.author != nil {
			a.openFrame(&frame)
		}
		return rest
	}
	submessage, rest := seal.Split(run)
	if submessage == nil {
		return nil
	}
	const prefixSize = len(wire.GUIDPrefix{})
	start := len(a.out)
	switch body := submessage[submessageHeaderSize:]; wire.SubmessageID(submessage[0]) {
	case wire.IDInfoTimestamp:
	case wire.IDInfoSource:
		if len(body) < 8+prefixSize {
			return nil
		}
		a.author = a.peers[wire.GUIDPrefix(body[8:])]
	case wire.IDInfoDestination:
		if len(body) < prefixSize {
			return nil
		}
		to := wire.GUIDPrefix(body)
		a.forUs = to == a.self || to.IsZero()
	default:
		if a.forUs {
			a.out = append(a.out, submessage...)
			a.admitBare(start)
		}
		return rest
	}
	a.out = append(a.out, submessage...)
	return rest
}

// admitBare keeps or removes the submessage at the end of out, which came in no frame.
func (a *arrival) admitBare(start int) {
	from, _, ok := endsOf(a.out[start:])
	var r *remote
	if a.author != nil {
		r = a.author.remotes[from]
	}
	switch {
	case ok && (from == wire.EntitySPDPWriter || from == HandshakeWriter):
		setLength(a.out[start:])
		return
	case ok && isBootstrap(from):
		a.Drops.Unsigned++
	case !ok || r == nil || r.due == nil:
	case r.due.submessages != access.None:
		a.Drops.Unsigned++
	default:
		a.admit(r, start)
		return
	}
	a.out = a.out[:start]
}

func (a *arrival) openFrame(frame *seal.Frame) {
	p := a.author
	start := len(a.out)
	isExchange := frame.KeyID() == seal.KeyID{}
	r := p.byKey[frame.KeyID()]
	var err error
	switch {
	case isExchange && p.exchangeIn != nil && p.exchangeOut.Made(frame):
		err = seal.ErrReplayed // our own, sent back
	case isExchange && p.exchangeIn != nil:
		a.out, err = p.exchangeIn.Open(a.out, frame, false)
	case !isExchange && r != nil && r.due != nil:
		a.out, err = r.submessageKey.Open(a.out, frame, r.due.submessages.ProvesOrigin())
	default:
		return // for others, or ahead of its key
	}
	if err != nil {
		a.count(err)
		return
	}
	// A key speaks for its own endpoint alone, and for one submessage.
	submessage, _ := seal.Split(a.out[start:])
	a.out = a.out[:start+len(submessage)]
	if submessage == nil {
		a.Drops.Changed++
		return
	}
	switch from, _, ok := endsOf(submessage); {
	case wire.SubmessageID(submessage[0]) == wire.IDInfoTimestamp: // Fast DDS protects these too
	case ok && isExchange && (from == KeyWriter || from == KeyReader):
		p.Verified = a.now
		setLength(submessage)
	case ok && !isExchange && from == r.id:
		p.Verified = a.now
		a.admit(r, start)
	default:
		a.Drops.Changed++
		a.out = a.out[:start]
	}
}

// admit keeps or removes the submessage at the end of out, by the protection of its message and of its payload.
func (a *arrival) admit(r *remote, start int) {
	submessage := a.out[start:]
	a.out = a.out[:start]
	if a.messages != access.None && a.wrapper != r.peer && !r.goesUnwrapped() {
		a.Drops.Unsigned++
		return
	}
	size := len(submessage)
	if r.due.payloads != access.None {
		size = a.openPayload(r, submessage)
	}
	if size > 0 {
		setLength(submessage[:size])
		a.out = a.out[:start+size]
	}
}

// goesUnwrapped is for Cyclone DDS 0.10, which protects no message of the open built-in endpoints, nor that of its goodbye.
// The governance keeps what matters off the first, and the second must then be protected as a submessage.
func (r *remote) goesUnwrapped() bool {
	const secureBuiltin = 0xff
	return r.peer.vendor == wire.VendorCyclone && r.id.IsBuiltin() &&
		(r.id[0] != secureBuiltin || r.id == ParticipantsWriter && r.due.submessages != access.None)
}

// openPayload returns the size of the submessage with a plain payload, or 0 if it must not pass.
func (a *arrival) openPayload(r *remote, submessage []byte) int {
	offset := payloadOffset(submessage)
	switch {
	case offset == len(submessage):
		return offset
	case offset < wire.DataOverhead:
		a.Drops.Changed++
		return 0
	case r.payloadKey == nil:
		return 0
	}
	size, err := r.payloadKey.OpenPayload(submessage[offset:])
	if err != nil {
		a.count(err)
		return 0
	}
	return offset + size
}
