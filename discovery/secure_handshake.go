package discovery

import (
	"bytes"
	"strings"

	"github.com/ddsmond/ddsmond/internal/security/access"
	"github.com/ddsmond/ddsmond/internal/security/guard"
	"github.com/ddsmond/ddsmond/internal/security/handshake"
	"github.com/ddsmond/ddsmond/internal/security/identity"
	"github.com/ddsmond/ddsmond/internal/security/token"
	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// initiates reports whether this side sends the request, as the lower GUID does.
func (e *Engine) initiates(r *remote) bool {
	return bytes.Compare(e.self.Prefix[:], r.data.Prefix[:]) < 0
}

// beginHandshake refuses at once a participant whose announcement rules it out.
func (e *Engine) beginHandshake(r *remote) {
	t := r.trust
	t.begun = e.stack.Now()
	t.delay = firstHandshakeRetry
	if !r.data.Protected {
		e.refuse(r, identity.Refuse(identity.NoIdentity, "it has DDS Security off"))
	} else if refusal := e.checkGovernance(r.data); refusal != nil {
		e.refuse(r, refusal)
	} else {
		t.challenge = handshake.NewChallenge()
		r.writers = append(r.writers, e.stack.Match(rtps.WriterMatch{
			Reader: guard.HandshakeReader, Writer: guard.HandshakeWriter, Route: t.route, MaxSampleSize: maxHandshakeSize, Unproven: true,
			Deliver: func(c *rtps.Change) rtps.Verdict { return e.onHandshake(r, c) },
			// A forged number must not shut out the true ones.
			OnStale: func(c *rtps.Change) { e.onHandshake(r, c) },
		}))
		t.timer.Set(firstHandshakeDelay)
	}
}

func (e *Engine) checkGovernance(data *ParticipantData) *Refusal {
	if list := access.ParticipantDifferences(data.Governance, e.self.Governance); len(list) > 0 {
		return identity.Refuse(identity.OtherGovernance, "in its governance, %s", strings.Join(list, "; "))
	}
	return nil
}

// refuse records why a participant is not admitted. Its handshake goes on, since the cause may pass or be forged.
func (e *Engine) refuse(r *remote, refusal *Refusal) {
	admitsStrangers := e.security.party.Rule.AdmitsStrangers()
	e.setAuthentication(r, &Authentication{Refusal: refusal, Tolerated: admitsStrangers && !r.data.Protected})
	if admitsStrangers {
		e.matchOpenChannels(r)
	}
}

// repeatHandshake sends again whatever the peer has not answered.
func (e *Engine) repeatHandshake(r *remote) {
	t := r.trust
	now := e.stack.Now()
	if now.Sub(t.begun) >= handshakePatience && r.data.Authentication.Refusal == nil {
		e.refuse(r, e.unanswered(r))
	}
	if t.replier != nil && now.Sub(t.repliedAt) >= replyMemory {
		e.dropReply(r)
	}
	switch {
	case t.holder != nil:
		e.sendHandshake(r, token.Handshake, t.final)
	case t.replier != nil:
		e.sendHandshake(r, token.Handshake, t.replier.Reply)
	case t.farewell != nil && t.attempts%farewellEvery == 0 && t.attempts < farewellTimes*farewellEvery:
		e.sayFarewell(r)
		t.initiator = nil
		t.delay = firstHandshakeRetry
	case !e.initiates(r):
		e.sendHandshake(r, token.HandshakeWanted, handshake.Invitation(t.challenge))
	case t.initiator != nil:
		e.sendHandshake(r, token.Handshake, t.initiator.Request)
	case e.affordsStep(r):
		t.initiator = e.security.party.Begin()
		e.sendHandshake(r, token.Handshake, t.initiator.Request)
	}
	t.attempts++
	t.timer.Set(t.delay)
	t.delay = min(t.delay*3/2, lastHandshakeRetry)
}

func (e *Engine) unanswered(r *remote) *Refusal {
	switch t := r.trust; {
	case e.stack.Now().After(e.self.Authentication.Expires):
		return identity.Refuse(identity.NoAnswer, "it does not accept our certificate or our grant, one of which has expired")
	case t.holder != nil:
		return &Refusal{Cause: identity.NoAnswer, Subject: t.holder.Subject, Reason: "it has shown a valid identity, and does not accept our permissions"}
	case r.data.Authority != "" && !e.security.party.Trusts(r.data.Authority):
		return identity.Refuse(identity.OtherAuthority, "it trusts the authority %.256q, and ours is %q", r.data.Authority, e.security.party.AuthorityName())
	}
	return identity.Refuse(identity.NoAnswer, "it does not answer our handshake")
}

// affordsStep rations the public-key work, which anyone can ask for. A wait for that is not the peer's silence.
func (e *Engine) affordsStep(r *remote) bool {
	affordable := e.security.steps.spend(1, e.stack.Now())
	if !affordable {
		e.stack.Stats.OverLimit++
		r.trust.begun = e.stack.Now()
	}
	return affordable
}

func (e *Engine) sendHandshake(r *remote, class string, t token.Token) {
	if t.Class == "" {
		return
	}
	s := e.security
	m := e.newMessage(r, guard.HandshakeWriter, class, t)
	if step := handshake.Step(&t); step == handshake.Reply || step == handshake.Final {
		m.Related = r.trust.related
	}
	payload := m.Encode()
	// Fast DDS says nothing to us before it has a whole request.
	if !r.answered() && handshake.Step(&t) == handshake.Request {
		if !s.bytes.spend(len(payload), e.stack.Now()) {
			e.stack.Stats.Withheld++
			r.trust.begun = e.stack.Now()
			return
		}
		r.peer.Grant(len(payload) * 5 / 4)
	}
	reader := s.handshakes.Match(rtps.ReaderMatch{Reader: wire.GUID{Prefix: r.data.Prefix, Entity: guard.HandshakeReader}, Route: r.trust.route})
	s.handshakes.Write(&rtps.Change{Timestamp: wire.TimeOf(e.stack.Now()), HasTimestamp: true, Payload: payload})
	reader.Close()
}

func (e *Engine) newMessage(to *remote, writer wire.EntityID, class string, tokens ...token.Token) *token.Message {
	e.security.lastMessage++
	id := wire.SampleIdentity{Writer: wire.GUID{Prefix: e.self.Prefix, Entity: writer}, Sequence: e.security.lastMessage}
	return &token.Message{ID: id, To: to.data.GUID(), Class: class, Tokens: tokens}
}

// readMessage returns nil for a message that is bad, or for another participant.
func (e *Engine) readMessage(from *remote, c *rtps.Change) *token.Message {
	m, err := token.Decode(c.Payload)
	if err != nil {
		e.stack.Stats.Malformed++
		return nil
	}
	if m.To.Prefix != e.self.Prefix || m.ID.Writer.Prefix != from.data.Prefix {
		return nil
	}
	return m
}

func (e *Engine) onHandshake(r *remote, c *rtps.Change) rtps.Verdict {
	m := e.readMessage(r, c)
	if m == nil || len(m.Tokens) != 1 {
		return rtps.Taken
	}
	t := r.trust
	in := &m.Tokens[0]
	switch step := handshake.Step(in); {
	case t.open && step != handshake.Final && step != handshake.Reply:
		e.doubt(r)
	case t.holder != nil:
		// It has missed our final message. The timer's own pace answers.
		if step == handshake.Reply && !t.open && t.initiator != nil && t.initiator.Awaits(in) {
			t.related = m.ID
			t.timer.Hasten(firstHandshakeRetry)
		}
	case step == handshake.Request && !e.initiates(r):
		e.onRequest(r, m)
	case step == handshake.Reply && t.initiator != nil && t.initiator.Awaits(in):
		e.onReply(r, m)
	case step == handshake.Final && t.replier != nil && t.replier.Awaits(in):
		e.onFinal(r, in)
	}
	return rtps.Taken
}

func (e *Engine) onRequest(r *remote, m *token.Message) {
	s := e.security
	t := r.trust
	if t.replier != nil && t.replier.Answers(&m.Tokens[0]) {
		t.timer.Hasten(firstHandshakeRetry)
		return
	}
	if e.overLimit(t.replier == nil && s.unfinished >= maxUnfinishedHandshakes, 0) || !e.affordsStep(r) {
		if t.farewell == nil {
			t.farewell = []byte{} // Fast DDS 3.1 gives up after ten requests, until it meets us anew
		}
		return
	}
	replier, refusal := s.party.Answer(&m.Tokens[0], t.challenge, r.data.Prefix, e.stack.Now())
	if refusal != nil {
		e.refuse(r, refusal)
		return
	}
	e.dropReply(r)
	s.unfinished++
	t.replier = replier
	t.repliedAt = e.stack.Now()
	t.related = m.ID
	t.delay = firstHandshakeRetry
	e.repeatHandshake(r)
}

func (e *Engine) dropReply(r *remote) {
	if r.trust.replier != nil {
		r.trust.replier = nil
		e.security.unfinished--
	}
}

func (e *Engine) onReply(r *remote, m *token.Message) {
	t := r.trust
	if !e.affordsStep(r) {
		return
	}
	final, result, refusal := e.security.party.Finish(t.initiator, &m.Tokens[0], r.data.Prefix, e.stack.Now())
	t.related = m.ID
	t.final = final
	e.conclude(r, result, refusal)
}

func (e *Engine) onFinal(r *remote, final *token.Token) {
	if e.affordsStep(r) {
		result, refusal := e.security.party.Confirm(r.trust.replier, final, e.stack.Now())
		e.conclude(r, result, refusal)
	}
}

// conclude checks what the peer has signed of its announcement, and starts the key exchange.
func (e *Engine) conclude(r *remote, result *handshake.Result, refusal *Refusal) {
	if refusal != nil {
		e.refuse(r, refusal)
		return
	}
	data, err := readSignedAnnouncement(result.Announcement, r.data)
	if err != nil {
		e.refuse(r, identity.Refuse(identity.InvalidHandshake, "the announcement in its handshake is wrong: %v", err))
		return
	}
	if refusal := e.checkGovernance(data); refusal != nil {
		e.refuse(r, refusal)
		return
	}
	r.data = data
	t := r.trust
	t.holder = result.Peer
	t.farewell = nil
	t.begun = e.stack.Now()
	t.delay = firstHandshakeRetry
	e.dropReply(r)
	e.repeatHandshake(r)
	e.exchangeKeys(r, result)
}
