package report

import (
	"encoding/json"
	"time"
)

// Schema is the version of the report's JSON form.
const Schema = 1

// A Report is the whole system at one moment. A nil figure could not be observed.
type Report struct {
	Schema        int               `json:"schema"`
	Time          time.Time         `json:"time"`
	Sources       map[string]Source `json:"sources"`
	Agents        []Agent           `json:"agents"`
	Hosts         []Host            `json:"hosts"`
	Applications  []Application     `json:"applications"`
	Participants  []Participant     `json:"participants"`
	Endpoints     []Endpoint        `json:"endpoints"`
	Services      []Service         `json:"services"`
	Findings      []Finding         `json:"findings"`
	SkippedChecks []SkippedCheck    `json:"skipped_checks"`
	// Resources are those of the classes that users bring.
	Resources []Resource `json:"resources"`
}

// Text is a string that is null in JSON when it is unknown.
type Text string

// MarshalJSON writes empty text as null.
func (t Text) MarshalJSON() ([]byte, error) {
	if t == "" {
		return []byte("null"), nil
	}
	return json.Marshal(string(t))
}

// A Source is the health of one way to learn facts.
type Source struct {
	State  string  `json:"state"`
	Detail string  `json:"detail"`
	Drops  *uint64 `json:"drops"`
}

// An Agent is a ddsmond that contributed to the report.
type Agent struct {
	Path      string            `json:"path"`
	Host      string            `json:"host"`
	Version   string            `json:"version"`
	State     string            `json:"state"` // "alive" or "stale"
	Collector bool              `json:"collector,omitempty"`
	Domains   []int             `json:"domains"`
	Sources   map[string]Source `json:"sources"`
}

// A Host is a machine that an agent runs on.
type Host struct {
	Name                 string   `json:"name"`
	CPUPercent           *float64 `json:"cpu_percent"`
	Load                 *float64 `json:"load"`
	MemoryBytes          *uint64  `json:"memory_bytes"`
	AvailableMemoryBytes *uint64  `json:"available_memory_bytes"`
}

// An Application is a process.
type Application struct {
	Path                string   `json:"path"`
	Name                string   `json:"name"`
	Host                Text     `json:"host"`
	PID                 *int     `json:"pid"`
	State               string   `json:"state"`
	Local               bool     `json:"local"`
	ResidentMemoryBytes *uint64  `json:"resident_memory_bytes"`
	VirtualMemoryBytes  *uint64  `json:"virtual_memory_bytes"`
	CPUSeconds          *float64 `json:"cpu_seconds"`
	CPUPercent          *float64 `json:"cpu_percent"`
	Threads             *int     `json:"threads"`
	Descriptors         *int     `json:"descriptors"`
	ReadBytes           *uint64  `json:"read_bytes"`
	WrittenBytes        *uint64  `json:"written_bytes"`
	StartTimeSeconds    *float64 `json:"start_time_seconds"`
	Container           string   `json:"container,omitempty"`
	MemoryLimitBytes    *uint64  `json:"memory_limit_bytes,omitempty"`
	CPULimitCores       *float64 `json:"cpu_limit_cores,omitempty"`
	ROSNodes            []string `json:"ros_nodes,omitempty"`
	// Unobservable says why figures are null.
	Unobservable string `json:"unobservable,omitempty"`
}

// A Participant is a process's membership of one domain.
type Participant struct {
	GUIDPrefix        string   `json:"guid_prefix"`
	Domain            *int     `json:"domain"`
	DomainTag         string   `json:"domain_tag,omitempty"`
	Name              string   `json:"name,omitempty"`
	Vendor            string   `json:"vendor"`
	Version           string   `json:"version,omitempty"`
	Application       string   `json:"application"`
	State             string   `json:"state"`
	Protected         bool     `json:"protected"`
	Locators          []string `json:"locators"`
	Discovery         *Packets `json:"discovery"`
	Data              *Packets `json:"data"`
	SocketQueueBytes  *uint64  `json:"socket_queue_bytes"`
	SocketBufferBytes *uint64  `json:"socket_buffer_bytes"`
	SocketDrops       *uint64  `json:"socket_drops"`
}

// Packets counts what a participant received and sent.
type Packets struct {
	InPackets  uint64 `json:"in_packets"`
	InBytes    uint64 `json:"in_bytes"`
	OutPackets uint64 `json:"out_packets"`
	OutBytes   uint64 `json:"out_bytes"`
}

// The kinds of Endpoint.
const (
	Writer = "writer"
	Reader = "reader"
)

