package fact

import "time"

// A HandshakeStep is a message of the DDS Security handshake.
type HandshakeStep uint8

// The steps, in their order.
const (
	HandshakeRequest HandshakeStep = iota + 1
	HandshakeReply
	HandshakeFinal
)

// Handshake is the latest step that one participant took to authenticate with another. All of it travels in clear.
type Handshake struct {
	Step HandshakeStep
	// Sent counts the times that this step was sent.
	Sent        uint64
	First, Last time.Time
	// KeyAgreement is the algorithm's name, such as "ECDH+prime256v1-CEUM".
	KeyAgreement string
	// Certificate is nil for the final step, and where it cannot be read.
	Certificate *Certificate
}

// Certificate is what an identity certificate says. Its text is untrusted.
type Certificate struct {
	Subject, Issuer     string
	NotBefore, NotAfter time.Time
}
