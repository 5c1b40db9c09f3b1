package capture

import (
	"crypto/x509"
	"encoding/pem"
	"strings"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// entityStatelessWriter sends the handshake (DDS Security 1.1, 7.3.7.1).
var entityStatelessWriter = wire.EntityID{0, 2, 1, 0xc3}

// handshakeSteps has the endings of the tokens' class ids (DDS Security 1.1, 9.3.2.5).
var handshakeSteps = map[string]fact.HandshakeStep{"Req": fact.HandshakeRequest, "Reply": fact.HandshakeReply, "Final": fact.HandshakeFinal}

// A handshakeMessage refers to the payload that it was read from.
type handshakeMessage struct {
	to                        wire.GUIDPrefix
	step                      fact.HandshakeStep
	certificate, keyAgreement []byte
}

// decodeHandshake reads a ParticipantGenericMessage (DDS Security 1.1, 7.2.6) and its first token.
func decodeHandshake(payload []byte) (m handshakeMessage, ok bool) {
	const identitySize, guidSize, leastProperty = 24, 16, 8
	d := cdr.NewPayloadDecoder(payload)
	d.Raw(2 * identitySize)
	copy(m.to[:], d.Raw(guidSize))
	d.Raw(2 * guidSize) // the endpoints
	class := d.Text()
	tokens := d.Length(leastProperty)
	if class != "dds.sec.auth" || tokens == 0 {
		return m, false
	}
	_, ending, _ := strings.Cut(d.Text(), "+")
	m.step = handshakeSteps[ending]
	for range d.Length(leastProperty) {
		d.TextBytes()
		d.TextBytes()
	}
	for range d.Length(leastProperty) {
		switch name, value := d.Text(), d.Octets(); name {
		case "c.id":
			m.certificate = value
		case "c.kagree_algo":
			m.keyAgreement = value
		}
	}
	return m, d.Err() == nil && m.step != 0
}

func decodeCertificate(text []byte) *fact.Certificate {
	if len(text) > maxCertificateBytes {
		return nil
	}
	block, _ := pem.Decode([]byte(strings.TrimRight(string(text), "\x00")))
	if block == nil {
		return nil
	}
	c, err := x509.ParseCertificate(block.Bytes)
	if err != nil {
		return nil
	}
	return &fact.Certificate{
		Subject: clip(c.Subject.String()), Issuer: clip(c.Issuer.String()),
		NotBefore: c.NotBefore, NotAfter: c.NotAfter,
	}
}

func clip(name string) string { return strings.Clone(name[:min(len(name), maxCertificateName)]) }

// handshakeSample takes a message of the stateless writer.
func (e *engine) handshakeSample(m *message, payload []byte) {
	sent, ok := decodeHandshake(payload)
	if !ok || sent.to.IsZero() {
		return
	}
	to := e.participant(sent.to)
	if to == nil {
		return
	}
	c := e.conversation(m.author, to)
	if c == nil {
		return
	}
	// A snapshot may hold the earlier one, so it is never changed in place.
	var next fact.Handshake
	if c.Handshake != nil && c.Handshake.Step == sent.step {
		next = *c.Handshake
	} else {
		next = fact.Handshake{
			Step: sent.step, First: m.at.std(), Certificate: decodeCertificate(sent.certificate),
			KeyAgreement: clip(strings.TrimRight(string(sent.keyAgreement), "\x00")),
		}
	}
	if next.Certificate != nil {
		m.author.Certificate = next.Certificate
	}
	next.Sent++
	next.Last = m.at.std()
	c.Handshake = &next
	note(&e.changed.conversations, c, &c.listed)
}

// endHandshake notes a protected message: its sender has the keys that only a finished handshake gives.
func (e *engine) endHandshake(from, to *participant) {
	if c := from.conversations[to]; c != nil && c.Handshake != nil {
		c.Handshake = nil
		note(&e.changed.conversations, c, &c.listed)
	}
}
