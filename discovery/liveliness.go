package discovery

import (
	"time"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// The kinds of participant message, in the last byte of its key.
const (
	automaticMessage = 1
	manualMessage    = 2
)

// AssertLiveliness renews the local writers of kind [Automatic] or
// [ManualByParticipant], unless that was done within the last interval.
func (e *Engine) AssertLiveliness(kind LivelinessKind, interval time.Duration) {
	message := byte(automaticMessage)
	if kind != Automatic {
		message = manualMessage
	}
	now := e.stack.Now()
	if now.Sub(e.messageAt[message-1]) < interval {
		return
	}
	e.messageAt[message-1] = now
	key := wire.GUID{Prefix: e.self.Prefix, Entity: wire.EntityID{3: message}}.Bytes()
	payload := cdr.NewPayloadEncoder(nil, cdr.XCDR1, cdr.Plain)
	payload.Raw(key[:])
	payload.Octets(nil)
	c := rtps.Change{
		Timestamp: wire.TimeOf(now), HasTimestamp: true,
		Inline: wire.InlineQoS{KeyHash: key, HasKeyHash: true}, Payload: payload.Finish(),
	}
	e.messages.Write(&c)
	if e.security != nil {
		e.security.messages.Write(&c)
	}
}

// onMessage takes a participant message, which renews the writers of one kind of liveliness (RTPS 2.4, 9.6.2.1).
func (e *Engine) onMessage(from *remote, c *rtps.Change) rtps.Verdict {
	if assertsManually(c) {
		from.assertedAt = e.stack.Now()
	}
	return rtps.Taken
}

func assertsManually(c *rtps.Change) bool {
	d := cdr.NewPayloadDecoder(c.Payload)
	return c.Inline.Status == 0 && readGUID(&d).Entity == (wire.EntityID{3: manualMessage})
}

// LastAsserted returns when a remote participant last renewed its writers of a
// kind, and the zero time for [ManualByTopic] or a participant that is not known.
func (e *Engine) LastAsserted(prefix wire.GUIDPrefix, kind LivelinessKind) time.Time {
	switch r := e.remotes[prefix]; {
	case r != nil && kind == Automatic:
		return r.peer.LastHeard()
	case r != nil && kind == ManualByParticipant:
		return r.assertedAt
	}
	return time.Time{}
}
