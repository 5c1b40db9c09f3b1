// Package handshake is the PKI-DH authentication of DDS Security: a request, a reply and a final message, by which
// two participants show their certificates and permissions, and agree on a secret. A step that fails changes nothing.
package handshake

import (
	"bytes"
	"crypto/ecdh"
	"crypto/rand"
	"crypto/sha256"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/security/identity"
	"github.com/ddsmond/ddsmond/internal/security/token"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Class is that of a participant's identity token.
const Class = "DDS:Auth:PKI-DH:1.0"

// The steps, which end the class of their tokens.
const (
	Request = "+Req"
	Reply   = "+Reply"
	Final   = "+Final"
	wanted  = "+AuthReq"
)

const challengeSize = 32

// Step returns the step of a token, of any minor version.
func Step(t *token.Token) string {
	rest, ok := strings.CutPrefix(t.Class, strings.TrimSuffix(Class, "0"))
	if !ok {
		return ""
	}
	return strings.TrimLeft(rest, "0123456789")
}

// Party is the local side of a handshake.
type Party struct {
	*identity.Credentials
	// Announcement is the participant's data as a big-endian parameter list.
	Announcement []byte
}

// Result is what a finished handshake has shown.
type Result struct {
	Peer *identity.Holder
	// Announcement is the peer's, signed by it. The caller checks that it names the peer's GUID.
	Announcement           []byte
	Secret                 []byte
	Challenge1, Challenge2 []byte
}

// half is what one side brings, and both sign.
type half struct {
	number               string
	hash, challenge, key []byte
}

func (h half) named(name string, value []byte) token.Property {
	return token.Property{Name: name + h.number, Value: value}
}

func (h half) properties() []token.Property {
	return []token.Property{h.named("hash_c", h.hash), h.named("challenge", h.challenge), h.named("dh", h.key)}
}

// transcript returns what one side signs.
func transcript(signer, other half) []byte {
	return token.Canonical(append(signer.properties(), other.named("challenge", other.challenge), other.named("dh", other.key), other.named("hash_c", other.hash))...)
}

// NewChallenge returns a number for one handshake.
func NewChallenge() []byte {
	challenge := make([]byte, challengeSize)
	rand.Read(challenge)
	return challenge
}

// Invitation asks a peer to begin a handshake, and tells the challenge of the reply to come.
func Invitation(challenge []byte) token.Token {
	return token.Token{Class: Class + wanted, Properties: []token.Property{{Name: "future_challenge", Value: challenge}}}
}

// introduce returns the properties that say who the party is, and their hash. Names of algorithms end in no zero,
// which Fast DDS 2.9 and 3.1 would refuse in a reply.
func (p Party) introduce(agreement []byte) ([]token.Property, []byte) {
	properties := []token.Property{
		{Name: "c.id", Value: p.ChainPEM},
		{Name: "c.perm", Value: p.Self.Document},
		{Name: "c.pdata", Value: p.Announcement},
		{Name: "c.dsign_algo", Value: []byte(p.Self.Algorithm())},
		{Name: "c.kagree_algo", Value: agreement},
	}
	return properties, hashOf(properties)
}

func hashOf(properties []token.Property) []byte {
	var introduction []token.Property
	for _, p := range properties {
		if strings.HasPrefix(p.Name, "c.") {
			introduction = append(introduction, p)
		}
	}
	hash := sha256.Sum256(token.Canonical(introduction...))
	return hash[:]
}

func text(t *token.Token, name string) []byte { return bytes.TrimRight(t.Get(name), "\x00") }

// claim is what a peer says of itself, before its signature is checked.
type claim struct {
	half
	holder                    *identity.Holder
	permissions, announcement []byte
}

func (p Party) readClaim(t *token.Token, number string, peer wire.GUIDPrefix, now time.Time) (claim, *identity.Refusal) {
	holder, refusal := p.Identify(text(t, "c.id"), now)
	if refusal != nil {
		return claim{}, refusal
	}
	c := claim{
		half:   half{number, hashOf(t.Properties), t.Get("challenge" + number), t.Get("dh" + number)},
		holder: holder, permissions: text(t, "c.perm"), announcement: t.Get("c.pdata"),
	}
	switch {
	case holder.Prefix(peer) != peer:
		return claim{}, invalid("its GUID does not follow from its certificate")
	case len(c.challenge) != challengeSize:
		return claim{}, invalid("its challenge has the wrong size")
	}
	return c, nil
}

// accept reads the permissions only of a peer that has shown who it is.
func (p Party) accept(c claim, own half, t *token.Token, secret []byte, now time.Time) (*Result, *identity.Refusal) {
	if !c.holder.Signed(transcript(c.half, own), t.Get("signature")) {
		return nil, invalid("its handshake is not signed with the key of its certificate")
	}
	if refusal := p.Authorize(c.holder, c.permissions, now); refusal != nil {
		return nil, refusal
	}
	hash := sha256.Sum256(secret)
	return &Result{Peer: c.holder, Announcement: c.announcement, Secret: hash[:], Challenge1: t.Get("challenge1"), Challenge2: t.Get("challenge2")}, nil
}

// signed returns a token with both halves, and the party's signature of them.
func (p Party) signed(step string, properties []token.Property, own, other half) (token.Token, *identity.Refusal) {
	signature, err := p.Sign(transcript(own, other))
	if err != nil {
		return token.Token{}, invalid("the handshake cannot be signed: " + err.Error())
	}
	properties = append(properties, own.properties()...)
	properties = append(properties, other.properties()...)
	return token.Token{Class: Class + step, Properties: append(properties, token.Property{Name: "signature", Value: signature})}, nil
}

func invalid(reason string) *identity.Refusal {
	return &identity.Refusal{Cause: identity.InvalidHandshake, Reason: reason}
}

// Initiator is the side with the lower GUID.
type Initiator struct {
	Request token.Token
	own     half
	key     *ecdh.PrivateKey
}

// Begin makes a request. It asks for ECDH, the one agreement whose keys all vendors encode alike.
func (p Party) Begin() *Initiator {
	properties, hash := p.introduce([]byte(ellipticCurve))
	key := newCurveKey()
	own := half{"1", hash, NewChallenge(), key.PublicKey().Bytes()}
	return &Initiator{Request: token.Token{Class: Class + Request, Properties: append(properties, own.properties()...)}, own: own, key: key}
}

// Awaits reports, at little cost, whether a reply claims to be for this request.
func (i *Initiator) Awaits(reply *token.Token) bool {
	return bytes.Equal(reply.Get("challenge1"), i.own.challenge)
}

// Finish checks a reply that the initiator awaits, and returns the final message.
func (p Party) Finish(i *Initiator, reply *token.Token, peer wire.GUIDPrefix, now time.Time) (token.Token, *Result, *identity.Refusal) {
	c, refusal := p.readClaim(reply, "2", peer, now)
	if refusal != nil {
		return token.Token{}, nil, refusal
	}
	secret, err := agreeOnCurve(i.key, c.key)
	if err != nil {
		return token.Token{}, nil, invalid(err.Error())
	}
	result, refusal := p.accept(c, i.own, reply, secret, now)
	if refusal != nil {
		return token.Token{}, nil, refusal
	}
	final, refusal := p.signed(Final, nil, i.own, c.half)
	return final, result, refusal
}

// Replier is the side with the higher GUID.
type Replier struct {
	Reply  token.Token
	own    half
	claim  claim
	secret []byte
}

// Answer checks a request, and makes the reply. A challenge may serve several requests until one is finished.
func (p Party) Answer(request *token.Token, challenge []byte, peer wire.GUIDPrefix, now time.Time) (*Replier, *identity.Refusal) {
	c, refusal := p.readClaim(request, "1", peer, now)
	if refusal != nil {
		return nil, refusal
	}
	public, secret, err := answerKey(string(text(request, "c.kagree_algo")), c.key)
	if err != nil {
		return nil, invalid(err.Error())
	}
	properties, hash := p.introduce(request.Get("c.kagree_algo"))
	r := &Replier{own: half{"2", hash, challenge, public}, claim: c, secret: secret}
	r.Reply, refusal = p.signed(Reply, properties, r.own, c.half)
	return r, refusal
}

// Answers reports, at little cost, whether a request is the one that was answered.
func (r *Replier) Answers(request *token.Token) bool {
	return bytes.Equal(request.Get("challenge1"), r.claim.challenge) && bytes.Equal(request.Get("dh1"), r.claim.key)
}

// Awaits reports, at little cost, whether a final message claims to be for this reply.
func (r *Replier) Awaits(final *token.Token) bool {
	return bytes.Equal(final.Get("challenge1"), r.claim.challenge) && bytes.Equal(final.Get("challenge2"), r.own.challenge)
}

// Confirm checks a final message that the replier awaits.
func (p Party) Confirm(r *Replier, final *token.Token, now time.Time) (*Result, *identity.Refusal) {
	return p.accept(r.claim, r.own, final, r.secret, now)
}
