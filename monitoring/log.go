package monitoring

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/xtypes"
)

// A Level is the severity of a log record, as in syslog: lower is worse.
type Level uint8

// The levels.
const (
	Emergency Level = iota
	Alert
	Critical
	Error
	Warning
	Notice
	Informational
	Debug
)

var levelNames = []string{"emergency", "alert", "critical", "error", "warning", "notice", "informational", "debug"}

// String returns the level's name in lower case.
func (l Level) String() string { return levelNames[min(l, Debug)] }

// ParseLevel reads a level's name in any letter case. "info" and "warn" will do.
func ParseLevel(name string) (Level, error) {
	word := strings.TrimSuffix(strings.ToLower(name), "_level")
	at := slices.IndexFunc(levelNames, func(full string) bool { return len(word) >= 4 && strings.HasPrefix(full, word) })
	if at < 0 {
		return 0, fmt.Errorf("%q is not a log level: use one of %s", name, strings.Join(levelNames, ", "))
	}
	return Level(at), nil
}

// A Facility is the part of a system that a log record is from, as in syslog.
type Facility uint8

// The standard's facilities.
const (
	User          Facility = 1
	SecurityEvent Facility = 10
	Service       Facility = 22
	Middleware    Facility = 23
)

var facilities = []Facility{User, SecurityEvent, Service, Middleware}

// String returns the facility's name in lower case, or its number.
func (f Facility) String() string {
	if at := slices.Index(facilities, f); at >= 0 {
		return [...]string{"user", "security_event", "service", "middleware"}[at]
	}
	return fmt.Sprint(uint8(f))
}

// ParseFacility reads a facility's name in any letter case.
func ParseFacility(name string) (Facility, error) {
	for _, f := range facilities {
		if strings.EqualFold(strings.ReplaceAll(name, "-", "_"), f.String()) {
			return f, nil
		}
	}
	return 0, fmt.Errorf("%q is not a facility: use user, security_event, service or middleware", name)
}

// A LogRecord is one message on the Logging topic (Monitoring 1.0, 7.6.9).
type LogRecord struct {
	Time     time.Time
	Facility Facility
	Level    Level
	// ID names the kind of message, such as "application_arrived".
	ID      string
	Message string
	Fields  []Field
	// Host, Application and Process may be empty.
	Host, Application, Process string
	// Number counts a server's records of one facility. The server sets it.
	Number uint64
}

// A Field is a detail of a log record.
type Field struct{ Name, Value string }

// pathEntry is the structured data that names a record's resource, which may be gone when it is read.
const pathEntry = "resource"

func (r *LogRecord) value(path string) xtypes.Value {
	clean := func(s string) xtypes.Value { return fitText(text.Clip(s, maxLogText), 0) }
	optional := func(s string) xtypes.Value {
		if s == "" {
			return xtypes.Value{}
		}
		return clean(s)
	}
	entry := func(key string, fields ...Field) xtypes.Value {
		pairs := make([]xtypes.Value, len(fields))
		for i, f := range fields {
			pairs[i] = xtypes.List(clean(f.Name), clean(f.Value))
		}
		return xtypes.List(xtypes.String(key), xtypes.List(pairs...))
	}
	entries := []xtypes.Value{entry(pathEntry, Field{"path", path})}
	if len(r.Fields) > 0 {
		entries = append(entries, entry("fields", r.Fields...))
	}
	return xtypes.List(
		xtypes.Uint(uint64(r.Facility)), xtypes.Int(int64(min(r.Level, Debug))),
		xtypes.List(xtypes.Int(r.Time.Unix()), xtypes.Uint(uint64(r.Time.Nanosecond()))),
		optional(r.Host), xtypes.Value{}, optional(r.Application), optional(r.Process),
		clean(r.ID), clean(r.Message), xtypes.List(entries...), xtypes.Uint(r.Number))
}

func logRecordOf(v xtypes.Value) (r LogRecord, path string) {
	r = LogRecord{
		Facility: Facility(v.At(0).Uint()), Level: Level(v.At(1).Uint()),
		Time: time.Unix(v.At(2).At(0).Int(), v.At(2).At(1).Int()),
		Host: v.At(3).Text(), Application: v.At(5).Text(), Process: v.At(6).Text(),
		ID: v.At(7).Text(), Message: v.At(8).Text(), Number: v.At(10).Uint(),
	}
	for _, entry := range v.At(9).Items() {
		for _, pair := range entry.At(1).Items() {
			if entry.At(0).Text() == pathEntry {
				path = pair.At(1).Text()
			} else {
				r.Fields = append(r.Fields, Field{pair.At(0).Text(), pair.At(1).Text()})
			}
		}
	}
	return r, path
}
