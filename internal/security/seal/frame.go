package seal

import "github.com/ddsmond/ddsmond/rtps/wire"

// Split returns the first submessage of a run with its header, and the rest. It returns nil if the run is cut short.
func Split(run []byte) (submessage, rest []byte) {
	if len(run) < submessageHeaderSize {
		return nil, nil
	}
	size := submessageHeaderSize + Uint16(run, 2)
	if id := wire.SubmessageID(run[0]); size == submessageHeaderSize && id != wire.IDPad && id != wire.IDInfoTimestamp {
		size = len(run)
	}
	if size > len(run) {
		return nil, nil
	}
	return run[:size], run[size:]
}

// Uint16 reads a field of a submessage, in the order of bytes that its header names.
func Uint16(submessage []byte, offset int) int {
	if submessage[1]&1 != 0 {
		return int(le.Uint16(submessage[offset:]))
	}
	return int(be.Uint16(submessage[offset:]))
}

// Frame is a protected submessage or message as it arrived.
type Frame struct {
	header, body, tag, originTags []byte
	encrypted                     bool
}

// KeyID returns the key that the frame names.
func (f *Frame) KeyID() KeyID { return KeyID(f.header[4:]) }

func (f *Frame) nonce() []byte { return f.header[8:headerSize] }

// Parse reads the frame that starts a run of submessages, and returns those after it.
func (f *Frame) Parse(run []byte) (rest []byte, ok bool) {
	prefix, inside := Split(run)
	if len(prefix) < submessageHeaderSize+headerSize {
		return nil, false
	}
	f.header = prefix[submessageHeaderSize:]
	rest = inside
	var postfix []byte
	for len(postfix) == 0 || postfix[0] != prefix[0]+1 {
		f.body = inside[:len(inside)-len(rest)]
		postfix, rest = Split(rest)
		if postfix == nil {
			return nil, false
		}
	}
	const fixed = submessageHeaderSize + tagSize + lengthSize
	if len(postfix) < fixed || uint64(be.Uint32(postfix[fixed-lengthSize:]))*originTagSize > uint64(len(postfix)-fixed) {
		return nil, false
	}
	f.tag = postfix[submessageHeaderSize:][:tagSize]
	f.originTags = postfix[fixed:][:be.Uint32(postfix[fixed-lengthSize:])*originTagSize]
	f.encrypted = len(f.body) > 0 && wire.SubmessageID(f.body[0]) == wire.IDSecureBody
	if !f.encrypted {
		return rest, true
	}
	const start = submessageHeaderSize + lengthSize
	if len(f.body) < start || uint64(be.Uint32(f.body[submessageHeaderSize:])) > uint64(len(f.body)-start) {
		return nil, false
	}
	f.body = f.body[start:][:be.Uint32(f.body[submessageHeaderSize:])]
	return rest, true
}
