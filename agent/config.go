package agent

import (
	"fmt"
	"io"
	"net/netip"
	"time"

	"github.com/ddsmond/ddsmond/internal/daemon/settings"
)

// A Size is a number of bytes.
type Size = settings.Size

// A Network is a range of addresses, written as 10.1.0.0/16 or as one address.
type Network struct{ netip.Prefix }

// UnmarshalText reads either form.
func (n *Network) UnmarshalText(text []byte) (err error) {
	if address, err := netip.ParseAddr(string(text)); err == nil {
		n.Prefix = netip.PrefixFrom(address, address.BitLen())
		return nil
	}
	n.Prefix, err = netip.ParsePrefix(string(text))
	if err != nil {
		return fmt.Errorf("%q is neither an address nor a network such as 10.1.0.0/16", text)
	}
	return nil
}

// Config holds every setting. Start from [DefaultConfig] or [LoadConfig]. The tags give each
// setting's key in the YAML file, and its meaning.
type Config struct {
	Domains  []int         `key:"domains" min:"0" max:"232" doc:"The domains to watch. With none: $ROS_DOMAIN_ID or 0, and every domain that a local process is in."`
	Scope    string        `key:"scope" oneof:"domain local" doc:"Whether to report every application that is seen, or only those of this host. Remote endpoints count in the diagnosis either way."`
	Period   time.Duration `key:"period" min:"100ms" max:"1h" doc:"The time between two rounds of periodic data."`
	Listen   string        `key:"listen" doc:"Where to serve the web page, the metrics and the report. \"off\" serves nothing."`
	Passive  bool          `key:"passive" doc:"Learn everything from capture, and send no DDS packet at all. The monitoring topics are then off."`
	Hostname string        `key:"hostname" doc:"The name to give this host, in place of the kernel's."`
	ProcRoot string        `key:"proc_root" doc:"Where the proc file system is mounted."`
	Probe    []string      `key:"probe" doc:"Patterns of topics on which a best-effort reader counts samples that capture cannot see. It wakes lazy publishers, is sent every sample, and stays off services."`

	Log        LogConfig        `key:"log"`
	Discovery  DiscoveryConfig  `key:"discovery"`
	Security   SecurityConfig   `key:"security"`
	Capture    CaptureConfig    `key:"capture"`
	SHM        SHMConfig        `key:"shm"`
	Trace      TraceConfig      `key:"trace"`
	Vendor     VendorConfig     `key:"vendor"`
	Monitoring MonitoringConfig `key:"monitoring"`
	Doctor     DoctorConfig     `key:"doctor"`
	HTTP       HTTPConfig       `key:"http"`
	Metrics    MetricsConfig    `key:"metrics"`
	OTLP       OTLPConfig       `key:"otlp"`
	Models     ModelsConfig     `key:"models"`
	Services   ServicesConfig   `key:"services"`
	Collector  CollectorConfig  `key:"collector"`
}

// CollectorConfig sets up `ddsmond collect`, which joins the monitoring domain.
type CollectorConfig struct {
	DataDir       string           `key:"data_dir" doc:"The folder of the journal. With none, nothing is recorded or relayed."`
	RetentionAge  time.Duration    `key:"retention_age" min:"1s" doc:"How long the journal keeps a record."`
	RetentionSize Size             `key:"retention_size" min:"1MiB" doc:"How much disk the journal may take."`
	KeepStale     time.Duration    `key:"keep_stale" min:"1s" doc:"How long an agent that has gone quiet is shown as stale."`
	Persist       []PersistedTopic `key:"persist" doc:"Application topics whose samples are kept, and served after their writers have gone. This makes the collector a reliable reader of them."`
}

// A PersistedTopic is an application topic that a collector keeps.
type PersistedTopic struct {
	Name   string `key:"topic" required:"true" doc:"The topic, in the spelling of DDS or of ROS 2."`
	Domain int    `key:"domain" min:"0" max:"232" doc:"Its domain."`
}

// LogConfig sets up the daemon's own log.
type LogConfig struct {
	Level  string `key:"level" oneof:"debug info warn warning error" doc:"The least severe level that goes to standard error."`
	Format string `key:"format" oneof:"text json" doc:"The form of each line."`
	// Output replaces standard error.
	Output io.Writer
}

