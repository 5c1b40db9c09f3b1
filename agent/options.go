package agent

import (
	"os"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/version"
	"github.com/ddsmond/ddsmond/internal/convention/appconfig"
	"github.com/ddsmond/ddsmond/internal/convention/own"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/daemon/logging"
	"github.com/ddsmond/ddsmond/internal/output/prometheus"
	"github.com/ddsmond/ddsmond/internal/pipeline/mapping"
	"github.com/ddsmond/ddsmond/internal/pipeline/watch"
	"github.com/ddsmond/ddsmond/internal/source/capture"
)

// Participant returns how ddsmond joins a watched domain. Such a participant is left out of every report.
func (c *Config) Participant(domain int) dds.Config {
	d := &c.Discovery
	servers, _ := c.servers()
	return dds.Config{
		Domain: domain, DomainTag: d.DomainTag, Name: "ddsmond",
		Properties: own.Properties("watcher"), EndpointUserData: ros.UserDataBeside(nil),
		Interfaces: d.Interfaces, Peers: d.Peers, SeekRandomPorts: true, Servers: servers, NoMulticast: !d.Multicast,
		LoopbackOnly: d.LoopbackOnly || confinedBy(d.Interfaces, d.Peers, d.Servers) != "",
		Security:     c.Security.files(),
	}
}

// confinedBy returns the variable of ROS 2 that keeps a participant on this host, unless one of its settings names a way out.
func confinedBy(waysOut ...[]string) string {
	if len(slices.Concat(waysOut...)) > 0 {
		return ""
	}
	return ros.ConfiningVariable(os.Getenv)
}

// servers returns the Discovery Servers to join, and those of the environment that cannot be.
func (c *Config) servers() (servers, unsupported []string) {
	if len(c.Discovery.Servers) > 0 {
		return c.Discovery.Servers, nil
	}
	return appconfig.ParseServers(os.Getenv("ROS_DISCOVERY_SERVER"))
}

// monitoringLease is how long after its last sign of life an agent counts as stale.
const monitoringLease = 10 * time.Second

// MonitoringParticipant returns how ddsmond joins the monitoring domain.
func (c *Config) MonitoringParticipant() dds.Config {
	m := &c.Monitoring
	interfaces := m.Interfaces
	if len(interfaces) == 0 {
		interfaces = c.Discovery.Interfaces
	}
	return dds.Config{
		Domain: m.Domain, DomainTag: m.DomainTag, Name: "ddsmond", Lease: monitoringLease,
		Properties: own.Properties("monitoring"), EndpointUserData: ros.UserDataBeside(nil),
		Interfaces: interfaces, Peers: m.Peers, NoMulticast: !m.Multicast,
		LoopbackOnly: c.Discovery.LoopbackOnly || confinedBy(interfaces, m.Peers) != "",
		Security:     m.Security.files(),
	}
}

// WatchedDomains returns the domains that are watched whatever local processes do.
func (c *Config) WatchedDomains() []int {
	ids, _, _ := c.domains() // LoadConfig has checked them
	return slices.Clone(ids)
}

func (c *Config) newSink() *logging.Sink {
	if c.Log.Output != nil {
		return logging.New(c.Log.Output, c.Log.Level, c.Log.Format)
	}
	return logging.New(os.Stderr, c.Log.Level, c.Log.Format)
}

func (c *Config) watchOptions(sink *logging.Sink) watch.Options {
	o := watch.Options{
		Participant: c.Participant(0), Passive: c.Passive, LocalOnly: c.Scope == "local", ProcRoot: c.ProcRoot,
		FollowApplications: c.Discovery.FollowApplications,
		MonitoringDomain:   c.Monitoring.Domain, Vendor: c.Vendor.Enabled, Probe: c.Probe, Tuning: c.tuning(),
		SharedMemory: c.SHM.Enabled, Trace: c.Trace.Enabled, TraceOnly: c.Trace.Applications,
		Hostname: c.Hostname, Version: version.String(), Log: sink.Logger(), Record: sink.Record,
		Forward: sink.Pass, Rosout: c.Monitoring.Rosout,
	}
	o.Domains, o.FollowLocal, _ = c.domains() // check has passed
	o.Operations, _ = c.operationNames()
	if _, unsupported := c.servers(); len(unsupported) > 0 {
		o.Log.Warn().Strs("servers", unsupported).Msg("ROS_DISCOVERY_SERVER names servers that cannot be joined: only UDP over IPv4 is supported")
	}
	if c.Capture.Enabled {
		o.Capture = c.captureOptions()
	}
	return o
}

func (c *Config) captureOptions() *capture.Options {
	return &capture.Options{Interfaces: c.Capture.Interfaces, Promiscuous: c.Capture.Promiscuous, RingBytes: int(c.Capture.Buffer)}
}

func (c *Config) tuning() watch.Tuning {
	t := watch.Tuning{Period: c.Period}
	for _, s := range c.Doctor.Silence {
		t.Silences = append(t.Silences, doctor.Silence(s))
	}
	for _, r := range c.Doctor.Rates {
		t.Rates = append(t.Rates, graph.RateFloor(r))
	}
	return t
}

func (c *Config) rules() (rules []mapping.Rule) {
	for _, m := range c.Models.Mappings {
		rules = append(rules, mapping.Rule(m))
	}
	return rules
}

func (c *Config) metricsFilter() prometheus.Filter { return prometheus.Filter(c.Metrics) }

// logConfinement says which domains an inherited variable keeps on this host.
func (c *Config) logConfinement(log zerolog.Logger, watches bool) {
	if c.Discovery.LoopbackOnly || c.Passive {
		return
	}
	variable := ros.ConfiningVariable(os.Getenv)
	if watches && c.Participant(0).LoopbackOnly {
		log.Info().Str("variable", variable).Msg("discovery stays on this host; discovery.peers or discovery.interfaces would let it out")
	}
	if c.MonitoringParticipant().LoopbackOnly {
		log.Info().Str("variable", variable).Msg("the monitoring topics stay on this host; monitoring.peers or monitoring.interfaces would let them out")
	}
}
