package ros

import (
	"slices"
	"strings"
)

// GraphTopic is where each ROS 2 process says which nodes own its endpoints.
const GraphTopic = "ros_discovery_info"

// The kinds of Name.
const (
	Topic   = "topic"
	Service = "service"
	Action  = "action"
)

// A Name is what ROS 2 calls a DDS topic.
type Name struct {
	Kind string
	// Name is that of the topic, or of the whole service or action: "/scan".
	Name string
	// Part tells the DDS topics of one service or action apart: "request", "send_goal reply".
	Part string
}

// OpensCalls reports whether the topic has the requests of a service, or the goals of an action.
func (n Name) OpensCalls() bool { return n.Part == "request" || n.Part == "send_goal request" }

// Parse returns the ROS name of a DDS topic, if it has one.
func Parse(topic string) (Name, bool) {
	var name Name
	switch {
	case strings.HasPrefix(topic, "rt/"):
		name = Name{Kind: Topic, Name: topic[2:]}
	case strings.HasPrefix(topic, "rq/") && strings.HasSuffix(topic, "Request"):
		name = Name{Kind: Service, Name: strings.TrimSuffix(topic[2:], "Request"), Part: "request"}
	case strings.HasPrefix(topic, "rr/") && strings.HasSuffix(topic, "Reply"):
		name = Name{Kind: Service, Name: strings.TrimSuffix(topic[2:], "Reply"), Part: "reply"}
	default:
		return Name{}, false
	}
	if action, part, ok := strings.Cut(name.Name, "/_action/"); ok {
		name = Name{Kind: Action, Name: action, Part: strings.TrimSpace(part + " " + name.Part)}
	}
	return name, true
}

// Display is the ROS name of a topic where it has one, and its DDS name otherwise.
func Display(topic string) string {
	name, ok := Parse(topic)
	switch {
	case !ok:
		return topic
	case name.Part == "":
		return name.Name
	}
	return name.Name + " (" + name.Part + ")"
}

// Spells reports whether a user who wrote given, in either spelling, meant the DDS topic.
func Spells(given, topic string) bool {
	name, ok := Parse(topic)
	return given == topic || ok && given == name.Name
}

// TypeName turns "sensor_msgs::msg::dds_::LaserScan_" into "sensor_msgs/msg/LaserScan".
func TypeName(mangled string) (string, bool) {
	scope, name, ok := strings.Cut(mangled, "::dds_::")
	if !ok || !strings.HasSuffix(name, "_") {
		return "", false
	}
	return strings.ReplaceAll(scope, "::", "/") + "/" + strings.TrimSuffix(name, "_"), true
}

var nodeServices = []string{
	"describe_parameters", "get_parameter_types", "get_parameters", "list_parameters", "set_parameters",
	"set_parameters_atomically", "get_type_description", "get_logger_levels", "set_logger_levels",
}

// IsPlumbing reports whether every node has the topic, whatever its job.
func IsPlumbing(topic string) bool {
	name, _ := Parse(topic)
	if name.Kind == Service {
		return slices.Contains(nodeServices, name.Name[strings.LastIndex(name.Name, "/")+1:])
	}
	return topic == GraphTopic || topic == "rt/rosout" || topic == "rt/parameter_events"
}

// TypeHash returns the hash that ROS 2 Iron and later put in an endpoint's USER_DATA, or "".
func TypeHash(userData []byte) string {
	for entry := range strings.SplitSeq(string(userData), ";") {
		// A hash of all zeros is what a type with no description gets.
		if hash, ok := strings.CutPrefix(entry, "typehash=RIHS01_"); ok && strings.Trim(hash, "0") != "" {
			return "RIHS01_" + hash
		}
	}
	return ""
}

// IsParticipant reports whether a participant's USER_DATA is that of a ROS 2 process.
func IsParticipant(userData []byte) bool { return strings.Contains(string(userData), "enclave=") }
