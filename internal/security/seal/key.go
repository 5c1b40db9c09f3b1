// Package seal is the AES-GCM and GMAC protection of DDS Security: keys, their sessions, and the frames around
// a payload, a submessage and a message.
package seal

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"slices"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/internal/security/token"
)

// The transformations. The odd ones only sign.
const (
	aes128GMAC = 1 + iota
	aes128GCM
	aes256GMAC
	aes256GCM
)

const (
	tokenClass   = "DDS:Crypto:AES_GCM_GMAC"
	propertyName = "dds.cryp.keymat"
	keySize      = 32
)

// KeyID names a key among those of its participant.
type KeyID [4]byte

// Key is what a sender shares with all its receivers. The zero value protects nothing.
type Key struct {
	ID           KeyID
	kind         uint32
	salt, secret []byte
}

// OriginKey is what a sender shares with one receiver, to show that no other receiver made a frame.
type OriginKey struct {
	id      KeyID
	secret  []byte
	session session
}

func randomKey() []byte {
	b := make([]byte, keySize)
	rand.Read(b)
	return b
}

// NewKey returns a random key of 256 bits.
func NewKey(id KeyID, encrypts bool) Key {
	k := Key{ID: id, kind: aes256GMAC, salt: randomKey(), secret: randomKey()}
	if encrypts {
		k.kind = aes256GCM
	}
	return k
}

// NewOriginKey returns a random one.
func NewOriginKey(id KeyID) *OriginKey { return &OriginKey{id: id, secret: randomKey()} }

// ExchangeKey returns the key under which two participants send each other all further keys.
func ExchangeKey(secret, challenge1, challenge2 []byte) Key {
	derive := func(first []byte, cookie string, second []byte) []byte {
		key := sha256.Sum256(slices.Concat(first, []byte(cookie), second))
		return mac(key[:], secret)
	}
	return Key{kind: aes256GCM, salt: derive(challenge1, "keyexchange salt", challenge2), secret: derive(challenge2, "key exchange key", challenge1)}
}

func mac(key, message []byte) []byte {
	h := hmac.New(sha256.New, key)
	h.Write(message)
	return h.Sum(nil)
}

// Encrypts reports whether the key hides what it protects.
func (k *Key) Encrypts() bool { return k.kind == aes128GCM || k.kind == aes256GCM }

// IsZero reports whether the key protects nothing.
func (k *Key) IsZero() bool { return k.kind == 0 }

// Equal reports whether two keys are the same.
func (k *Key) Equal(other *Key) bool {
	return k.ID == other.ID && k.kind == other.kind && hmac.Equal(k.salt, other.salt) && hmac.Equal(k.secret, other.secret)
}

// Token returns the key for one receiver. The origin key may be nil.
func (k *Key) Token(origin *OriginKey) token.Token {
	if origin == nil {
		origin = &OriginKey{}
	}
	e := cdr.NewEncoder(nil, cdr.XCDR1BE)
	e.Uint32(k.kind)
	e.Octets(k.salt)
	e.Raw(k.ID[:])
	e.Octets(k.secret)
	e.Raw(origin.id[:])
	e.Octets(origin.secret)
	return token.Token{Class: tokenClass, Properties: []token.Property{{Name: propertyName, Value: e.Bytes()}}}
}

var errKey = errors.New("the token holds no key of AES-GCM or GMAC")

// ParseToken is the inverse of [Key.Token].
func ParseToken(t *token.Token) (Key, *OriginKey, error) {
	d := cdr.NewDecoder(t.Get(propertyName), cdr.XCDR1BE)
	k := Key{kind: d.Uint32()}
	if t.Class != tokenClass || d.Err() != nil || k.kind > aes256GCM {
		return Key{}, nil, errKey
	}
	if k.IsZero() {
		return k, nil, nil
	}
	size := keySize
	if k.kind <= aes128GCM {
		size = keySize / 2
	}
	origin := &OriginKey{}
	k.salt = d.Octets()
	copy(k.ID[:], d.Raw(len(k.ID)))
	k.secret = d.Octets()
	copy(origin.id[:], d.Raw(len(origin.id)))
	origin.secret = d.Octets()
	switch {
	case d.Err() != nil || len(k.salt) != size || len(k.secret) != size:
		return Key{}, nil, errKey
	case origin.id == KeyID{}:
		return k, nil, nil
	case len(origin.secret) != size:
		return Key{}, nil, errKey
	}
	return k, origin, nil
}

// session is the cipher that follows from a key and the first four bytes of a nonce.
type session struct {
	id   [4]byte
	aead cipher.AEAD
}

// of returns the session of a nonce, which is s itself unless the id has changed.
func (s session) of(nonce []byte, label string, salt, secret []byte) session {
	id := [4]byte(nonce)
	if s.aead != nil && s.id == id {
		return s
	}
	// The size of the key is one that AES has, so neither call fails.
	block, _ := aes.NewCipher(mac(secret, slices.Concat([]byte(label), salt, id[:]))[:len(secret)])
	aead, _ := cipher.NewGCM(block)
	return session{id, aead}
}

func (k *Key) sessionOf(last session, nonce []byte) session {
	return last.of(nonce, "SessionKey", k.salt, k.secret)
}

func (o *OriginKey) cipherOf(k *Key, nonce []byte) cipher.AEAD {
	o.session = o.session.of(nonce, "SessionReceiverKey", k.salt, o.secret)
	return o.session.aead
}
