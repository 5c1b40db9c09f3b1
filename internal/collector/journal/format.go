package journal

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"time"

	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Format 1 is a folder of bbolt files. All numbers are big-endian, and times are nanoseconds since 1970.
//
//	journal.db        bucket "meta": "format" in decimal, and "horizon", the time up to which retention has cut
//	segment-N.db      bucket "meta": "format", "opened" and "written", the times of its creation and last commit
//	                  bucket "entries": writer GUID, number -> checksum, time, records as lines of JSON
//	                  bucket "spans":   writer GUID -> checksum, then the first and last number of each span
//
// A checksum is the CRC-32C of the key and the rest of the value.
const format = 1

const (
	indexName      = "journal.db"
	reserveName    = "reserve"
	segmentPattern = "segment-%08d.db"
)

var (
	metaBucket, entriesBucket, spansBucket       = []byte("meta"), []byte("entries"), []byte("spans")
	formatKey, horizonKey, openedKey, writtenKey = []byte("format"), []byte("horizon"), []byte("opened"), []byte("written")
)

// An Entry is what one sample told.
type Entry struct {
	Writer wire.GUID
	Number int64
	Time   time.Time
	// Records are lines of JSON.
	Records []byte
}

var (
	castagnoli  = crc32.MakeTable(crc32.Castagnoli)
	errChecksum = errors.New("a record fails its checksum")
)

func sealed(key, content []byte) []byte {
	sum := crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, content)
	return append(binary.BigEndian.AppendUint32(make([]byte, 0, 4+len(content)), sum), content...)
}

func unsealed(key, value []byte) ([]byte, error) {
	if len(value) < 4 || binary.BigEndian.Uint32(value) != crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, value[4:]) {
		return nil, errChecksum
	}
	return value[4:], nil
}

func writerKey(writer wire.GUID) []byte {
	bytes := writer.Bytes()
	return bytes[:]
}

func entryKey(writer wire.GUID, number int64) []byte {
	return binary.BigEndian.AppendUint64(writerKey(writer), uint64(number))
}

func encodeTime(t time.Time) []byte { return binary.BigEndian.AppendUint64(nil, uint64(t.UnixNano())) }

func decodeTime(b []byte) time.Time {
	if len(b) < 8 {
		return time.Time{}
	}
	return time.Unix(0, int64(binary.BigEndian.Uint64(b)))
}

// decodeEntry returns an entry whose records are still the database's memory.
func decodeEntry(key, value []byte) (Entry, error) {
	content, err := unsealed(key, value)
	if err != nil || len(key) != 24 || len(content) < 8 {
		return Entry{}, errChecksum
	}
	return Entry{wire.GUIDFromBytes([16]byte(key)), int64(binary.BigEndian.Uint64(key[16:])), decodeTime(content), content[8:]}, nil
}

func encodeSpans(spans Spans) (b []byte) {
	for _, span := range spans {
		b = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(b, uint64(span.First)), uint64(span.Last))
	}
	return b
}

func decodeSpans(key, value []byte, into Coverage) error {
	content, err := unsealed(key, value)
	if err != nil || len(key) != 16 || len(content)%16 != 0 {
		return errChecksum
	}
	for ; len(content) > 0; content = content[16:] {
		into.Add(wire.GUIDFromBytes([16]byte(key)), Span{int64(binary.BigEndian.Uint64(content)), int64(binary.BigEndian.Uint64(content[8:]))})
	}
	return nil
}
