package capture

import (
	"bufio"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
)

const chunkSize, chunksAhead = 256 << 10, 4

// stream hands out a file's bytes, mostly without copying them. A goroutine reads
// and unzips ahead, which takes about as long as counting does.
type stream struct {
	ctx      context.Context
	progress func(read int64)
	full     chan chunk
	free     chan []byte
	chunk    chunk
	// window is what comes next: a part of the chunk, or else spill. The chunk's unread follows it.
	window, unread, spill []byte
}

type chunk struct {
	data []byte
	// read is how much of the file has been read, before unzipping; err is what came after the data.
	read int64
	err  error
}

// newStream reads until ctx ends.
func newStream(ctx context.Context, r io.Reader, progress func(read int64)) *stream {
	s := &stream{ctx: ctx, progress: progress, full: make(chan chunk, chunksAhead), free: make(chan []byte, chunksAhead)}
	for range chunksAhead {
		s.free <- nil
	}
	go s.readAhead(&counted{r: r})
	return s
}

type counted struct {
	r    io.Reader
	read int64
}

func (c *counted) Read(b []byte) (int, error) {
	n, err := c.r.Read(b)
	c.read += int64(n)
	return n, err
}

func (s *stream) readAhead(file *counted) {
	r, err := unzip(bufio.NewReaderSize(file, 64<<10))
	if err != nil {
		s.full <- chunk{err: err}
	}
	for err == nil {
		select {
		case <-s.ctx.Done():
			return
		case buffer := <-s.free:
			if buffer == nil {
				buffer = make([]byte, chunkSize)
			}
			var n int
			n, err = r.Read(buffer[:chunkSize])
			s.full <- chunk{buffer[:n], file.read, err}
		}
	}
}

func unzip(r *bufio.Reader) (io.Reader, error) {
	if magic, _ := r.Peek(2); string(magic) != "\x1f\x8b" {
		return r, nil
	}
	unzipped, err := gzip.NewReader(r)
	if err != nil {
		return nil, fmt.Errorf("damaged gzip header: %v", err) //nolint:errorlint // it must not pass for the file's end
	}
	return unzipped, nil
}

// refill makes unread the next chunk.
func (s *stream) refill() error {
	if s.chunk.err != nil {
		return s.chunk.err
	}
	if s.chunk.data != nil {
		s.free <- s.chunk.data
	}
	select {
	case s.chunk = <-s.full:
		s.progress(s.chunk.read)
	case <-s.ctx.Done():
		s.chunk = chunk{err: s.ctx.Err()}
	}
	s.unread = s.chunk.data
	return nil
}

// peek returns the next n bytes, which last until the next call. With fewer it
// returns an error, which is io.EOF only if there is none.
func (s *stream) peek(n int) ([]byte, error) {
	if len(s.window) >= n {
		return s.window[:n], nil
	}
	return s.gather(n)
}

func (s *stream) gather(n int) ([]byte, error) {
	s.spill = append(s.spill[:0], s.window...)
	for s.window = s.spill; len(s.window) < n; {
		switch {
		case len(s.unread) == 0:
			if err := s.refill(); err != nil && len(s.window) > 0 {
				return s.window, unexpected(err)
			} else if err != nil {
				return nil, err
			}
		case len(s.window) == 0 && len(s.unread) >= n:
			s.window = s.unread
			s.unread = nil
		default:
			more := min(n-len(s.window), len(s.unread))
			s.spill = append(s.spill, s.unread[:more]...)
			s.unread = s.unread[more:]
			s.window = s.spill
		}
	}
	return s.window[:n], nil
}

// take is peek, and moves on.
func (s *stream) take(n int) ([]byte, error) {
	b, err := s.peek(n)
	s.window = s.window[len(b):]
	return b, err
}

func (s *stream) skip(n int) (err error) {
	for ; n > 0 && err == nil; n -= chunkSize {
		_, err = s.take(min(n, chunkSize))
	}
	return unexpected(err)
}

// unexpected is for reads inside a record, where the file must not end.
func unexpected(err error) error {
	if err != nil && errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
