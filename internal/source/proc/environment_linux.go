package proc

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"

	"github.com/prometheus/procfs"

	"github.com/ddsmond/ddsmond/internal/convention/appconfig"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// steersDDS matches the variables that decide whom a process can talk to. Those
// of DDS Security, which name keys, are left out.
var steersDDS = regexp.MustCompile(`^(ROS_(DOMAIN_ID|DISTRO|LOCALHOST_ONLY|AUTOMATIC_DISCOVERY_RANGE|STATIC_PEERS|DISCOVERY_SERVER|SUPER_CLIENT)` +
	`|ROS2_EASY_MODE|AMENT_PREFIX_PATH|RMW_IMPLEMENTATION|CYCLONEDDS_URI|FAST(RTPS|DDS)_(DEFAULT_PROFILES_FILE|BUILTIN_TRANSPORTS|STATISTICS)|NDDS_(DISCOVERY_PEERS|QOS_PROFILES))$`)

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

// readSettings reads a process's DDS configuration, with each file as the process at dir sees it.
func readSettings(p *fact.Process, dir string) {
	var cyclone []appconfig.Document
	cyclone, p.CycloneConfigUnread = cycloneConfig(p.Environment["CYCLONEDDS_URI"], dir)
	for _, document := range cyclone {
		p.CycloneConfig += document.Text
	}
	var fastDDS []appconfig.Document
	for _, path := range []string{
		"DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml",
		p.Environment["FASTRTPS_DEFAULT_PROFILES_FILE"], p.Environment["FASTDDS_DEFAULT_PROFILES_FILE"],
	} {
		if content, ok := readConfig(pathSeenBy(dir, path), maxConfigBytes); ok {
			fastDDS = append(fastDDS, appconfig.Document{Name: path, Text: content})
		}
	}
	p.Settings = appconfig.Read(p.Environment, cyclone, fastDDS)
}

func pathSeenBy(dir, path string) string {
	if filepath.IsAbs(path) {
		return dir + "/root/" + path
	}
	return dir + "/cwd/" + path
}

// cycloneConfig returns the XML of a CYCLONEDDS_URI: a list of fragments and of files.
func cycloneConfig(uri, dir string) (documents []appconfig.Document, unread bool) {
	inline := false
	size := 0
	for item := range strings.SplitSeq(uri, ",") {
		item = strings.TrimSpace(item)
		path := strings.TrimPrefix(item, "file://")
		switch {
		case inline: // a value held the comma
			documents[len(documents)-1].Text += "," + item
			inline = !strings.HasSuffix(item, ">")
		case strings.HasPrefix(item, "<"):
			documents = append(documents, appconfig.Document{Name: "CYCLONEDDS_URI", Text: item})
			inline = !strings.HasSuffix(item, ">")
		case path != "":
			content, ok := readConfig(pathSeenBy(dir, path), maxConfigBytes-size)
			size += len(content)
			unread = unread || !ok
			documents = append(documents, appconfig.Document{Name: path, Text: content})
		}
	}
	return documents, unread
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