// DiscoveryConfig sets up the participant in each watched domain.
type DiscoveryConfig struct {
	Interfaces         []string `key:"interfaces" doc:"The network interfaces to use, by name or address. With none: all."`
	Peers              []string `key:"peers" doc:"Hosts, or host:port, to announce to by unicast, where multicast does not reach."`
	Servers            []string `key:"servers" doc:"Fast DDS Discovery Servers, as host:port, to join as a super client. With none: $ROS_DISCOVERY_SERVER."`
	FollowApplications bool     `key:"follow_applications" doc:"Also announce to the peers, and join the Discovery Servers, that local applications are configured with."`
	Multicast          bool     `key:"multicast" doc:"Whether to announce and listen by multicast."`
	LoopbackOnly       bool     `key:"loopback_only" doc:"Send nothing beyond this host, on the monitoring domain too. $ROS_LOCALHOST_ONLY=1, or a $ROS_AUTOMATIC_DISCOVERY_RANGE of LOCALHOST or OFF, does the same in each domain for which no peer, server or interface is set."`
	DomainTag          string   `key:"domain_tag" doc:"The domain tag of the applications."`
}

// CaptureConfig sets up live capture.
type CaptureConfig struct {
	Enabled     bool     `key:"enabled" doc:"Count RTPS packets, where that is permitted."`
	Interfaces  []string `key:"interfaces" doc:"The interfaces to capture on. With none: all."`
	Promiscuous bool     `key:"promiscuous" doc:"Also take packets that are addressed to other hosts, as on a mirror port."`
	Buffer      Size     `key:"buffer" max:"1GiB" doc:"The size of the kernel's ring. 0 takes the default."`
}

// SHMConfig sets up the reading of shared memory.
type SHMConfig struct {
	Enabled bool `key:"enabled" doc:"Count samples in the shared memory of Fast DDS and iceoryx. It is only read."`
}

// TraceConfig sets up tracing.
type TraceConfig struct {
	Enabled      bool     `key:"enabled" doc:"Count the samples that local applications write, receive and take, with uprobes. These are breakpoints in their code, and cost them a few microseconds for each sample."`
	Applications []string `key:"applications" doc:"Patterns of the names of the only applications to trace. With none: all that are local."`
}

// VendorConfig sets up the reading of what vendors publish.
type VendorConfig struct {
	Enabled bool `key:"enabled" doc:"Read the Fast DDS Monitor Service and statistics topics of applications that offer them."`
}

// MonitoringConfig sets up the standard's topics and service.
type MonitoringConfig struct {
	Enabled            bool      `key:"enabled" doc:"Publish the DDS Status Monitoring topics."`
	Domain             int       `key:"domain" min:"0" max:"232" doc:"The domain of those topics."`
	DomainTag          string    `key:"domain_tag" doc:"Their domain tag."`
	Interfaces         []string  `key:"interfaces" doc:"The network interfaces to use for them. With none: those of discovery.interfaces."`
	Peers              []string  `key:"peers" doc:"Collectors and other consumers to reach by unicast, as host or host:port."`
	Multicast          bool      `key:"multicast" doc:"Whether to look for consumers by multicast."`
	LogLevel           string    `key:"log_level" oneof:"emergency alert critical error warning notice informational info debug" doc:"The least severe level that is forwarded, until a request says otherwise."`
	Backlog            Size      `key:"backlog" min:"64KiB" max:"1GiB" doc:"How much of the events, and as much of the log, is kept for a collector that is away."`
	Administration     string    `key:"administration" oneof:"on read-only off" doc:"Which Administration operations are carried out. A collector needs at least read-only."`
	ModelDir           string    `key:"model_dir" doc:"A folder of IDL, such as OMG's, to use on those topics in place of the built-in model."`
	Rosout             bool      `key:"rosout" doc:"Forward what ROS 2 nodes log on /rosout, with the facility user. This makes ddsmond a reader of that topic."`
	AdministrationFrom []Network `key:"administration_from" doc:"The only networks, such as 10.1.0.0/16, whose requests are carried out, and who may read a journal. With none: all."`
	InTheClear         bool      `key:"in_the_clear" doc:"Publish them unprotected although security.* is set. Without this or monitoring.security.*, they are then off."`

	Security SecurityConfig `key:"security"`
}

// DoctorConfig sets up the diagnosis.
type DoctorConfig struct {
	Silence []Silence `key:"silence" doc:"Findings to leave out."`
	Rates   []Rate    `key:"rates" doc:"Rates that topics must keep, with no deadline QoS in the application. The command dump --rates writes down those of today."`
}

// A Rate is the least that all writers of a topic must write together.
type Rate struct {
	Topic string  `key:"topic" doc:"A topic, or a pattern, in the spelling of DDS or of ROS 2."`
	MinHz float64 `key:"min_hz" doc:"Samples a second."`
}

// A Silence hides the findings that match both of its patterns.
type Silence struct {
	Code  string `key:"code" doc:"A finding's code, or a pattern. Empty matches all."`
	Topic string `key:"topic" doc:"A topic, or a pattern, in the spelling of DDS or of ROS 2. Empty matches all."`
}