// An Endpoint is a writer or a reader.
type Endpoint struct {
	GUID        string `json:"guid"`
	Kind        string `json:"kind"`
	Domain      *int   `json:"domain"`
	Topic       Text   `json:"topic"`
	Type        Text   `json:"type"`
	Path        string `json:"path"`
	Application string `json:"application"`
	ROS         *ROS   `json:"ros,omitempty"`
	// QoS holds each policy in its DDS-JSON form.
	QoS      map[string]json.RawMessage `json:"qos"`
	Matched  []string                   `json:"matched"`
	Statuses map[string]Status          `json:"statuses"`

	Samples       *uint64 `json:"samples"`
	ResentSamples *uint64 `json:"resent_samples"`
	WriterTraffic
	ReaderTraffic
	// TrafficOrigin is "wire", "vendor" or "probe".
	TrafficOrigin string `json:"traffic_origin,omitempty"`
	// Inexact says that capture dropped packets which the figures may have needed.
	Inexact bool `json:"inexact,omitempty"`
	// Unobservable says why the traffic figures are null.
	Unobservable string `json:"unobservable,omitempty"`
}

// WriterTraffic is what only a writer has. What is unknown is left out.
type WriterTraffic struct {
	Bytes                  *uint64  `json:"bytes,omitempty"`
	Rate                   *float64 `json:"samples_per_second,omitempty"`
	ByteRate               *float64 `json:"bytes_per_second,omitempty"`
	LargestSampleBytes     *uint64  `json:"largest_sample_bytes,omitempty"`
	LongestIntervalSeconds *float64 `json:"longest_interval_seconds,omitempty"`
	Fragments              *uint64  `json:"fragments,omitempty"`
	Heartbeats             *uint64  `json:"heartbeats,omitempty"`
	Gaps                   *uint64  `json:"gaps,omitempty"`
	MissingSamples         *uint64  `json:"missing_samples,omitempty"`
}

// ReaderTraffic is what only a reader has. What is unknown is left out.
type ReaderTraffic struct {
	AckNacks         *uint64 `json:"acknacks,omitempty"`
	RequestedSamples *uint64 `json:"requested_samples,omitempty"`
	Lag              *uint64 `json:"lag,omitempty"`
	Matches          []Match `json:"matches,omitempty"`
}

// A Match is what a reliable reader told one writer.
type Match struct {
	Writer           string `json:"writer"`
	AckNacks         uint64 `json:"acknacks"`
	RequestedSamples uint64 `json:"requested_samples"`
	Acknowledged     int64  `json:"acknowledged"`
	Lag              uint64 `json:"lag"`
}

// A Status is the count of a DDS status, and whether "vendor", "wire" or "discovery" told it.
type Status struct {
	Count  int64  `json:"count"`
	Origin string `json:"origin"`
}

// ROS holds the names that ROS 2 has for an endpoint.
type ROS struct {
	Kind     string `json:"kind,omitempty"` // "topic", "service" or "action"
	Name     string `json:"name,omitempty"`
	Part     string `json:"part,omitempty"`
	Type     string `json:"type,omitempty"`
	Node     string `json:"node,omitempty"`
	Plumbing bool   `json:"plumbing,omitempty"`
}

// The severities of a Finding.
const (
	Error   = "error"
	Warning = "warning"
	Info    = "info"
)

// A Finding is one fault, with its evidence and its fix.
type Finding struct {
	Code     string `json:"code"`
	Severity string `json:"severity"`
	Topic    string `json:"topic,omitempty"`
	Domain   *int   `json:"domain,omitempty"`
	// Subjects are paths of applications, and Endpoints are GUIDs.
	Subjects  []string        `json:"subjects"`
	Endpoints []string        `json:"endpoints,omitempty"`
	Summary   string          `json:"summary"`
	Evidence  json.RawMessage `json:"evidence"`
	Fix       string          `json:"fix"`
	// Cause is the code of the finding that brings this one about.
	Cause string    `json:"cause,omitempty"`
	Since time.Time `json:"since"`
	// Host is that of the agent which found it.
	Host string `json:"host,omitempty"`
}

// A SkippedCheck could not run; Reason says what would let it.
type SkippedCheck struct {
	Code   string `json:"code"`
	Reason string `json:"reason"`
}

// A Resource is one of a class that a user brought, with its elements as DDS-JSON values.
type Resource struct {
	Path     string                     `json:"path"`
	Class    string                     `json:"class"`
	Elements map[string]json.RawMessage `json:"elements"`
}

// HasError reports whether any finding is an error.
func (r *Report) HasError() bool { return r.Count(Error) > 0 }

// Count returns how many findings have the severity.
func (r *Report) Count(severity string) (n int) {
	for i := range r.Findings {
		if r.Findings[i].Severity == severity {
			n++
		}
	}
	return n
}
