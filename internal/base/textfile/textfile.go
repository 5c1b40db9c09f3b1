package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// Errors of Read and Decode. Returned errors wrap these.
var (
	ErrTooLarge = errors.New("file is too large")
	ErrNotText  = errors.New("not a text file")
)

// Read returns the file at path as UTF-8 with LF line ends. It refuses a file
// of more than maxSize bytes.
func Read(path string, maxSize int64) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	return drain(f, path, maxSize)
}

// ReadFS is Read for a file of fsys.
func ReadFS(fsys fs.FS, path string, maxSize int64) (string, error) {
	f, err := fsys.Open(path)
	if err != nil {
		return "", err
	}
	return drain(f, path, maxSize)
}

func drain(f fs.File, path string, maxSize int64) (string, error) {
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, maxSize+1))
	if err != nil {
		return "", err
	}
	if int64(len(data)) > maxSize {
		return "", fmt.Errorf("%s: %w: the limit is %d bytes", path, ErrTooLarge, maxSize)
	}
	text, err := Decode(data)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// Decode returns data as UTF-8 with LF line ends and no byte order mark.
// Of bytes that are neither UTF-8 nor UTF-16, one or two in a row are the
// accents of Windows-1252. More are of an unknown code page, and become U+FFFD.
func Decode(data []byte) (string, error) {
	var err error
	if order, ok := utf16Order(data); ok {
		if len(data)%2 != 0 {
			return "", fmt.Errorf("%w: UTF-16 ends in the middle of a character", ErrNotText)
		}
		data, err = unicode.UTF16(order, unicode.IgnoreBOM).NewDecoder().Bytes(data)
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	if err == nil && !utf8.Valid(data) {
		data = mend(data)
	}
	if err != nil {
		return "", fmt.Errorf("%w: %w", ErrNotText, err)
	}
	text := lineEnds.Replace(string(data))
	if at := strings.IndexByte(text, 0); at >= 0 {
		return "", fmt.Errorf("%w: line %d has a zero byte", ErrNotText, 1+strings.Count(text[:at], "\n"))
	}
	return text, nil
}

func mend(data []byte) (text []byte) {
	for len(data) > 0 {
		end := 1
		high := data[0] >= utf8.RuneSelf
		for end < len(data) && (data[end] >= utf8.RuneSelf) == high {
			end++
		}
		switch run := data[:end]; {
		case utf8.Valid(run):
			text = append(text, run...)
		case len(run) > 2:
			text = utf8.AppendRune(text, utf8.RuneError)
		default:
			for _, b := range run {
				text = utf8.AppendRune(text, charmap.Windows1252.DecodeByte(b))
			}
		}
		data = data[end:]
	}
	return text
}

// utf16Order recognises UTF-16 by its mark, or by a first character in ASCII.
func utf16Order(data []byte) (unicode.Endianness, bool) {
	if len(data) < 2 {
		return unicode.LittleEndian, false
	}
	first := data[0]
	second := data[1]
	if first == 0xfe && second == 0xff || first == 0 && second != 0 {
		return unicode.BigEndian, true
	}
	return unicode.LittleEndian, first == 0xff && second == 0xfe || first != 0 && second == 0
}
