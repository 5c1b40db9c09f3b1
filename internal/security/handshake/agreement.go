package handshake

import (
	"crypto/ecdh"
	"crypto/rand"
	"encoding/asn1"
	"errors"
	"fmt"
	"math/big"
)

// The key agreements.
const (
	ellipticCurve = "ECDH+prime256v1-CEUM"
	finiteField   = "DH+MODP-2048-256"
)

var errPublicKey = errors.New("the Diffie-Hellman key is not one of its group")

// answerKey makes a key for one use that fits the peer's, and returns its public half and their secret.
func answerKey(agreement string, theirs []byte) (public, secret []byte, err error) {
	switch agreement {
	case finiteField:
		return answerInField(theirs)
	case ellipticCurve:
		key := newCurveKey()
		secret, err = agreeOnCurve(key, theirs)
		return key.PublicKey().Bytes(), secret, err
	}
	return nil, nil, fmt.Errorf("the key agreement %.64q is not supported", agreement)
}

func newCurveKey() *ecdh.PrivateKey {
	key, _ := ecdh.P256().GenerateKey(rand.Reader) // the system's source does not fail
	return key
}

func agreeOnCurve(key *ecdh.PrivateKey, theirs []byte) ([]byte, error) {
	public, err := ecdh.P256().NewPublicKey(theirs)
	if err != nil {
		return nil, errPublicKey
	}
	return key.ECDH(public)
}

// answerInField answers in the peer's own form: Fast DDS sends a bare number, and Cyclone DDS an ASN.1 integer.
// Go's crypto lacks this agreement. Its big numbers do not take constant time, which tells little of a key that is used once.
func answerInField(theirs []byte) (public, secret []byte, err error) {
	const size = 2048 / 8
	one := big.NewInt(1)
	y := new(big.Int)
	rest, err := asn1.Unmarshal(theirs, &y)
	wrapped := err == nil && len(rest) == 0
	if !wrapped {
		y = new(big.Int).SetBytes(theirs)
	}
	if y.Cmp(one) <= 0 || y.Cmp(prime) >= 0 || new(big.Int).Exp(y, order, prime).Cmp(one) != 0 {
		return nil, nil, errPublicKey
	}
	// Peers disagree on whether leading zeros count, so there are none.
	for len(public) != size || len(secret) != size {
		x, _ := rand.Int(rand.Reader, order) // the system's source does not fail
		public = new(big.Int).Exp(generator, x, prime).Bytes()
		secret = new(big.Int).Exp(y, x, prime).Bytes()
	}
	if wrapped {
		public, err = asn1.Marshal(new(big.Int).SetBytes(public))
		return public, secret, err
	}
	return public, secret, nil
}

func number(hex string) *big.Int {
	n, _ := new(big.Int).SetString(hex, 16)
	return n
}

// The 2048-bit group of RFC 5114 with a subgroup of 256 bits.
var (
	prime = number("87A8E61DB4B6663CFFBBD19C651959998CEEF608660DD0F25D2CEED4435E3B00E00DF8F1D61957D4FAF7DF4561B2AA3016C3D91134096FAA3BF4296D830E9A7C" +
		"209E0C6497517ABD5A8A9D306BCF67ED91F9E6725B4758C022E0B1EF4275BF7B6C5BFC11D45F9088B941F54EB1E59BB8BC39A0BF12307F5C4FDB70C581B23F76" +
		"B63ACAE1CAA6B7902D52526735488A0EF13C6D9A51BFA4AB3AD8347796524D8EF6A167B5A41825D967E144E5140564251CCACB83E6B486F6B3CA3F7971506026" +
		"C0B857F689962856DED4010ABD0BE621C3A3960A54E710C375F26375D7014103A4B54330C198AF126116D2276E11715F693877FAD7EF09CADB094AE91E1A1597")
	generator = number("3FB32C9B73134D0B2E77506660EDBD484CA7B18F21EF205407F4793A1A0BA12510DBC15077BE463FFF4FED4AAC0BB555BE3A6C1B0C6B47B1BC3773BF7E8C6F62" +
		"901228F8C28CBB18A55AE31341000A650196F931C77A57F2DDF463E5E9EC144B777DE62AAAB8A8628AC376D282D6ED3864E67982428EBC831D14348F6F2F9193" +
		"B5045AF2767164E1DFC967C1FB3F2E55A4BD1BFFE83B9C80D052B985D182EA0ADB2A3B7313D3FE14C8484B1E052588B9B7D2BBD2DF016199ECD06E1557CD0915" +
		"B3353BBB64E0EC377FD028370DF92B52C7891428CDC67EB6184B523D1DB246C32F63078490F00EF8D647D148D47954515E2327CFEF98C582664B4C0F6CC41659")
	order = number("8CF83642A709A097B447997640129DA299B1A47D1EB3750BA308B0FE64F5FBD3")
)
