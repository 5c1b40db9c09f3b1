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
	Nodes         []Node            `json:"nodes"`
	ROSServices   []ROSService      `json:"ros_services"`
	Findings      []Finding         `json:"findings"`
	Coverage      Coverage          `json:"coverage"`
	SkippedChecks []SkippedCheck    `json:"skipped_checks"`
	// Resources are those of the classes that users bring.
	Resources []Resource `json:"resources"`

	// owners outlasts the endpoints that [Report.Keep] leaves out.
	owners map[string]string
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
	// Searched says where it looks for participants, and HeardHosts on which other hosts it hears one.
	Searched   []string `json:"searched,omitempty"`
	HeardHosts []string `json:"heard_hosts,omitempty"`
	// HeardDomains are those in which it knows of a participant, watched or not.
	HeardDomains []int `json:"heard_domains,omitempty"`
}

// A Host is a machine that an agent runs on.
type Host struct {
	Name                 string   `json:"name" element:"hostname"`
	CPUPercent           *float64 `json:"cpu_percent" element:"cpu_usage_mean"`
	Load                 *float64 `json:"load" element:"load"`
	MemoryBytes          *uint64  `json:"memory_bytes" element:"memory_size_bytes"`
	AvailableMemoryBytes *uint64  `json:"available_memory_bytes" element:"memory_available_bytes"`
}

// An Application is a process.
type Application struct {
	Path                string   `json:"path"`
	Name                string   `json:"name" element:"name"`
	Host                Text     `json:"host" element:"hostname"`
	PID                 *int     `json:"pid"`
	State               string   `json:"state"`
	Local               bool     `json:"local" element:"is_local"`
	ResidentMemoryBytes *uint64  `json:"resident_memory_bytes" element:"process_memory_usage_resident_memory_bytes"`
	VirtualMemoryBytes  *uint64  `json:"virtual_memory_bytes" element:"process_memory_usage_virtual_memory_bytes"`
	CPUSeconds          *float64 `json:"cpu_seconds" element:"process_cpu_user_seconds_total"`
	CPUPercent          *float64 `json:"cpu_percent" element:"process_cpu_usage_mean"`
	Threads             *int     `json:"threads" element:"process_threads"`
	Descriptors         *int     `json:"descriptors" element:"process_open_descriptors"`
	ReadBytes           *uint64  `json:"read_bytes" element:"process_io_read_bytes_total"`
	WrittenBytes        *uint64  `json:"written_bytes" element:"process_io_written_bytes_total"`
	StartTimeSeconds    *float64 `json:"start_time_seconds" element:"process_start_time_seconds"`
	UptimeSeconds       *uint64  `json:"uptime_seconds,omitempty" element:"process_uptime_seconds"`
	Container           string   `json:"container,omitempty" element:"container_id"`
	MemoryLimitBytes    *uint64  `json:"memory_limit_bytes,omitempty" element:"container_memory_limit_bytes"`
	CPULimitCores       *float64 `json:"cpu_limit_cores,omitempty" element:"container_cpu_limit_cores"`
	// PasserBy says that it is a ROS 2 command-line tool, or their daemon.
	PasserBy bool     `json:"passer_by,omitempty"`
	ROSNodes []string `json:"ros_nodes,omitempty" element:"ros_nodes"`
	// Unobservable says why figures are null.
	Unobservable string `json:"unobservable,omitempty"`
}

