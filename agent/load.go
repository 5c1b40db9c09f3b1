package agent

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/base/fnmatch"
	"github.com/ddsmond/ddsmond/internal/base/hostport"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/daemon/settings"
	"github.com/ddsmond/ddsmond/internal/output/otlp"
	"github.com/ddsmond/ddsmond/internal/output/web"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

const (
	// DefaultFile is read, if it exists, when no other is named.
	DefaultFile = "/etc/ddsmond/ddsmond.yaml"
	// VariablePrefix starts the variable of each setting, as in DDSMOND_CAPTURE_ENABLED.
	VariablePrefix = "DDSMOND"
)

// An Override is a setting from the command line, which beats variables and the file.
type Override struct {
	// Key is the setting's, such as "capture.enabled", and Flag what an error calls it.
	Key, Flag, Value string
}

// LoadConfig reads a YAML file, or with an empty path [DefaultFile], then the variables, then the
// overrides, and checks the result.
func LoadConfig(path string, overrides ...Override) (Config, error) {
	if _, err := os.Stat(DefaultFile); path == "" && !errors.Is(err, fs.ErrNotExist) {
		path = DefaultFile
	}
	config := DefaultConfig()
	sources := settings.Sources{File: path, VariablePrefix: VariablePrefix, Flags: map[string]settings.Flag{}}
	var keys []string
	for _, field := range settings.Fields(&config) {
		keys = append(keys, field.Key)
	}
	for _, o := range overrides {
		if !slices.Contains(keys, o.Key) {
			return config, fmt.Errorf("--%s: unknown key %q; the nearest is %q", o.Flag, o.Key, text.Nearest(o.Key, keys))
		}
		sources.Flags[o.Key] = settings.Flag{Name: o.Flag, Value: o.Value}
	}
	if err := settings.Load(&config, sources); err != nil {
		return config, err
	}
	config.resolvePaths(filepath.Dir(path), sources.Flags)
	if _, err := config.check(); err != nil && path != "" {
		return config, fmt.Errorf("%s: %w", path, err)
	} else if err != nil {
		return config, err
	}
	return config, nil
}

// resolvePaths makes the relative paths that the file gives start at its folder.
func (c *Config) resolvePaths(folder string, flags map[string]settings.Flag) {
	resolve := func(key string, path *string) {
		_, isFlag := flags[key]
		if *path != "" && !filepath.IsAbs(*path) && !isFlag && os.Getenv(settings.Field{Key: key}.Variable(VariablePrefix)) == "" {
			*path = filepath.Join(folder, *path)
		}
	}
	for i := range c.Models.Files {
		resolve("models.files", &c.Models.Files[i])
	}
	for i := range c.Services.Descriptions {
		resolve("services.descriptions", &c.Services.Descriptions[i])
	}
	for i := range c.Models.Mappings {
		resolve("models.mappings", &c.Models.Mappings[i].IDL)
	}
	for section, security := range c.securities() {
		for key, path := range security.paths() {
			*path = withoutScheme(*path)
			resolve(section+"."+key, path)
		}
	}
	for key, path := range map[string]*string{
		"http.token_file": &c.HTTP.TokenFile, "http.cert_file": &c.HTTP.CertFile, "http.key_file": &c.HTTP.KeyFile, "collector.data_dir": &c.Collector.DataDir,
		"http.ca_file": &c.HTTP.CAFile, "monitoring.model_dir": &c.Monitoring.ModelDir,
		"otlp.ca_file": &c.OTLP.CAFile, "otlp.cert_file": &c.OTLP.CertFile, "otlp.key_file": &c.OTLP.KeyFile,
	} {
		resolve(key, path)
	}
}

// Check finds what would keep a daemon from starting with these settings. Beyond what [LoadConfig]
// does, it reads keys and tokens, which only a daemon needs.
func (c *Config) Check() error {
	_, err := c.checkForDaemon()
	return err
}

func (c *Config) checkForDaemon() (*monitoring.Model, error) {
	if _, err := web.Access(c.HTTP).Guard(); err != nil {
		return nil, err
	}
	if _, err := otlp.Resolve(otlp.Options(c.OTLP)); err != nil {
		return nil, err
	}
	model, err := c.check()
	if err != nil {
		return nil, err
	}
	return model, c.checkSecurityFiles()
}

// Model returns the built-in model with the classes of the configured files.
func (c *Config) Model() (*monitoring.Model, error) { return monitoring.LoadModel(c.Models.Files...) }

// WireModel returns the model of monitoring.model_dir, or nil if that is not set.
func (c *Config) WireModel() (*monitoring.Model, error) {
	if c.Monitoring.ModelDir == "" {
		return nil, nil
	}
	model, err := monitoring.LoadModelDir(c.Monitoring.ModelDir)
	if err != nil {
		return nil, fmt.Errorf("monitoring.model_dir: %w", err)
	}
	return model, nil
}

