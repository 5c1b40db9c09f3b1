package wire

import "encoding/binary"

const flagMulticast = 0x02

// InfoReply is INFO_REPLY or INFO_REPLY_IP4: where the sender wants answers (RTPS 2.4, 8.3.7.8).
type InfoReply struct{ Unicast, Multicast []Locator }

// Decode fills m from s, and reuses the room in its slices.
func (m *InfoReply) Decode(s *Submessage) error {
	r := s.reader()
	m.Unicast = r.replyLocators(s.ID, m.Unicast[:0])
	m.Multicast = m.Multicast[:0]
	if s.has(flagMulticast) {
		m.Multicast = r.replyLocators(s.ID, m.Multicast)
	}
	return r.err
}

func (r *reader) replyLocators(id SubmessageID, list []Locator) []Locator {
	if id == IDInfoReplyIP4 {
		l := Locator{Kind: LocatorUDPv4}
		binary.BigEndian.PutUint32(l.Address[12:], r.uint32())
		l.Port = r.uint32()
		return append(list, l)
	}
	count := r.uint32()
	r.require(uint64(count)*locatorSize <= uint64(len(r.rest)+r.missing))
	for ; count > 0 && r.err == nil; count-- {
		list = append(list, r.locator())
	}
	return list
}

// Append appends an INFO_REPLY submessage.
func (m InfoReply) Append(dst []byte) []byte {
	dst, body := begin(dst, IDInfoReply, flagIf(len(m.Multicast) > 0, flagMulticast))
	dst = appendLocators(dst, m.Unicast)
	if len(m.Multicast) > 0 {
		dst = appendLocators(dst, m.Multicast)
	}
	return end(dst, body)
}

func appendLocators(dst []byte, list []Locator) []byte {
	dst = le.AppendUint32(dst, uint32(len(list)))
	for _, l := range list {
		dst = l.Append(dst)
	}
	return dst
}
