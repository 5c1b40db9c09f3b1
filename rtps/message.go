package rtps

import "github.com/ddsmond/ddsmond/rtps/wire"

// Upper bounds on the sizes of submessages.
const (
	timestampSize = 12
	paddingSize   = 3
	setSize       = 72 // ACKNACK, NACK_FRAG or GAP with a full bitmap
	preambleSize  = wire.HeaderSize + 32 + 16
)

func (p *Participant) buffer() []byte {
	last := len(p.buffers) - 1
	if last < 0 {
		return make([]byte, 0, 256)
	}
	found := p.buffers[last]
	p.buffers = p.buffers[:last]
	return found
}

func (p *Participant) recycle(message []byte) {
	if len(p.buffers) < maxSpareMessages {
		p.buffers = append(p.buffers, message[:0])
	}
}

func (p Protection) extends() bool { return p.Length || p.Timestamp || p.Checksum != wire.ChecksumNone }

func (p *Participant) beginMessage(dst []byte, vendor wire.VendorID) []byte {
	dst = wire.Header{Version: wire.Version, Vendor: vendor, Prefix: p.config.Prefix}.Append(dst)
	if protection := p.config.Protection; protection.extends() {
		extension := wire.HeaderExtension{
			// Connext Micro rejects a checksum that comes with no length.
			HasLength:    protection.Length || protection.Checksum != wire.ChecksumNone,
			HasTimestamp: protection.Timestamp, Timestamp: wire.TimeOf(p.now), Checksum: protection.Checksum,
		}
		dst = extension.Append(dst)
	}
	return dst
}

func (p *Participant) seal(message []byte) {
	if p.config.Protection.extends() {
		wire.Seal(message)
	}
}

// AppendAnnouncement appends a whole message that holds one change of the SPDP writer.
func (p *Participant) AppendAnnouncement(dst []byte, c *Change, vendor wire.VendorID) []byte {
	start := len(dst)
	dst = wire.InfoTimestamp{Time: wire.TimeOf(p.now)}.Append(p.beginMessage(dst, vendor))
	data := wire.Data{
		Reader: wire.EntitySPDPReader, Writer: wire.EntitySPDPWriter,
		Sequence: c.Sequence, Inline: c.Inline, Payload: c.Payload, KeyOnly: c.KeyOnly,
	}
	dst = data.Append(dst)
	p.seal(dst[start:])
	return dst
}

func (r *Route) appendTimestamp(c *Change) {
	if stamp := (wire.InfoTimestamp{Time: c.Timestamp, Invalidate: !c.HasTimestamp}); stamp != r.stamp {
		r.message = stamp.Append(r.message)
		r.stamp = stamp
	}
}

// appendChange sends a change, or as many of its fragments as fit in budget bytes.
func (r *Route) appendChange(reader, writer wire.EntityID, c *Change, budget int) {
	payload := c.Payload
	if c.KeyOnly && c.Inline.HasKeyHash && r.peer.vendor == wire.VendorFastDDS {
		payload = nil // Fast DDS 2.9 would copy a short key over the key hash
	}
	size := timestampSize + wire.DataOverhead + c.Inline.Size() + len(payload) + paddingSize
	owner := r.peer.owner
	r.makeRoom(min(size, networkMessageSize-preambleSize-owner.messageGrowth-owner.submessageGrowth))
	if size > r.limit-preambleSize {
		r.appendFragments(reader, writer, c, 1, max(budget/owner.fragmentSize, 1))
		return
	}
	r.reserve(size)
	r.appendTimestamp(c)
	data := wire.Data{Reader: reader, Writer: writer, Sequence: c.Sequence, Inline: c.Inline, Payload: payload, KeyOnly: c.KeyOnly}
	r.message = data.Append(r.message)
}

// appendFragments sends count fragments of a change from first on, or as many as it has.
func (r *Route) appendFragments(reader, writer wire.EntityID, c *Change, first wire.FragmentNumber, count int) {
	fragmentSize := r.peer.owner.fragmentSize
	total := (len(c.Payload) + fragmentSize - 1) / fragmentSize
	if int64(first) > int64(total) {
		return
	}
	m := wire.DataFrag{
		Reader: reader, Writer: writer, Sequence: c.Sequence, First: first,
		FragmentSize: uint16(fragmentSize), SampleSize: uint32(len(c.Payload)), Inline: c.Inline, KeyOnly: c.KeyOnly,
	}
	overhead := timestampSize + wire.DataFragOverhead + c.Inline.Size()
	for count = min(count, total-int(first)+1); count > 0; {
		r.makeRoom(overhead + fragmentSize)
		n := min(count, (r.room()-overhead)/fragmentSize)
		r.grown += r.peer.owner.submessageGrowth
		offset := int(m.Offset())
		m.Count = uint16(n)
		m.Payload = c.Payload[offset:min(offset+n*fragmentSize, len(c.Payload))]
		r.appendTimestamp(c)
		r.message = m.Append(r.message)
		m.First += wire.FragmentNumber(n)
		count -= n
	}
}
