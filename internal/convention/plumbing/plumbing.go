package plumbing

import (
	"strings"

	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

// Is reports whether a topic belongs to the middleware or to its monitoring, and not to an application's job.
func Is(topic string) bool {
	return ros.IsPlumbing(topic) ||
		topic == ara.DiscoveryTopic ||
		strings.HasPrefix(topic, "DDSMonitoring") ||
		IsFastDDS(topic)
}

// IsFastDDS reports whether a topic is that of the Monitor Service of Fast DDS, or of its statistics.
func IsFastDDS(topic string) bool {
	return strings.HasPrefix(strings.TrimPrefix(topic, "_"), "fastdds_")
}
