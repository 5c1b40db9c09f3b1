package rtps

import (
	"bytes"
	"net/netip"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

var (
	ourPrefix, theirPrefix = wire.GUIDPrefix{1}, wire.GUIDPrefix{2}
	theirAddress           = netip.MustParseAddrPort("192.0.2.2:7410")
	writerID, readerID     = wire.EntityID{0, 0, 1, 2}, wire.EntityID{0, 0, 2, 7}
)

// rig is one participant whose peer is the test.
type rig struct {
	*Participant
	route     *Route
	sent      [][]byte
	delivered []Change
	lost      int64
	verdict   Verdict
}

func newRig(config Config) *rig {
	r := &rig{}
	config.Prefix = ourPrefix
	config.Send = func(packet []byte, _ netip.AddrPort) { r.sent = append(r.sent, bytes.Clone(packet)) }
	r.Participant = NewParticipant(config, time.Unix(1e9, 0))
	r.Trust([]netip.AddrPort{theirAddress})
	r.route = r.AddPeer(theirPrefix, wire.VendorUnknown).NewRoute([]wire.Locator{wire.UDPLocator(theirAddress)})
	return r
}

func (r *rig) listen(match WriterMatch) *WriterProxy {
	match.Reader = readerID
	match.Writer = writerID
	match.Route = r.route
	match.OnLost = func(count int64) { r.lost += count }
	match.Deliver = func(c *Change) Verdict {
		if r.verdict != Refused {
			r.delivered = append(r.delivered, Change{})
			r.delivered[len(r.delivered)-1].copyFrom(c)
		}
		return r.verdict
	}
	return r.Match(match)
}

func (r *rig) serve(config WriterConfig, payloads ...[]byte) *Writer {
	config.Entity = writerID
	w := r.NewWriter(config)
	w.Match(ReaderMatch{Reader: wire.GUID{Prefix: theirPrefix, Entity: readerID}, Route: r.route, Reliable: true, Durable: true})
	for _, payload := range payloads {
		w.Write(&Change{Payload: payload})
	}
	r.Flush()
	return w
}

type appender interface{ Append([]byte) []byte }

func message(parts ...appender) []byte {
	packet := wire.Header{Version: wire.Version, Prefix: theirPrefix}.Append(nil)
	for _, part := range parts {
		packet = part.Append(packet)
	}
	return packet
}

// hear receives a message, and keeps in sent only what that causes.
func (r *rig) hear(parts ...appender) {
	r.Flush()
	r.sent = nil
	r.Receive(message(parts...), theirAddress)
	r.Flush()
}

func (r *rig) wait(span time.Duration) {
	r.sent = nil
	end := r.now.Add(span)
	for at, due := r.Deadline(); due && !at.After(end); at, due = r.Deadline() {
		r.SetTime(at)
		r.Advance()
		r.Flush()
	}
	r.SetTime(end)
}

func (r *rig) numbers() (list []wire.SequenceNumber) {
	for _, c := range r.delivered {
		list = append(list, c.Sequence)
	}
	return list
}

// said returns the submessages of one kind among those sent.
func said[M any, P interface {
	*M
	Decode(*wire.Submessage) error
}](r *rig, id wire.SubmessageID) (list []M) {
	for _, packet := range r.sent {
		var p wire.Parser
		for _ = p.Reset(packet); p.Next(); {
			var m M
			if p.Submessage.ID == id && P(&m).Decode(&p.Submessage) == nil {
				list = append(list, m)
			}
		}
	}
	return list
}

var small = []byte{0, 1, 0, 0}

func data(n wire.SequenceNumber) *wire.Data {
	return &wire.Data{Writer: writerID, Sequence: n, Payload: small}
}

func fragment(n wire.SequenceNumber, first wire.FragmentNumber, size uint16, whole []byte) *wire.DataFrag {
	m := &wire.DataFrag{Writer: writerID, Sequence: n, First: first, Count: 1, FragmentSize: size, SampleSize: uint32(len(whole))}
	m.Payload = whole[m.Offset():min(int(m.Offset())+int(size), len(whole))]
	return m
}

var count uint32

func beat(first, last wire.SequenceNumber) *wire.Heartbeat {
	count++
	return &wire.Heartbeat{Writer: writerID, First: first, Last: last, Count: count}
}

func ack(base wire.SequenceNumber, missing ...wire.SequenceNumber) *wire.AckNack {
	count++
	m := &wire.AckNack{Reader: readerID, Writer: writerID, Missing: wire.SequenceNumberSet{Base: base}, Count: count, Final: base > 0}
	for _, n := range missing {
		m.Missing.Add(n)
	}
	return m
}

func patterned(size int) []byte {
	b := make([]byte, size)
	for i := range b {
		b[i] = byte(i % 251)
	}
	return b
}

func same(got []wire.SequenceNumber, want ...wire.SequenceNumber) bool {
	return slices.Equal(got, want)
}
