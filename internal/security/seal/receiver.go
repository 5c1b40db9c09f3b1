package seal

import (
	"errors"
	"slices"
)

// Why a frame is not opened.
var (
	ErrChanged  = errors.New("the frame was changed, or made with another key")
	ErrReplayed = errors.New("the frame has come before")
	// ErrForOthers is no fault: a peer multicasts frames that prove their origin only to those it has matched.
	ErrForOthers = errors.New("the frame is signed for other receivers")
)

// Receiver opens what one key of a peer protects.
type Receiver struct {
	Key
	// Origins are the keys that the sender shares with us alone, one for each local endpoint.
	Origins []*OriginKey

	session session
	nonces  nonces
}

// NewReceiver is told whether the sender counts its nonces up, as this stack and Cyclone DDS do. Fast DDS draws them at random.
func NewReceiver(key Key, counts bool) *Receiver {
	return &Receiver{Key: key, nonces: nonces{counted: counts}}
}

// AddOrigin takes one more of the keys for this participant alone.
func (r *Receiver) AddOrigin(origin *OriginKey, limit int) {
	r.Origins = slices.DeleteFunc(r.Origins, func(o *OriginKey) bool { return o.id == origin.id })
	r.Origins = append(r.Origins[max(len(r.Origins)+1-limit, 0):], origin)
}

// Open appends the content of a frame to dst. With needsOrigin, the frame must be signed with one of Origins too.
func (r *Receiver) Open(dst []byte, f *Frame, needsOrigin bool) ([]byte, error) {
	if be.Uint32(f.header) != r.kind || f.encrypted != r.Encrypts() {
		return dst, ErrChanged
	}
	if needsOrigin {
		if err := r.checkOrigin(f); err != nil {
			return dst, err
		}
	}
	start := len(dst)
	dst = append(append(dst, f.body...), f.tag...)
	if !r.verify(dst[start:], f.nonce()) {
		return dst[:start], ErrChanged
	}
	isNew := r.nonces.add(be.Uint64(f.nonce()[4:]))
	if !isNew {
		return dst[:start], ErrReplayed
	}
	return dst[:len(dst)-tagSize], nil
}

// verify checks content that its tag follows, and decrypts it in place.
func (r *Receiver) verify(tagged, nonce []byte) bool {
	var err error
	s := r.sessionOf(r.session, nonce)
	if r.Encrypts() {
		_, err = s.aead.Open(tagged[:0], nonce, tagged, nil)
	} else {
		size := len(tagged) - tagSize
		_, err = s.aead.Open(nil, nonce, tagged[size:], tagged[:size])
	}
	if err == nil {
		r.session = s
	}
	return err == nil
}

func (r *Receiver) checkOrigin(f *Frame) error {
	for tag := range slices.Chunk(f.originTags, originTagSize) {
		for _, origin := range r.Origins {
			if origin.id != KeyID(tag) {
				continue
			}
			if _, err := origin.cipherOf(&r.Key, f.nonce()).Open(nil, f.nonce(), tag[len(origin.id):], f.tag); err != nil {
				return ErrChanged
			}
			return nil
		}
	}
	return ErrForOthers
}

// OpenPayload turns a protected payload into the plain one, in place, and returns its size.
// A sender may protect a payload once and send it many times, so its nonce is not remembered.
func (r *Receiver) OpenPayload(payload []byte) (int, error) {
	const signedGrowth = PayloadGrowth - lengthSize
	if len(payload) < signedGrowth || be.Uint32(payload) != r.kind || KeyID(payload[4:]) != r.ID {
		return 0, ErrChanged
	}
	nonce := payload[8:headerSize]
	body := payload[headerSize:]
	if r.Encrypts() {
		size := be.Uint32(body)
		body = body[lengthSize:]
		if uint64(size)+tagSize > uint64(len(body)) || !r.verify(body[:size+tagSize], nonce) {
			return 0, ErrChanged
		}
		return copy(payload, body[:size]), nil
	}
	// Fast DDS pads after the tag, and does not say by how much.
	longest := len(payload) - signedGrowth
	for size := longest; size >= max(longest-3, 0); size-- {
		if r.verify(body[:size+tagSize], nonce) {
			return copy(payload, body[:size]), nil
		}
	}
	return 0, ErrChanged
}

// nonces remembers the latest frames of a key. Of a sender that counts, it also refuses all that are older.
type nonces struct {
	counted bool
	ring    []uint64
	next    int
	// newest and forgotten are the highest counts in the ring, and of those that have left it.
	newest, forgotten uint64
	hasForgotten      bool
}

func after(a, b uint64) bool { return int64(a-b) > 0 }

// add reports whether a nonce is new.
func (n *nonces) add(nonce uint64) bool {
	switch {
	case n.counted && (len(n.ring) == 0 || after(nonce, n.newest)):
		n.newest = nonce
	case n.counted && n.hasForgotten && !after(nonce, n.forgotten), slices.Contains(n.ring, nonce):
		return false
	}
	if len(n.ring) < keptNonces {
		n.ring = append(n.ring, nonce)
		return true
	}
	if oldest := n.ring[n.next]; !n.hasForgotten || after(oldest, n.forgotten) {
		n.forgotten = oldest
		n.hasForgotten = true
	}
	n.ring[n.next] = nonce
	n.next = (n.next + 1) % keptNonces
	return true
}
