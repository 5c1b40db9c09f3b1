package capture

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"math/bits"
	"strings"
)

const (
	blockInterface      = 1
	blockObsoletePacket = 2
	blockSimplePacket   = 3
	blockStatistics     = 5
	blockPacket         = 6
	blockSection        = 0x0a0d0d0a
	byteOrderMagic      = 0x1a2b3c4d
	// blockFraming is the type and the two lengths.
	blockFraming = 12

	optionName       = 2
	optionResolution = 9
	optionTimeOffset = 14
	optionFlags      = 2
	optionDropped    = 5
	optionOSDropped  = 7

	directionMask, directionOut = 3, 2
)

type pcapngInterface struct {
	name      string
	link      linkType
	snap      uint32
	perSecond uint64
	offset    int64
	// tick is in nanoseconds, where a multiplication is all that a time needs; else it is 0.
	tick    uint64
	dropped uint64
}

type pcapngReader struct {
	in    *stream
	order byteOrder
	// interfaces has those of every section; the current section's start at base.
	interfaces []pcapngInterface
	base       int
}

var errShortBlock = errors.New("a block is too short for its kind")

func openPcapng(in *stream) (*pcapngReader, error) {
	r := &pcapngReader{in: in}
	_, _, err := r.block()
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the file ends inside its pcapng header")
	}
	return r, err
}

// block returns the next block. A section header is dealt with here, as it sets the byte order.
func (r *pcapngReader) block() (kind uint32, body []byte, err error) {
	head, err := r.in.peek(blockFraming)
	if err != nil {
		return 0, nil, err
	}
	kind = r.order.uint32(head)
	if kind == blockSection {
		r.order = byteOrder{big: head[8] == 0x1a}
		r.base = len(r.interfaces)
		if r.order.uint32(head[8:]) != byteOrderMagic {
			return 0, nil, errors.New("a pcapng section has no byte-order mark")
		}
	}
	size := r.order.uint32(head[4:])
	wanted := kind == blockSection || kind <= blockPacket && kind != 4
	if size < blockFraming || size%4 != 0 || size > math.MaxInt32 || wanted && size > maxRecord {
		return 0, nil, fmt.Errorf("a block claims %d bytes", size)
	}
	if !wanted {
		return kind, nil, r.in.skip(int(size))
	}
	whole, err := r.in.take(int(size))
	if err != nil {
		return 0, nil, unexpected(err)
	}
	if r.order.uint32(whole[size-4:]) != size {
		return 0, nil, errors.New("a block's two lengths differ")
	}
	body = whole[8 : size-4]
	if kind == blockSection && (len(body) < 8 || r.order.uint16(body[4:]) != 1) {
		return 0, nil, errors.New("only pcapng version 1 is supported")
	}
	return kind, body, nil
}

func (r *pcapngReader) next(f *frame) error {
	for {
		kind, body, err := r.block()
		switch {
		case err != nil:
		case kind == blockPacket || kind == blockObsoletePacket:
			return r.packet(f, kind, body)
		case kind == blockSimplePacket:
			return r.simplePacket(f, body)
		case kind == blockInterface:
			err = r.addInterface(body)
		case kind == blockStatistics:
			err = r.statistics(body)
		}
		if err != nil {
			return err
		}
	}
}

func (r *pcapngReader) options(list []byte) iter.Seq2[uint16, []byte] {
	return func(yield func(uint16, []byte) bool) {
		for len(list) >= 4 {
			code := r.order.uint16(list)
			end := 4 + int(r.order.uint16(list[2:]))
			if code == 0 || end > len(list) || !yield(code, list[4:end]) {
				return
			}
			list = list[min((end+3)&^3, len(list)):]
		}
	}
}