// A Participant is a process's membership of one domain.
type Participant struct {
	GUIDPrefix        string   `json:"guid_prefix"`
	Domain            *int     `json:"domain"`
	DomainTag         string   `json:"domain_tag,omitempty" element:"domain_tag"`
	Name              string   `json:"name,omitempty" element:"participant_name"`
	Vendor            string   `json:"vendor" element:"vendor"`
	Version           string   `json:"version,omitempty" element:"product_version"`
	Application       string   `json:"application"`
	State             string   `json:"state"`
	Protected         bool     `json:"protected" element:"is_protected"`
	Subject           string   `json:"subject,omitempty" element:"security_subject"`
	Locators          []string `json:"locators" element:"locators"`
	Discovery         *Packets `json:"discovery"`
	Data              *Packets `json:"data"`
	SocketQueueBytes  *uint64  `json:"socket_queue_bytes" element:"socket_queue_bytes"`
	SocketBufferBytes *uint64  `json:"socket_buffer_bytes" element:"socket_buffer_bytes"`
	SocketDrops       *uint64  `json:"socket_drops" element:"socket_drops_total"`
	// SendRate and ReceiveRate are samples a second, over the endpoints of which they are known.
	SendRate    *float64  `json:"sent_samples_per_second,omitempty" element:"send_samples_per_second_mean"`
	ReceiveRate *float64  `json:"received_samples_per_second,omitempty" element:"receive_samples_per_second_mean"`
	Reported    *Reported `json:"reported,omitempty"`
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

	Samples       *uint64 `json:"samples" element:"protocol_pushed_samples_total"`
	ResentSamples *uint64 `json:"resent_samples" element:"protocol_pulled_samples_total"`
	WriterTraffic
	ReaderTraffic
	// Figures has the traffic figures that no field above holds, by the name of their element.
	Figures map[string]float64 `json:"figures,omitempty"`
	// TrafficOrigin is "wire", "vendor", "probe", "shm" or "trace".
	TrafficOrigin string `json:"traffic_origin,omitempty"`
	// Inexact says that the counts are lower bounds: capture dropped packets, or shared memory was sampled.
	Inexact bool `json:"inexact,omitempty" element:"traffic_inexact"`
	// Unobservable says why the traffic figures are null.
	Unobservable string    `json:"unobservable,omitempty"`
	Reported     *Reported `json:"reported,omitempty"`
}

// WriterTraffic is what only a writer has. What is unknown is left out.
type WriterTraffic struct {
	Bytes                  *uint64  `json:"bytes,omitempty" element:"protocol_pushed_sample_bytes_total"`
	Rate                   *float64 `json:"samples_per_second,omitempty" element:"send_samples_per_second_mean"`
	ByteRate               *float64 `json:"bytes_per_second,omitempty" element:"send_bytes_per_second_mean"`
	LargestSampleBytes     *uint64  `json:"largest_sample_bytes,omitempty" element:"protocol_largest_sample_bytes"`
	LongestIntervalSeconds *float64 `json:"longest_interval_seconds,omitempty" element:"protocol_longest_interval_seconds"`
	JitterSeconds          *float64 `json:"jitter_seconds,omitempty" element:"jitter_seconds"`
	Fragments              *uint64  `json:"fragments,omitempty" element:"protocol_pushed_fragments_total"`
	Heartbeats             *uint64  `json:"heartbeats,omitempty" element:"protocol_sent_heartbeats_total"`
	Gaps                   *uint64  `json:"gaps,omitempty" element:"protocol_sent_gaps_total"`
	MissingSamples         *uint64  `json:"missing_samples,omitempty" element:"protocol_missing_samples_total"`
}

// ReaderTraffic is what only a reader has. What is unknown is left out.
type ReaderTraffic struct {
	AckNacks         *uint64  `json:"acknacks,omitempty" element:"protocol_sent_acknacks_total"`
	RequestedSamples *uint64  `json:"requested_samples,omitempty" element:"protocol_requested_samples_total"`
	Lag              *uint64  `json:"lag,omitempty" element:"protocol_lag_samples"`
	ReceiveRate      *float64 `json:"received_samples_per_second,omitempty" element:"receive_samples_per_second_mean"`
	ReceiveByteRate  *float64 `json:"received_bytes_per_second,omitempty" element:"receive_bytes_per_second_mean"`
	LatencySeconds   *float64 `json:"latency_seconds,omitempty" element:"receive_latency_seconds_mean"`
	// These three are from tracing.
	ReceivedSamples    *uint64  `json:"received_samples,omitempty" element:"received_samples_total"`
	TakenSamples       *uint64  `json:"taken_samples,omitempty" element:"taken_samples_total"`
	WriteToTakeSeconds *float64 `json:"write_to_take_seconds,omitempty" element:"write_to_take_seconds"`
	// ServerRequests counts, on a ROS 2 server's reader, the requests since it came.
	ServerRequests *uint64 `json:"server_requests,omitempty" element:"server_requests_total"`
	Calls          *Calls  `json:"calls,omitempty"`
	Matches        []Match `json:"matches,omitempty"`
	Links          []Link  `json:"links,omitzero"`
}

// A Match is what a reliable reader told one writer.
type Match struct {
	Writer           string `json:"writer"`
	AckNacks         uint64 `json:"acknacks"`
	RequestedSamples uint64 `json:"requested_samples"`
	Acknowledged     int64  `json:"acknowledged"`
	Lag              uint64 `json:"lag"`
}

// A Status is the count of a DDS status, and whether "vendor", "wire", "trace" or "discovery" told it.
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