// check finds what is wrong beyond a single value, and loads the model.
func (c *Config) check() (*monitoring.Model, error) {
	if _, _, err := c.domains(); err != nil {
		return nil, err
	}
	if c.Period <= 0 {
		return nil, errors.New("period: must be positive")
	}
	if c.Passive && !c.Capture.Enabled {
		return nil, errors.New("passive: it learns from capture, so capture.enabled must be on")
	}
	if _, port, err := net.SplitHostPort(c.Listen); c.serves() && (err != nil || !isPort(port)) {
		return nil, fmt.Errorf("listen: %q is not an address and a port, such as 127.0.0.1:9740", c.Listen)
	}
	for _, list := range []struct {
		key      string
		patterns []string
	}{{"probe", c.Probe}, {"trace.applications", c.Trace.Applications}, {"http.hosts", c.HTTP.Hosts}, {"metrics.topics", c.Metrics.Topics}, {"metrics.exclude_topics", c.Metrics.ExcludeTopics}} {
		for _, pattern := range list.patterns {
			if err := fnmatch.Check(pattern); err != nil {
				return nil, fmt.Errorf("%s: %q: %w", list.key, pattern, err)
			}
		}
	}
	for key, hosts := range map[string][]string{"discovery.peers": c.Discovery.Peers, "discovery.servers": c.Discovery.Servers, "monitoring.peers": c.Monitoring.Peers} {
		for _, host := range hosts {
			if _, _, err := hostport.Split(host); err != nil {
				return nil, fmt.Errorf("%s: %w", key, err)
			}
		}
	}
	for _, rate := range c.Doctor.Rates {
		if err := rate.check(); err != nil {
			return nil, fmt.Errorf("doctor.rates: %w", err)
		}
	}
	for _, silence := range c.Doctor.Silence {
		if err := silence.check(); err != nil {
			return nil, fmt.Errorf("doctor.silence: %w", err)
		}
	}
	if err := c.checkSecurity(); err != nil {
		return nil, err
	}
	if _, err := c.operationNames(); err != nil {
		return nil, err
	}
	model, err := c.Model()
	if err != nil {
		return nil, fmt.Errorf("models.files: %w", err)
	}
	if _, err := c.WireModel(); err != nil {
		return nil, err
	}
	if c.Passive && c.Monitoring.Rosout {
		return nil, errors.New("monitoring.rosout: it reads a topic, which passive forbids")
	}
	if c.Passive && len(c.Models.Mappings) > 0 {
		return nil, errors.New("models.mappings: they read topics, which passive forbids")
	}
	for i, rule := range c.rules() {
		if err := rule.Check(model); err != nil {
			return nil, fmt.Errorf("models.mappings[%d].%w", i, err)
		}
	}
	return model, nil
}

func (c *Config) serves() bool { return c.Listen != "" && !strings.EqualFold(c.Listen, "off") }

func isPort(text string) bool {
	_, err := strconv.ParseUint(text, 10, 16)
	return err == nil
}

func (r Rate) check() error {
	switch {
	case r.Topic == "":
		return errors.New("an entry has no topic")
	case r.MinHz > 0 && !math.IsInf(r.MinHz, 0):
		return fnmatch.Check(r.Topic)
	}
	return fmt.Errorf("min_hz of %q must be a number above 0", r.Topic)
}

func (s Silence) check() error {
	if s == (Silence{}) {
		return errors.New("an entry needs a code or a topic")
	}
	if err := errors.Join(fnmatch.Check(s.Code), fnmatch.Check(s.Topic)); err != nil {
		return err
	}
	var codes []string
	for _, check := range doctor.Checks {
		if (doctor.Silence{Code: s.Code}).Hides(check.Code, "") {
			return nil
		}
		codes = append(codes, check.Code)
	}
	return fmt.Errorf("no finding has the code %q; the nearest is %q", s.Code, text.Nearest(s.Code, codes))
}

// domains returns those that are always watched, and whether to follow local processes into others.
func (c *Config) domains() (ids []int, followLocal bool, err error) {
	if len(c.Domains) > 0 {
		return c.Domains, false, nil
	}
	given := strings.TrimSpace(os.Getenv("ROS_DOMAIN_ID"))
	if given == "" {
		return []int{0}, true, nil
	}
	id, err := strconv.Atoi(given)
	if err != nil || id < 0 || id > wire.MaxDomain {
		return nil, false, fmt.Errorf("ROS_DOMAIN_ID: %q is not a domain from 0 to %d", given, wire.MaxDomain)
	}
	return []int{id}, true, nil
}
