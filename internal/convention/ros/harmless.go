package ros

import (
	"strings"
)

// WhyNoReader is the reason for which ddsmond never has a reader on a topic that [IsCall].
const WhyNoReader = "it belongs to a ROS 2 service or action, which one more reader would make unready for every client"

// IsCall reports whether a topic carries the requests or the replies of a service or an action.
// rmw_fastrtps takes a service for ready only while it counts as many request readers as reply writers.
// The type tells a service that avoids the naming conventions, and so has no prefix.
func IsCall(topic, typeName string) bool {
	if strings.HasPrefix(topic, "rq/") || strings.HasPrefix(topic, "rr/") {
		return true
	}
	name, isROS := TypeName(typeName)
	return isROS &&
		(strings.HasSuffix(topic, "Request") && strings.HasSuffix(name, "_Request") ||
			strings.HasSuffix(topic, "Reply") && strings.HasSuffix(name, "_Response"))
}

// unknownTypeHash is the hash of a type that has no description.
var unknownTypeHash = "RIHS01_" + strings.Repeat("0", 64)

// UserDataBeside returns the USER_DATA for an endpoint beside one that has the given USER_DATA, or with nil
// for any endpoint. From Iron on, each node on rmw_cyclonedds logs a warning for an endpoint that has none.
func UserDataBeside(userData []byte) []byte {
	hash := TypeHash(userData)
	if len(hash) != len(unknownTypeHash) {
		hash = unknownTypeHash
	}
	return []byte("typehash=" + hash + ";")
}

// ConfiningVariable returns the variable, with its value, that keeps ROS 2 nodes on their own host, or "".
// As in rcl, a discovery range that is not known counts as LOCALHOST.
func ConfiningVariable(getenv func(string) string) string {
	if getenv("ROS_LOCALHOST_ONLY") == "1" {
		return "ROS_LOCALHOST_ONLY=1"
	}
	switch discoveryRange := getenv("ROS_AUTOMATIC_DISCOVERY_RANGE"); discoveryRange {
	case "", "SUBNET", "SYSTEM_DEFAULT":
		return ""
	default:
		return "ROS_AUTOMATIC_DISCOVERY_RANGE=" + discoveryRange
	}
}
