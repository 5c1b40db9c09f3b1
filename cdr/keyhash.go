package cdr

import "crypto/md5"

// KeyHash identifies an instance on the wire. All zeros is a valid hash.
type KeyHash = [16]byte

// HashKey returns the hash of a key that is serialized big-endian with no
// header. fits says that no key of its type can be longer than 16 bytes: such
// a key is its own hash, and any other goes through MD5.
func HashKey(key []byte, fits bool) KeyHash {
	var h KeyHash
	if !fits || len(key) > len(h) {
		return md5.Sum(key)
	}
	copy(h[:], key)
	return h
}
