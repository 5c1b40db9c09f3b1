package guard

import (
	"errors"

	"github.com/ddsmond/ddsmond/internal/security/access"
	"github.com/ddsmond/ddsmond/internal/security/seal"
	"github.com/ddsmond/ddsmond/internal/security/token"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

var (
	errKind = errors.New("the key is not of the kind that the governance asks for")
	// ErrTooManyLinks reports keys beyond the limit.
	ErrTooManyLinks = errors.New("the peer has sent keys for too many endpoints")
)

// remote is an endpoint of a peer. Its keys may come before its announcement.
type remote struct {
	peer *Peer
	id   wire.EntityID
	// due is the protection that it must use, or nil while it has never been linked.
	due                       *protection
	submessageKey, payloadKey *seal.Receiver
	links                     map[wire.EntityID]*link
}

// link is the state of the keys between a local and a remote endpoint.
type link struct {
	origin         *seal.OriginKey
	sent, received bool
}

func (p *Peer) link(l *local, localID, remoteID wire.EntityID) (*remote, *link) {
	r := p.remotes[remoteID]
	if r == nil {
		r = &remote{peer: p, id: remoteID, links: map[wire.EntityID]*link{}}
		p.remotes[remoteID] = r
	}
	if r.links[localID] == nil {
		r.links[localID] = &link{}
		l.partners[r] = struct{}{}
		p.links++
	}
	return r, r.links[localID]
}

func (p *Peer) findLink(localID, remoteID wire.EntityID) *link {
	if r := p.remotes[remoteID]; r != nil {
		return r.links[localID]
	}
	return nil
}

// Link lets two endpoints talk. It returns the tokens to send, if there are any that have not been.
func (p *Peer) Link(localID, remoteID wire.EntityID) (tokens []token.Token) {
	g := p.guard
	l := g.locals[localID]
	if l == nil || l.protection != (protection{}) && p.exchangeOut == nil {
		return nil
	}
	r, k := p.link(l, localID, remoteID)
	r.due = &l.protection
	if k.sent {
		return nil
	}
	k.sent = true
	if k.origin == nil && l.submessages.ProvesOrigin() {
		k.origin = seal.NewOriginKey(g.newKeyID())
	}
	if l.submessageKey != nil {
		tokens = append(tokens, l.submessageKey.Token(k.origin))
	}
	if l.payloadKey != nil {
		tokens = append(tokens, l.payloadKey.Token(nil))
	}
	if len(tokens) == 0 && l.payloads != access.None && p.vendor == wire.VendorFastDDS {
		// A writer of Fast DDS 2.9 and 3.1 waits for a reader's key even if the reader protects nothing.
		tokens = append(tokens, g.newSender(access.Sign).Token(nil))
	}
	return tokens
}

// Unlink ends a match. The peer forgets the keys with it, so the next Link returns them again.
func (p *Peer) Unlink(localID, remoteID wire.EntityID) {
	if k := p.findLink(localID, remoteID); k != nil {
		k.sent = false
	}
}

// Ready reports whether two endpoints are linked, and the local one has the keys that it needs.
func (p *Peer) Ready(localID, remoteID wire.EntityID) bool {
	l := p.guard.locals[localID]
	return l != nil && l.ready(p.findLink(localID, remoteID))
}

func (l *local) ready(k *link) bool {
	needsKeys := l.submessages != access.None || l.payloads != access.None && !l.writer
	return k != nil && k.sent && (k.received || !needsKeys)
}

// SetKeys takes the tokens that a remote endpoint has sent for a local one: the first for submessages, and a writer's last for payloads.
func (p *Peer) SetKeys(localID, remoteID wire.EntityID, tokens []token.Token) error {
	l := p.guard.locals[localID]
	if l == nil || len(tokens) == 0 {
		return nil
	}
	if p.links >= maxLinks && p.findLink(localID, remoteID) == nil {
		return ErrTooManyLinks
	}
	r, k := p.link(l, localID, remoteID)
	if l.submessages != access.None {
		key, err := p.receiverFor(r.submessageKey, &tokens[0], l.submessages)
		if err != nil {
			return err
		}
		r.forgetKeyID()
		r.submessageKey = key
		p.byKey[key.ID] = r
	}
	if l.payloads != access.None && !l.writer {
		key, err := p.receiverFor(r.payloadKey, &tokens[len(tokens)-1], l.payloads)
		if err != nil {
			return err
		}
		r.payloadKey = key
	}
	k.received = true
	return nil
}

func (r *remote) forgetKeyID() {
	if r.submessageKey != nil {
		delete(r.peer.byKey, r.submessageKey.ID)
	}
}

// RemoveRemote forgets an endpoint of the peer, and its keys.
func (p *Peer) RemoveRemote(id wire.EntityID) {
	r := p.remotes[id]
	if r == nil {
		return
	}
	for localID := range r.links {
		delete(p.guard.locals[localID].partners, r)
	}
	p.links -= len(r.links)
	r.forgetKeyID()
	delete(p.remotes, id)
}
