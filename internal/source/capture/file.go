package capture

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// FileOptions says where the contents of a capture file go.
type FileOptions struct {
	Handler
	// Tick is called after each Period of the file's own time that has packets,
	// and once at the end. With no Period, that last call is the only one.
	Tick   func(*fact.Traffic)
	Period time.Duration
	// Progress is told now and then how many bytes have been read. The total is 0 when unknown.
	Progress func(read, total int64)
}

// ReadFile counts the packets of a pcap or pcapng file, which may be gzipped. The
// path "-" is standard input. A file that is cut off or damaged part of the way
// through gives all that comes before, and a warning.
func ReadFile(ctx context.Context, path string, options FileOptions) (warnings []string, err error) {
	if path == "-" {
		return Read(ctx, os.Stdin, "standard input", options)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return Read(ctx, f, path, options)
}

// Read is ReadFile for an open file, which messages call by the given name.
func Read(ctx context.Context, r io.Reader, name string, options FileOptions) (warnings []string, err error) {
	var total int64
	if f, ok := r.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.IsDir() {
			return nil, fmt.Errorf("%s is a directory, not a capture file", name)
		} else if err == nil && info.Mode().IsRegular() {
			total = info.Size()
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	frames, err := openFrames(newStream(ctx, r, func(read int64) {
		if options.Progress != nil {
			options.Progress(read, total)
		}
	}))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	file := fileReader{options: options, engine: newEngine(options.Handler, frames.deviceName), unreadable: map[linkType]uint64{}}
	end := file.run(frames)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	warnings, err = file.conclude(end, frames.drops())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	for i, warning := range warnings {
		warnings[i] = name + ": " + warning
	}
	return warnings, nil
}

// frameReader is one of the file formats.
type frameReader interface {
	// next fills f, whose data lasts until the next call. At a clean end it returns io.EOF.
	next(f *frame) error
	deviceName(device int) string
	// drops returns how many packets the file says that its recorder lost.
	drops() uint64
}

func openFrames(in *stream) (frameReader, error) {
	magic, err := in.peek(4)
	switch {
	case len(magic) == 0 && errors.Is(err, io.EOF):
		return nil, errors.New("the file is empty")
	case err != nil && !errors.Is(err, io.ErrUnexpectedEOF):
		return nil, err
	case len(magic) == 4 && be.Uint32(magic) == blockSection:
		return openPcapng(in)
	case len(magic) == 4 && isPcap(magic):
		return openPcap(in)
	}
	if tool := map[string]string{"\x28\xb5\x2f\xfd": "zstd", "\xfd7zX": "xz", "\x04\x22\x4d\x18": "lz4", "BZh9": "bzip2"}[string(magic)]; tool != "" {
		return nil, fmt.Errorf("compressed with %s, and only gzip is read: pipe it in from `%s -dc`", tool, tool)
	}
	return nil, fmt.Errorf("not a pcap or pcapng file: it starts with %q", magic)
}

type fileReader struct {
	options    FileOptions
	engine     *engine
	frames     uint64
	unreadable map[linkType]uint64
}

// run returns what ended the file.
func (r *fileReader) run(frames frameReader) error {
	e := r.engine
	period := r.options.Period
	var due instant
	for f := new(frame); ; r.frames++ {
		if err := frames.next(f); err != nil {
			return err
		}
		// Some blocks carry no time, and some recorders start their clock at 0.
		f.at = max(cmp.Or(f.at, e.now), 1)
		if period > 0 && r.options.Tick != nil && f.at >= due {
			if due != 0 {
				e.advance(due)
				r.options.Tick(e.snapshot())
			}
			due = due.add(period)
			if due <= f.at {
				due = f.at.add(period)
			}
		}
		if !e.frame(f) {
			r.unreadable[f.link]++
		}
	}
}

func (r *fileReader) conclude(end error, drops uint64) (warnings []string, err error) {
	e := r.engine
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	switch {
	case errors.Is(end, io.ErrUnexpectedEOF):
		warn("the file is cut off after %s", text.Count(r.frames, "packet"))
	case !errors.Is(end, io.EOF) && r.frames == 0:
		return nil, fmt.Errorf("damaged before its first packet: %w", end)
	case !errors.Is(end, io.EOF):
		warn("the file is damaged after %s, and the rest is not read: %v", text.Count(r.frames, "packet"), end)
	}
	skipped := uint64(0)
	for _, link := range slices.Sorted(maps.Keys(r.unreadable)) {
		skipped += r.unreadable[link]
		if skipped == r.frames {
			return nil, fmt.Errorf("link type %d is not supported; Ethernet, Linux cooked, raw IP, loopback and exported PDUs are", link)
		}
		warn("skipped %s of link type %d, which is not supported", text.Count(r.unreadable[link], "packet"), link)
	}
	// A datagram that the file's end cut short was not lost.
	e.ending = true
	e.expireDatagrams(math.MaxInt64)
	if e.totals.Cut > 0 {
		warn("the snap length cut %s short, so announcements and samples may be missing", text.Count(e.totals.Cut, "RTPS packet"))
	}
	if drops > 0 {
		warn("the recorder dropped %s, so counts may be low", text.Count(drops, "packet"))
		e.lose(drops, e.began, e.now)
	}
	if e.totals.LimitDrops > 0 {
		warn("the file has more entities than capture's tables hold; %d were left out", e.totals.LimitDrops)
	}
	if e.totals.Packets == 0 {
		warn("no RTPS over UDP in %s", text.Count(r.frames, "packet"))
	}
	if r.options.Tick != nil {
		last := e.snapshot()
		if len(warnings) > 0 {
			last.Health.State, last.Health.Detail = fact.Partial, warnings[0]
		}
		r.options.Tick(last)
	}
	return warnings, nil
}