func (r *pcapngReader) addInterface(body []byte) error {
	if len(body) < 8 {
		return errShortBlock
	}
	if len(r.interfaces) >= maxFileInterfaces {
		return fmt.Errorf("more than %d interfaces", maxFileInterfaces)
	}
	i := pcapngInterface{link: linkType(r.order.uint16(body)), snap: r.order.uint32(body[4:]), perSecond: 1e6}
	for code, value := range r.options(body[8:]) {
		switch {
		case code == optionName:
			i.name = strings.TrimRight(string(value[:min(len(value), 256)]), "\x00")
		case code == optionTimeOffset && len(value) == 8:
			i.offset = int64(r.order.uint64(value))
		case code == optionResolution && len(value) == 1 && value[0] <= 19:
			i.perSecond = uint64(math.Pow10(int(value[0])))
		case code == optionResolution && len(value) == 1 && value[0]&0xc0 == 0x80:
			i.perSecond = 1 << (value[0] & 0x3f)
		}
	}
	if i.offset == 0 && 1e9%i.perSecond == 0 {
		i.tick = 1e9 / i.perSecond
	}
	r.interfaces = append(r.interfaces, i)
	return nil
}

func (r *pcapngReader) device(id uint32) (int, error) {
	if uint64(id) >= uint64(len(r.interfaces)-r.base) {
		return 0, fmt.Errorf("a block names interface %d, which is not described", id)
	}
	return r.base + int(id), nil
}

func (r *pcapngReader) packet(f *frame, kind uint32, body []byte) error {
	const fieldsSize = 20
	if len(body) < fieldsSize || uint64(r.order.uint32(body[12:])) > uint64(len(body)-fieldsSize) {
		return errShortBlock
	}
	id := r.order.uint32(body)
	end := fieldsSize + int(r.order.uint32(body[12:]))
	if kind == blockObsoletePacket {
		id = uint32(r.order.uint16(body))
	}
	device, err := r.device(id)
	if err != nil {
		return err
	}
	i := &r.interfaces[device]
	f.at = i.instant(uint64(r.order.uint32(body[4:]))<<32 | uint64(r.order.uint32(body[8:])))
	f.link = i.link
	f.data = body[fieldsSize:end]
	f.size = int(min(r.order.uint32(body[16:]), maxRecord))
	f.tap = tap{device: int32(device)}
	if end+4 > len(body) {
		return nil
	}
	for code, value := range r.options(body[(end+3)&^3:]) {
		if code == optionFlags && len(value) == 4 {
			f.tap.local = r.order.uint32(value)&directionMask == directionOut
		}
	}
	return nil
}

// instant returns 0 for a time that cannot be real.
func (i *pcapngInterface) instant(ticks uint64) instant {
	const lastSecond = 1 << 32
	if high, nanoseconds := bits.Mul64(ticks, i.tick); i.tick != 0 && high == 0 && nanoseconds < lastSecond*1e9 {
		return instant(nanoseconds)
	}
	seconds := int64(min(ticks/i.perSecond, lastSecond)) + max(min(i.offset, lastSecond), -lastSecond)
	if seconds < 0 || seconds >= lastSecond {
		return 0
	}
	high, low := bits.Mul64(ticks%i.perSecond, 1e9)
	nanoseconds, _ := bits.Div64(high, low, i.perSecond)
	return instant(seconds*1e9 + int64(nanoseconds))
}

func (r *pcapngReader) simplePacket(f *frame, body []byte) error {
	if len(body) < 4 {
		return errShortBlock
	}
	device, err := r.device(0)
	if err != nil {
		return err
	}
	size := min(r.order.uint32(body), maxRecord)
	held := min(size, uint32(len(body)-4))
	if snap := r.interfaces[device].snap; snap > 0 {
		held = min(held, snap)
	}
	*f = frame{link: r.interfaces[device].link, data: body[4 : 4+held], size: int(size), tap: tap{device: int32(device)}}
	return nil
}

func (r *pcapngReader) statistics(body []byte) error {
	const fieldsSize = 12
	if len(body) < fieldsSize {
		return errShortBlock
	}
	device, err := r.device(r.order.uint32(body))
	if err != nil {
		return err
	}
	dropped := uint64(0)
	for code, value := range r.options(body[fieldsSize:]) {
		if (code == optionDropped || code == optionOSDropped) && len(value) == 8 && r.order.uint64(value) != math.MaxUint64 {
			dropped += r.order.uint64(value)
		}
	}
	r.interfaces[device].dropped = dropped
	return nil
}

func (r *pcapngReader) deviceName(device int) string { return r.interfaces[device].name }

func (r *pcapngReader) drops() (total uint64) {
	for i := range r.interfaces {
		total += r.interfaces[i].dropped
	}
	return total
}
