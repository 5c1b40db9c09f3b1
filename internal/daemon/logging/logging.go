package logging

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/output/terminal"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/monitoring"
)

// The fields of a zerolog record that become parts of a forwarded one.
const (
	FacilityField = "facility"
	IDField       = "id"
)

// A Forwarder takes every record, of any level. about is nil for one about the daemon itself. It
// must not wait, and must not log.
type Forwarder func(about *monitoring.Resource, record monitoring.LogRecord)

// A Sink is where all records go. It never waits: lines that its output does not take are dropped and counted.
type Sink struct {
	out             *queue
	colour, journal bool
	// consoles has a logger for each level, since the journal is told the level before each line.
	consoles atomic.Pointer[[monitoring.Debug + 1]zerolog.Logger]

	mu         sync.RWMutex
	forwarders map[string]Forwarder
}

// New returns a sink that writes to out. See [Sink.Configure].
func New(out io.Writer, level, format string) *Sink {
	s := &Sink{forwarders: map[string]Forwarder{}}
	s.out = &queue{out: out, tellLoss: func(lines uint64) {
		s.Record(nil, monitoring.LogRecord{
			Facility: monitoring.Service, Level: monitoring.Warning, ID: "log_lines_dropped",
			Message: fmt.Sprintf("%s could not be written to standard error", text.Count(lines, "log line")),
		})
	}}
	s.colour = terminal.StyleFor(out).Colour
	s.journal = isJournal(out)
	s.Configure(level, format)
	return s
}

// Configure sets the least severe level that is written, and the format: "text" or "json".
func (s *Sink) Configure(level, format string) {
	least, _ := monitoring.ParseLevel(level) // the settings admit only levels
	var consoles [monitoring.Debug + 1]zerolog.Logger
	for each := range consoles {
		out := io.Writer(s.out)
		var omitted []string
		if s.journal {
			out = journalWriter{out, monitoring.Level(each)}
			omitted = []string{zerolog.TimestampFieldName, zerolog.LevelFieldName}
		}
		if format == "json" {
			out = text.JSONWriter{Out: out}
		} else {
			out = zerolog.ConsoleWriter{
				Out: out, NoColor: !s.colour, TimeFormat: time.DateTime, FieldsExclude: []string{FacilityField, IDField}, PartsExclude: omitted,
				FormatMessage: func(message any) string { return text.Printable(fmt.Sprint(message)) },
			}
		}
		consoles[each] = zerolog.New(out).Level(zerologLevel(least))
	}
	s.consoles.Store(&consoles)
}

// Flush gives the lines that wait a moment to be written.
func (s *Sink) Flush() { s.out.flush() }

// Health counts the lines that were lost.
func (s *Sink) Health() fact.Health {
	dropped, err := s.out.status()
	if err != nil {
		return fact.Health{State: fact.Partial, Detail: "log lines are dropped: " + err.Error(), Drops: dropped}
	}
	return fact.Health{State: fact.OK, Drops: dropped}
}

// Forward adds a forwarder under a name, or with nil removes it.
func (s *Sink) Forward(name string, forwarder Forwarder) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.forwarders[name] = forwarder
	if forwarder == nil {
		delete(s.forwarders, name)
	}
}

// Record takes a record about a resource, or with nil about the daemon.
func (s *Sink) Record(about *monitoring.Resource, record monitoring.LogRecord) {
	if record.Time.IsZero() {
		record.Time = time.Now()
	}
	line := s.consoles.Load()[min(max(record.Level, monitoring.Emergency), monitoring.Debug)].WithLevel(zerologLevel(record.Level)).Time(zerolog.TimestampFieldName, record.Time)
	line.Stringer(FacilityField, record.Facility).Str(IDField, record.ID)
	for _, field := range record.Fields {
		line.Str(field.Name, field.Value)
	}
	line.Msg(record.Message)
	s.Pass(about, record)
}

// Pass gives a record to the forwarders, and writes no line.
func (s *Sink) Pass(about *monitoring.Resource, record monitoring.LogRecord) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	for _, forward := range s.forwarders {
		forward(about, record)
	}
}

// Logger returns a logger whose records are about the daemon.
func (s *Sink) Logger() zerolog.Logger { return zerolog.New(decoder{s}).Level(zerolog.DebugLevel) }

// A decoder turns the lines of a zerolog logger back into records.
type decoder struct{ sink *Sink }

func (d decoder) Write(line []byte) (int, error) {
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(line, &fields); err != nil {
		return 0, err
	}
	record := monitoring.LogRecord{Facility: monitoring.Service, Level: monitoring.Informational, ID: "daemon"}
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		value := string(fields[name])
		_ = json.Unmarshal(fields[name], &value) // what is no string stays JSON
		switch name {
		case zerolog.MessageFieldName:
			record.Message = value
		case zerolog.LevelFieldName:
			record.Level, _ = monitoring.ParseLevel(value) // fatal and panic become the worst
		case FacilityField:
			if facility, err := monitoring.ParseFacility(value); err == nil {
				record.Facility = facility
			}
		case IDField:
			record.ID = value
		default:
			record.Fields = append(record.Fields, monitoring.Field{Name: name, Value: value})
		}
	}
	d.sink.Record(nil, record)
	return len(line), nil
}

func zerologLevel(level monitoring.Level) zerolog.Level {
	switch {
	case level <= monitoring.Error:
		return zerolog.ErrorLevel
	case level == monitoring.Warning:
		return zerolog.WarnLevel
	case level == monitoring.Debug:
		return zerolog.DebugLevel
	}
	return zerolog.InfoLevel
}
