package proc

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"

	"github.com/prometheus/procfs"
)

// steersDDS matches the variables that decide whom a process can talk to. Those
// of DDS Security, which name keys, are left out.
var steersDDS = regexp.MustCompile(`^(ROS_(DOMAIN_ID|DISTRO|LOCALHOST_ONLY|AUTOMATIC_DISCOVERY_RANGE|STATIC_PEERS|DISCOVERY_SERVER|SUPER_CLIENT)` +
	`|RMW_IMPLEMENTATION|CYCLONEDDS_URI|FAST(RTPS|DDS)_(DEFAULT_PROFILES_FILE|BUILTIN_TRANSPORTS|STATISTICS)|NDDS_(DISCOVERY_PEERS|QOS_PROFILES))$`)

func environmentOf(p procfs.Proc) map[string]string {
	variables, err := p.Environ()
	if err != nil {
		return nil
	}
	kept := map[string]string{}
	for _, variable := range variables {
		if name, value, _ := strings.Cut(variable, "="); steersDDS.MatchString(name) {
			kept[strings.Clone(name)] = strings.Clone(value)
		}
	}
	return kept
}

// cycloneConfig returns the XML of a CYCLONEDDS_URI: a list of fragments and of
// files, which are found as the process at dir sees them.
func cycloneConfig(uri, dir string) (xml string, unread bool) {
	inline := false
	for item := range strings.SplitSeq(uri, ",") {
		item = strings.TrimSpace(item)
		if inline || strings.HasPrefix(item, "<") {
			xml = xml + item + "\n"
			inline = !strings.HasSuffix(item, ">") // a value may hold a comma
		} else if path := strings.TrimPrefix(item, "file://"); path != "" {
			base := "cwd"
			if filepath.IsAbs(path) {
				base = "root"
			}
			content, ok := readConfig(dir+"/"+base+"/"+path, maxConfigBytes-len(xml))
			xml += content
			unread = unread || !ok
		}
	}
	return xml, unread
}

// readConfig reads only a regular file within the limit: another user chose the path.
func readConfig(path string, limit int) (string, bool) {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 || info.Size() > int64(limit) {
		return "", false
	}
	f, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return "", false
	}
	defer f.Close()
	content, err := io.ReadAll(io.LimitReader(f, info.Size()))
	return string(content), err == nil
}
