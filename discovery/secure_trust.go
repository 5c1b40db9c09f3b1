package discovery

import (
	"bytes"
	"errors"
	"net/netip"
	"time"

	"github.com/ddsmond/ddsmond/internal/security/guard"
	"github.com/ddsmond/ddsmond/internal/security/handshake"
	"github.com/ddsmond/ddsmond/internal/security/identity"
	"github.com/ddsmond/ddsmond/internal/security/seal"
	"github.com/ddsmond/ddsmond/internal/security/token"
	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// trust is the state of DDS Security with one participant: a handshake, then a key exchange, then open channels.
type trust struct {
	keys *guard.Peer
	// route is for the handshake and the keys, which share no message with anything else.
	route *rtps.Route
	timer *rtps.Timer
	// reported says that the participant's first event has been emitted, and hasAnnounced that it has used the secure channel for its data.
	reported, hasAnnounced bool

	begun, repliedAt time.Time
	delay            time.Duration
	attempts         int
	challenge        []byte
	initiator        *handshake.Initiator
	replier          *handshake.Replier
	final            token.Token
	related          wire.SampleIdentity
	// farewell is a goodbye under the keys of an earlier handshake, for a peer that may still hold them.
	farewell []byte

	// holder is set by the handshake, and open once the peer has shown that it accepts us too.
	holder      *identity.Holder
	open        bool
	matchedOpen bool
	keyWriter   *rtps.Writer
	keyReader   *rtps.ReaderProxy
	// assertedAt is when it last asserted its manual writers on the secure channel.
	assertedAt time.Time

	// polledAt is when a silent peer was first asked for a sign. ignored counts the checks since then at which it had spoken in the open only.
	polledAt time.Time
	ignored  int
}

// meetSecurely takes the place of matching the channels.
func (e *Engine) meetSecurely(r *remote) {
	s := e.security
	r.data.Authentication = &Authentication{}
	e.resetTrust(r, s.farewells[r.data.Prefix])
	delete(s.farewells, r.data.Prefix)
	e.beginHandshake(r)
	r.trust.reported = true
}

func (e *Engine) resetTrust(r *remote, farewell []byte) {
	r.trust = &trust{
		keys: e.security.guard.AddPeer(r.data.Prefix, r.data.Vendor), route: r.peer.NewRoute(r.data.MetatrafficUnicast),
		reported: r.trust != nil, farewell: farewell,
	}
	r.trust.timer = e.stack.NewTimer(func() {
		switch t := r.trust; {
		case t.open:
			e.watch(r)
		case t.holder != nil && e.stack.Now().Sub(t.begun) >= replyMemory:
			e.startOver(r, r.data.Authentication.Refusal)
		default:
			e.repeatHandshake(r)
		}
	})
}

// exchangeKeys opens the channel on which keys travel, under the secret of the handshake.
func (e *Engine) exchangeKeys(r *remote, result *handshake.Result) {
	t := r.trust
	tokens := t.keys.Authenticate(seal.ExchangeKey(result.Secret, result.Challenge1, result.Challenge2), r.data.Vendor)
	t.keyWriter = r.peer.NewPrivateWriter(rtps.WriterConfig{Entity: guard.KeyWriter, MaxBytes: maxKeyBacklog, OnProgress: func() { e.admit(r) }})
	t.keyReader = t.keyWriter.Match(rtps.ReaderMatch{Reader: wire.GUID{Prefix: r.data.Prefix, Entity: guard.KeyReader}, Route: t.route, Reliable: true})
	r.writers = append(r.writers, e.stack.Match(rtps.WriterMatch{
		Reader: guard.KeyReader, Writer: guard.KeyWriter, Route: t.route, Reliable: true, MaxSampleSize: maxAnnouncementSize,
		Deliver: func(c *rtps.Change) rtps.Verdict { return e.onKeys(r, c) },
	}))
	e.sendKeys(r, e.newMessage(r, guard.KeyWriter, token.ParticipantKeys, tokens...))
}

func (e *Engine) sendKeys(r *remote, m *token.Message) {
	w := r.trust.keyWriter
	written := w.Write(&rtps.Change{Timestamp: wire.TimeOf(e.stack.Now()), HasTimestamp: true, Payload: m.Encode()})
	if !written {
		e.stack.Stats.OverLimit++
	}
	w.Solicit()
}

func (e *Engine) onKeys(r *remote, c *rtps.Change) rtps.Verdict {
	var err error
	switch m := e.readMessage(r, c); {
	case m == nil:
	case m.Class == token.ParticipantKeys:
		err = r.trust.keys.SetMessageKey(m.Tokens)
		e.admit(r)
	case m.Class == token.WriterKeys || m.Class == token.ReaderKeys:
		err = r.trust.keys.SetKeys(m.ToEndpoint.Entity, m.FromEndpoint.Entity, m.Tokens)
		if endpoint := r.endpoints[m.FromEndpoint.Entity].data; endpoint != nil && e.config.OnKeys != nil {
			e.config.OnKeys(endpoint)
		}
	}
	if errors.Is(err, guard.ErrTooManyLinks) {
		e.stack.Stats.OverLimit++
	} else if err != nil {
		e.stack.Stats.Malformed++
	}
	return rtps.Taken
}

// admit opens the channels, once the peer has our key for whole messages and we have its.
func (e *Engine) admit(r *remote) {
	t := r.trust
	if t.open || t.keyWriter.Acknowledged() < t.keyWriter.Last() || !t.keys.Readable() {
		return
	}
	t.open = true
	t.initiator = nil
	t.final = token.Token{}
	e.setAuthentication(r, admitted(t.holder, e.security.party.Credentials))
	e.matchOpenChannels(r)
	for _, c := range e.channels {
		if c.secure {
			e.matchChannel(r, c)
		}
	}
	e.judgeEndpoints(r)
	e.watch(r)
}

func (e *Engine) matchOpenChannels(r *remote) {
	for _, c := range e.channels {
		if !c.secure && !r.trust.matchedOpen {
			e.matchChannel(r, c)
		}
	}
	r.trust.matchedOpen = true
}

// link lets two endpoints talk, and sends the local one's keys.
func (e *Engine) link(r *remote, local, other wire.EntityID, localWriter bool) {
	tokens := r.trust.keys.Link(local, other)
	if len(tokens) == 0 {
		return
	}
	m := e.newMessage(r, guard.KeyWriter, token.ReaderKeys, tokens...)
	if localWriter {
		m.Class = token.WriterKeys
	}
	m.FromEndpoint = wire.GUID{Prefix: e.self.Prefix, Entity: local}
	m.ToEndpoint = wire.GUID{Prefix: r.data.Prefix, Entity: other}
	e.sendKeys(r, m)
}

// watch ends the trust in a peer whose certificate or grant has expired, or that has forgotten our keys.
// A peer that has gone altogether is left to its lease.
func (e *Engine) watch(r *remote) {
	t := r.trust
	now := e.stack.Now()
	if now.After(t.holder.Expires) {
		e.recheck(r)
		return
	}
	if t.keys.Verified.After(t.polledAt) {
		t.polledAt = time.Time{}
		t.ignored = 0
	}
	silence := now.Sub(t.keys.Verified)
	switch {
	case t.polledAt.IsZero() && silence < trustedSilence:
		t.timer.Set(min(trustedSilence-silence, t.holder.Expires.Sub(now)+time.Millisecond))
		return
	case t.polledAt.IsZero():
		t.polledAt = now
	case now.Sub(r.peer.LastHeard()) < pollPeriod:
		t.ignored++
	}
	if t.ignored == ignoredPolls {
		e.startOver(r, nil)
		return
	}
	t.keyReader.Poll()
	t.timer.Set(pollPeriod)
}

// doubt follows a new handshake from an admitted peer. Anyone can send one, so the peer is first asked under the old keys.
func (e *Engine) doubt(r *remote) {
	if t := r.trust; t.polledAt.IsZero() {
		t.polledAt = e.stack.Now()
		t.keyReader.Poll()
		t.timer.Hasten(pollPeriod)
	}
}

// recheck judges an authenticated peer by the time and the credentials of now.
func (e *Engine) recheck(r *remote) {
	t := r.trust
	holder, refusal := e.security.party.Recheck(t.holder, e.stack.Now())
	if refusal != nil {
		e.startOver(r, refusal)
		return
	}
	t.holder = holder
	if t.open {
		e.setAuthentication(r, admitted(holder, e.security.party.Credentials))
		t.timer.Set(pollPeriod)
	}
}

// startOver forgets a peer's keys and endpoints, and has it forget ours. The refusal may be nil.
func (e *Engine) startOver(r *remote, refusal *Refusal) {
	farewell := e.endTrust(r)
	e.unmatch(r, Goodbye, netip.AddrPort{})
	e.resetTrust(r, farewell)
	e.setAuthentication(r, &Authentication{Refusal: refusal})
	e.beginHandshake(r)
}

// endTrust returns the goodbye that the peer will believe. That is empty, and not nil, if an open one will do.
func (e *Engine) endTrust(r *remote) []byte {
	t := r.trust
	farewell := append([]byte{}, t.farewell...)
	if t.open {
		c := goodbyeOf(e.self.GUID())
		data := wire.Data{
			Reader: readerOf(secureParticipantsWriter), Writer: secureParticipantsWriter, Sequence: e.security.participants.Last() + 1,
			Inline: c.Inline, Payload: c.Payload, KeyOnly: true,
		}
		message := wire.Header{Version: wire.Version, Vendor: wire.VendorDDSMond, Prefix: e.self.Prefix}.Append(nil)
		message = data.Append(wire.InfoDestination{Prefix: r.data.Prefix}.Append(message))
		farewell = append(farewell[:0], e.security.guard.Seal(message, r.data.Prefix)...)
	}
	t.timer.Stop()
	if t.keyWriter != nil {
		t.keyWriter.Close()
	}
	e.dropReply(r)
	t.keys.Close()
	return farewell
}

// forgetTrust keeps the farewell for a peer that fell silent. Should it return with our old keys, it would answer no handshake.
func (e *Engine) forgetTrust(r *remote, reason GoneReason) {
	hadKeys := r.trust.holder != nil || r.trust.farewell != nil
	farewell := e.endTrust(r)
	if reason != LeaseExpired || !hadKeys {
		return
	}
	farewells := e.security.farewells
	for prefix := range farewells {
		if len(farewells) < MaxParticipants {
			break
		}
		delete(farewells, prefix)
	}
	farewells[r.data.Prefix] = bytes.Clone(farewell)
}

// sayFarewell has the peer forget us, and then meet us anew.
func (e *Engine) sayFarewell(r *remote) {
	if len(r.trust.farewell) > 0 {
		r.metatraffic.Send(r.trust.farewell)
	}
	r.metatraffic.Send(e.goodbye())
	e.announceDelay = firstRepeat
	e.announceTimer.Hasten(firstRepeat)
}