// HTTPConfig guards the routes.
type HTTPConfig struct {
	Hosts     []string `key:"hosts" doc:"Patterns of further names by which clients may call this server. Addresses and localhost always pass, and beyond loopback so do names with no dot."`
	Token     string   `key:"token" secret:"true" doc:"The bearer token that every route but the two probes needs. A browser gives it as the password, and --agent sends it."`
	TokenFile string   `key:"token_file" doc:"A file that holds the token."`
	CertFile  string   `key:"cert_file" doc:"A PEM certificate, which turns TLS on."`
	KeyFile   string   `key:"key_file" doc:"Its PEM key."`
	CAFile    string   `key:"ca_file" doc:"PEM certificates that --agent trusts, in place of the system's."`
}

// OTLPConfig sets up OTLP over HTTP. What is not set here comes from the standard OTEL_* variables.
type OTLPConfig struct {
	Endpoint string            `key:"endpoint" doc:"The receiver's base URL, such as http://localhost:4318. With none here or in the OTEL_* variables, or with \"off\", nothing is sent."`
	Headers  map[string]string `key:"headers" secret:"true" doc:"Headers for each request."`
	Interval time.Duration     `key:"interval" max:"24h" doc:"The time between two rounds of metrics. 0 takes $OTEL_METRIC_EXPORT_INTERVAL, or else 10s."`
	CAFile   string            `key:"ca_file" doc:"PEM certificates to trust, in place of the system's."`
	CertFile string            `key:"cert_file" doc:"A PEM client certificate."`
	KeyFile  string            `key:"key_file" doc:"Its PEM key."`
}

// MetricsConfig bounds the metrics.
type MetricsConfig struct {
	MaxSeries       int      `key:"max_series" min:"100" doc:"The cap on series. Findings and applications get theirs before endpoints do, and plumbing last."`
	Topics          []string `key:"topics" doc:"Patterns of the only topics that have series. With none: all."`
	ExcludeTopics   []string `key:"exclude_topics" doc:"Patterns of topics that have no series."`
	ExcludePlumbing bool     `key:"exclude_plumbing" doc:"Give no series to plumbing: /rosout, parameter and lifecycle services and the like. On a ROS 2 robot that is most of them."`
}

// ServicesConfig sets up the watching and the use of AUTOSAR services.
type ServicesConfig struct {
	Descriptions    []string `key:"descriptions" doc:"YAML descriptions of AUTOSAR services, which give names to the methods of providers that serve no types."`
	Checksum        string   `key:"checksum" oneof:"none crc32c crc64 md5" doc:"The checksum that the service commands add to each message."`
	RequireChecksum bool     `key:"require_checksum" doc:"The service commands discard a message that has no checksum, as a corrupt one."`
}

// ModelsConfig adds the user's own resource classes.
type ModelsConfig struct {
	Files    []string  `key:"files" doc:"IDL files with @resource structs. A relative path starts at the YAML file's folder."`
	Mappings []Mapping `key:"mappings" doc:"Application topics whose fields become the values of such resources."`
}

// A Mapping makes a resource of each instance of a topic.
type Mapping struct {
	Class    string            `key:"class" required:"true" doc:"A class of the user's, with no owner."`
	Topic    string            `key:"topic" required:"true" doc:"The topic to read, in the spelling of DDS or of ROS 2."`
	Name     string            `key:"name" doc:"The field that names the resource. With none: the key, or else the topic."`
	Elements map[string]string `key:"elements" doc:"For each element, the field that fills it, such as pose.x or cells[0]. With none: the fields that have the elements' names."`
	IDL      string            `key:"idl" doc:"An IDL or DDS-JSON file, or a folder of ROS 2 .msg files, with the topic's type, for writers that serve none."`
}

// DefaultConfig returns the settings that hold when nothing is configured.
func DefaultConfig() Config {
	return Config{
		Scope: "domain", Period: 5 * time.Second, Listen: "127.0.0.1:9740", ProcRoot: "/proc",
		Log:       LogConfig{Level: "info", Format: "text"},
		Discovery: DiscoveryConfig{Multicast: true, FollowApplications: true},
		Capture:   CaptureConfig{Enabled: true},
		SHM:       SHMConfig{Enabled: true},
		Vendor:    VendorConfig{Enabled: true},
		Monitoring: MonitoringConfig{
			Enabled: true, Domain: 101, Multicast: true, LogLevel: "informational", Backlog: 2 << 20, Administration: "on",
		},
		Collector: CollectorConfig{RetentionAge: 7 * 24 * time.Hour, RetentionSize: 1 << 30, KeepStale: 24 * time.Hour},
		Metrics:   MetricsConfig{MaxSeries: 100000},
		Services:  ServicesConfig{Checksum: "none"},
	}
}
