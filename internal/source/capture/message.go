package capture

import (
	"errors"
	"math"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// message is the RTPS message that is being counted.
type message struct {
	*datagram
	// author is that of the current submessage; it is the sender until an INFO_SRC.
	author *participant
	// addressee is the first participant that the message names.
	addressee *participant
	// blamed is the last writer that has been charged with the message's fault.
	blamed                       *writer
	userData, protected, corrupt bool
}

func (e *engine) message(d *datagram) {
	p := &e.parser
	if p.ResetCut(d.payload, d.size) != nil || p.Header.Prefix.IsZero() {
		return // such as Connext's pings
	}
	if e.duplicates.seen(d) {
		e.totals.Duplicates++
		return
	}
	e.totals.Packets++
	sender := e.hear(&p.Header, d)
	if sender == nil {
		return
	}
	m := message{datagram: d, author: sender}
	var err error
	for first := true; err == nil && p.Next(); first = false {
		if first && p.Submessage.ID == wire.IDHeaderExtension {
			err = e.verify(&m)
		} else {
			err = e.submessage(&m)
		}
	}
	if err == nil {
		err = p.Err()
	}
	if len(d.payload) < d.size && !d.incomplete {
		e.totals.Cut++
	}
	switch {
	case err == nil:
	case errors.Is(err, wire.ErrMalformed) && !m.corrupt:
		e.totals.Malformed++
	case errors.Is(err, wire.ErrCut) && !d.incomplete && !sender.cut:
		sender.markCut(e) // any of its endpoints may have had a submessage in the rest
	}
	if e.lostOnNetwork(d) {
		e.totals.IncompleteDatagrams++
		sender.IncompleteDatagrams++
	}
	e.countPacket(sender, &m)
}

func (e *engine) verify(m *message) error {
	var extension wire.HeaderExtension
	err := extension.Decode(&e.parser.Submessage)
	if err == nil && len(m.payload) == m.size && (extension.HasLength || extension.Checksum != wire.ChecksumNone) {
		m.author.Checksummed++
		m.corrupt = !extension.Verify(m.payload)
		if m.corrupt {
			m.author.Corrupt++
		}
	}
	return err
}

func (e *engine) submessage(m *message) (err error) {
	switch s := &e.parser.Submessage; s.ID {
	case wire.IDData:
		err = e.data(m, s)
	case wire.IDDataFrag:
		err = e.dataFrag(m, s)
	case wire.IDHeartbeat:
		var h wire.Heartbeat
		if err = h.Decode(s); err == nil {
			e.noteAsk(m, &h)
			if w := e.writerOf(m, h.Writer); w != nil {
				w.heartbeat(m.at, &h, e.parser.Destination, m.flow, e)
				e.passHeartbeat(m, w, &h)
			}
		}
	case wire.IDHeartbeatFrag:
		var h wire.HeartbeatFrag
		if err = h.Decode(s); err == nil {
			e.writerOf(m, h.Writer)
		}
	case wire.IDGap:
		var g wire.Gap
		if err = g.Decode(s); err == nil {
			if w := e.writerOf(m, g.Writer); w != nil {
				w.gap(&g)
			}
		}
	case wire.IDAckNack:
		var a wire.AckNack
		if err = a.Decode(s); err == nil {
			e.ackNack(m, &a)
		}
	case wire.IDNackFrag:
		var n wire.NackFrag
		if err = n.Decode(s); err == nil {
			e.nackFrag(m, &n)
		}
	case wire.IDInfoDestination:
		e.address(m)
	case wire.IDInfoSource:
		if author := e.participant(e.parser.Source.Prefix); author != nil && !m.corrupt {
			m.author = author
		}
	case idDataBatch:
		if e.parser.Source.Vendor == wire.VendorConnext {
			e.dataBatch(m, s)
		}
	default:
		m.protected = m.protected || s.ID.IsSecure()
	}
	return err
}

// writerOf returns the counters of the user's writer that sent the current
// submessage. It returns nil if the submessage is not to be counted.
func (e *engine) writerOf(m *message, id wire.EntityID) *writer {
	if id.IsBuiltin() {
		return nil
	}
	m.userData = true
	if m.corrupt {
		// Readers discard the message, and its ids may be the damaged part.
		if known := m.author.endpoints[id]; known != nil && known.writer != nil && m.blamed != known.writer {
			m.blamed = known.writer
			m.blamed.Corrupt++
			note(&e.changed.writers, m.blamed, &m.blamed.listed)
		}
		return nil
	}
	w := e.writer(m.author, id)
	if w == nil {
		return nil
	}
	if m.blamed != w && e.lostOnNetwork(m.datagram) {
		m.blamed = w
		w.IncompleteDatagrams++
	}
	w.active = max(w.active, m.at)
	note(&e.changed.writers, w, &w.listed)
	return w
}

// change describes the current submessage's sample, as far as the message says.
func (e *engine) change(m *message, reader wire.EntityID, sequence wire.SequenceNumber, size int) *change {
	p := &e.parser
	c := &e.current
	c.at = m.at
	c.written = 0
	c.sequence = int64(sequence)
	c.count = 1
	c.size = uint64(size)
	c.ending = false
	c.destination = mix(m.hash^be.Uint64(p.Destination[4:]), uint64(be.Uint32(reader[:])))
	if t := &p.Timestamp; p.HasTimestamp && t.Seconds != 0 && t.Seconds != math.MaxUint32 {
		c.written = instant(t.Seconds)*1e9 + (instant(t.Fraction)*1e9+1<<31)>>32
	}
	return c
}

func (e *engine) data(m *message, s *wire.Submessage) error {
	var d wire.Data
	err := d.Decode(s)
	if err != nil && !errors.Is(err, wire.ErrCut) || d.Sequence == 0 {
		return err
	}
	c := e.change(m, d.Reader, d.Sequence, d.PayloadSize)
	if err != nil {
		// The cut is in the inline QoS, which must pass for payload.
		const flagData = 0x04
		c.size = uint64((s.Size() - wire.DataOverhead) * int(s.Flags&flagData/flagData))
	}
	c.ending = d.KeyOnly || d.Inline.Status&(wire.StatusDisposed|wire.StatusUnregistered) != 0
	whole := err == nil && len(d.Payload) == d.PayloadSize && !m.corrupt
	if w := e.writerOf(m, d.Writer); w != nil {
		w.data(c)
		e.passSample(m, w, d.Reader)
		if !m.incomplete {
			w.lastWhole = m.at
		}
	}
	if a := e.assemblerOf(m, d.Writer); a != nil && whole && (a.take(d.Sequence, e) || d.Writer == wire.EntitySPDPWriter) {
		e.deliver(m, d.Writer, c, &d.Inline, d.Payload, d.KeyOnly)
	}
	return err
}

func (e *engine) dataFrag(m *message, s *wire.Submessage) error {
	var f wire.DataFrag
	err := f.Decode(s)
	if err != nil && !errors.Is(err, wire.ErrCut) || f.Sequence == 0 {
		return err
	}
	c := e.change(m, f.Reader, f.Sequence, 0)
	c.size = uint64(f.SampleSize)
	c.ending = f.KeyOnly || f.Inline.Status&(wire.StatusDisposed|wire.StatusUnregistered) != 0
	if w := e.writerOf(m, f.Writer); w != nil {
		w.fragments(c, &f, !m.incomplete)
		e.passSample(m, w, f.Reader)
	}
	if a := e.assemblerOf(m, f.Writer); a != nil && err == nil && len(f.Payload) == f.PayloadSize && !m.corrupt {
		if whole := a.add(&f, c.written, e); whole != nil {
			c.written = whole.written
			e.deliver(m, f.Writer, c, &whole.inline, whole.join(), f.KeyOnly)
		}
	}
	return err
}
