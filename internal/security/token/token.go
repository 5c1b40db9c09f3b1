// Package token reads and writes the messages in which secured participants exchange handshakes and keys.
package token

import (
	"bytes"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// The classes of [Message].
const (
	Handshake       = "dds.sec.auth"
	HandshakeWanted = "dds.sec.auth_request"
	ParticipantKeys = "dds.sec.participant_crypto_tokens"
	WriterKeys      = "dds.sec.datawriter_crypto_tokens"
	ReaderKeys      = "dds.sec.datareader_crypto_tokens"
)

// Property is a named run of bytes.
type Property struct {
	Name  string
	Value []byte
}

// Token is a DataHolder. The built-in plugins need none of its text properties, so those are passed over.
type Token struct {
	Class      string
	Properties []Property
}

// Get returns the value of the first property of a name, or nil.
func (t *Token) Get(name string) []byte {
	for _, p := range t.Properties {
		if p.Name == name {
			return p.Value
		}
	}
	return nil
}

// Message is a ParticipantGenericMessage.
type Message struct {
	ID, Related wire.SampleIdentity
	// To is a participant. The endpoints are zero unless the tokens are about them.
	To, ToEndpoint, FromEndpoint wire.GUID
	Class                        string
	Tokens                       []Token
}

// Encode returns the message as a payload.
func (m *Message) Encode() []byte {
	e := cdr.NewPayloadEncoder(nil, cdr.XCDR1, cdr.Plain)
	for _, id := range []wire.SampleIdentity{m.ID, m.Related} {
		putGUID(&e, id.Writer)
		e.Int64(int64(id.Sequence))
	}
	putGUID(&e, m.To)
	putGUID(&e, m.ToEndpoint)
	putGUID(&e, m.FromEndpoint)
	e.Text(m.Class)
	e.Uint32(uint32(len(m.Tokens)))
	for _, t := range m.Tokens {
		t.Put(&e)
	}
	return e.Finish()
}

// Put writes the token.
func (t *Token) Put(e *cdr.Encoder) {
	e.Text(t.Class)
	e.Uint32(0)
	putProperties(e, t.Properties)
}

// Canonical returns properties in the form that is hashed and signed.
func Canonical(properties ...Property) []byte {
	e := cdr.NewEncoder(nil, cdr.XCDR1BE)
	putProperties(&e, properties)
	return e.Bytes()
}

func putProperties(e *cdr.Encoder, properties []Property) {
	e.Uint32(uint32(len(properties)))
	for _, p := range properties {
		e.Text(p.Name)
		e.Octets(p.Value)
	}
}

func putGUID(e *cdr.Encoder, guid wire.GUID) {
	b := guid.Bytes()
	e.Raw(b[:])
}

// Decode reads a payload. The result shares no memory with it.
func Decode(payload []byte) (*Message, error) {
	d := cdr.NewPayloadDecoder(payload)
	m := &Message{
		ID: readIdentity(&d), Related: readIdentity(&d),
		To: readGUID(&d), ToEndpoint: readGUID(&d), FromEndpoint: readGUID(&d), Class: d.Text(),
	}
	for range readLength(&d) {
		t := Token{Class: d.Text()}
		for range 2 * readLength(&d) {
			d.TextBytes()
		}
		for range readLength(&d) {
			t.Properties = append(t.Properties, Property{d.Text(), bytes.Clone(d.Octets())})
		}
		m.Tokens = append(m.Tokens, t)
	}
	return m, d.Err()
}

func readLength(d *cdr.Decoder) int {
	n := d.Length(8)
	if n > maxListLength {
		d.Fail(cdr.ErrLength)
		return 0
	}
	return n
}

func readIdentity(d *cdr.Decoder) wire.SampleIdentity {
	return wire.SampleIdentity{Writer: readGUID(d), Sequence: wire.SequenceNumber(d.Int64())}
}

func readGUID(d *cdr.Decoder) wire.GUID {
	var b [16]byte
	copy(b[:], d.Raw(len(b)))
	return wire.GUIDFromBytes(b)
}
