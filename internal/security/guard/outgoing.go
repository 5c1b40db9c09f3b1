package guard

import (
	"github.com/ddsmond/ddsmond/internal/security/access"
	"github.com/ddsmond/ddsmond/internal/security/seal"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Seal returns one of our own messages as it may travel to a peer, or nil if none of it may. The result holds until the next call.
func (g *Guard) Seal(message []byte, to wire.GUIDPrefix) []byte {
	p := g.peers[to]
	if p == nil {
		return nil
	}
	run := message[wire.HeaderSize:]
	out := append(g.sealed[:0], message[:wire.HeaderSize]...)
	wraps := g.messages != access.None && !startsWithBootstrap(run)
	if wraps {
		if p.messageKey == nil {
			return nil
		}
		// INFO_SRC repeats the header where it is protected.
		out = g.messageKey.Begin(out, wire.IDSecureRTPSStart)
		out = append(out, byte(wire.IDInfoSource), 1, wire.HeaderSize, 0, 0, 0, 0, 0)
		out = append(out, message[4:wire.HeaderSize]...)
	}
	useful := false
	for submessage, rest := seal.Split(run); submessage != nil; submessage, rest = seal.Split(rest) {
		from, target, ok := endsOf(submessage)
		if !ok {
			out = append(out, submessage...)
		} else if g.messages == access.None || wraps != isBootstrap(from) {
			before := len(out)
			out = p.sealSubmessage(out, submessage, from, target)
			useful = useful || len(out) > before
		}
	}
	if wraps && useful {
		out = g.messageKey.End(out, wire.HeaderSize, p.messageOrigin)
	}
	g.sealed = out
	if !useful {
		return nil
	}
	return out
}

func startsWithBootstrap(run []byte) bool {
	for submessage, rest := seal.Split(run); submessage != nil; submessage, rest = seal.Split(rest) {
		if from, _, ok := endsOf(submessage); ok {
			return isBootstrap(from)
		}
	}
	return false
}

// sealSubmessage appends nothing for endpoints that have not exchanged their keys: the peer could not read it, and would complain.
func (p *Peer) sealSubmessage(out, submessage []byte, from, to wire.EntityID) []byte {
	start := len(out)
	switch {
	case from == HandshakeWriter:
		return append(out, submessage...)
	case isBootstrap(from) && p.exchangeOut != nil:
		return p.exchangeOut.End(append(p.exchangeOut.Begin(out, wire.IDSecurePrefix), submessage...), start, nil)
	}
	l := p.guard.locals[from]
	k := p.findLink(from, to)
	if l == nil || !l.ready(k) {
		return out
	}
	if l.submessageKey == nil {
		return l.appendSubmessage(out, submessage)
	}
	return l.submessageKey.End(l.appendSubmessage(l.submessageKey.Begin(out, wire.IDSecurePrefix), submessage), start, k.origin)
}

// appendSubmessage protects the payload. That of a DATA_FRAG is protected by itself, as Cyclone DDS and Fast DDS do it.
func (l *local) appendSubmessage(out, submessage []byte) []byte {
	if l.payloadKey == nil {
		return append(out, submessage...)
	}
	start := len(out)
	offset := payloadOffset(submessage)
	out = append(out, submessage[:offset]...)
	if offset < len(submessage) {
		out = l.payloadKey.AppendPayload(out, submessage[offset:])
		setLength(out[start:])
	}
	return out
}
