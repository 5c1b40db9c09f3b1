package capture

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"
)

// The two file formats are read here, not with gopacket: linking that costs the
// daemon megabytes of resident memory and time at every start.

const (
	pcapMicroseconds = 0xa1b2c3d4
	pcapNanoseconds  = 0xa1b23c4d
	pcapHeaderSize   = 24
	pcapRecordSize   = 16
)

// byteOrder is a file's. It is no interface, so that its methods are inlined.
type byteOrder struct{ big bool }

func (o byteOrder) uint16(b []byte) uint16 {
	if o.big {
		return be.Uint16(b)
	}
	return binary.LittleEndian.Uint16(b)
}

func (o byteOrder) uint32(b []byte) uint32 {
	if o.big {
		return be.Uint32(b)
	}
	return binary.LittleEndian.Uint32(b)
}

func (o byteOrder) uint64(b []byte) uint64 {
	if o.big {
		return be.Uint64(b)
	}
	return binary.LittleEndian.Uint64(b)
}

type pcapReader struct {
	in    *stream
	order byteOrder
	unit  time.Duration
	link  linkType
}

func isPcap(magic []byte) bool {
	n := byteOrder{big: magic[0] == 0xa1}.uint32(magic)
	return n == pcapMicroseconds || n == pcapNanoseconds
}

func openPcap(in *stream) (*pcapReader, error) {
	header, err := in.take(pcapHeaderSize)
	if err != nil {
		return nil, errors.New("the file ends inside its pcap header")
	}
	r := &pcapReader{in: in, order: byteOrder{big: header[0] == 0xa1}, unit: time.Microsecond}
	if r.order.uint32(header) == pcapNanoseconds {
		r.unit = time.Nanosecond
	}
	if major := r.order.uint16(header[4:]); major != 2 {
		return nil, fmt.Errorf("pcap version %d is not supported", major)
	}
	r.link = linkType(r.order.uint32(header[20:])) // the upper half is about frame checksums
	return r, nil
}

func (r *pcapReader) next(f *frame) error {
	header, err := r.in.take(pcapRecordSize)
	if err != nil {
		return err
	}
	at := time.Duration(r.order.uint32(header))*time.Second + time.Duration(r.order.uint32(header[4:]))*r.unit
	held := r.order.uint32(header[8:])
	size := r.order.uint32(header[12:])
	if held > maxRecord {
		return fmt.Errorf("a packet claims %d bytes", held)
	}
	*f = frame{at: instant(at), link: r.link, size: int(min(size, maxRecord))}
	f.data, err = r.in.take(int(held))
	return unexpected(err)
}

func (*pcapReader) deviceName(int) string { return "" }
func (*pcapReader) drops() uint64         { return 0 }
