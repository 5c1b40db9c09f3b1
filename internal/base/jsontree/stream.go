package jsontree

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Stream gives take each value of r as soon as its last line is there. A value starts on a line of its own,
// and has at most [MaxFileSize] bytes. line is where it starts.
func Stream(ctx context.Context, r io.Reader, take func(value []byte, line int) error) error {
	scanner := bufio.NewScanner(transform.NewReader(r, unicode.BOMOverride(encoding.Nop.NewDecoder())))
	scanner.Buffer(nil, MaxFileSize)
	scanner.Split(new(splitter).split)
	for line := 1; ; {
		// A read cannot be interrupted, so it is left behind.
		scanned := make(chan bool, 1)
		go func() { scanned <- scanner.Scan() }()
		select {
		case <-ctx.Done():
			return ctx.Err()
		case more := <-scanned:
			if !more && errors.Is(scanner.Err(), bufio.ErrTooLong) {
				return fmt.Errorf("line %d: a value has more than %d bytes", line, MaxFileSize)
			} else if !more {
				return scanner.Err()
			}
		}
		value := scanner.Bytes()
		if len(bytes.TrimSpace(value)) > 0 {
			if err := take(bytes.TrimRight(value, "\r\n"), line); err != nil {
				return err
			}
		}
		line += bytes.Count(value, []byte{'\n'})
	}
}

// splitter remembers how far it has looked, since a long value comes in many reads.
type splitter struct {
	at, depth       int
	quoted, escaped bool
}

func (s *splitter) split(data []byte, atEnd bool) (advance int, token []byte, err error) {
	for ; s.at < len(data); s.at++ {
		switch c := data[s.at]; {
		case (c == '\n' || c == '\r') && (s.depth <= 0 || s.quoted):
			advance = s.at + 1
			*s = splitter{}
			return advance, data[:advance], nil
		case s.escaped:
			s.escaped = false
		case c == '"':
			s.quoted = !s.quoted
		case s.quoted:
			s.escaped = c == '\\'
		case c == '{' || c == '[':
			s.depth++
		case c == '}' || c == ']':
			s.depth--
		}
	}
	if !atEnd || len(data) == 0 {
		return 0, nil, nil
	}
	*s = splitter{}
	return len(data), data, nil
}
