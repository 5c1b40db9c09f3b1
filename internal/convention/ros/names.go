package ros

import (
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/fnmatch"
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
// A ROS name may lack its first slash, and may be that of a part, as "/dock/_action/feedback".
func Spells(given, topic string) bool {
	name, ok := Parse(topic)
	full := "/" + strings.TrimPrefix(given, "/")
	return given == topic || ok && (full == name.Name || full == Path(topic))
}

// Path returns the name that ROS 2 has for the one topic or service behind a DDS topic, or "".
func Path(topic string) string {
	switch name, ok := Parse(topic); {
	case !ok:
		return ""
	case strings.HasSuffix(name.Part, "request"):
		return strings.TrimSuffix(topic[2:], "Request")
	case strings.HasSuffix(name.Part, "reply"):
		return strings.TrimSuffix(topic[2:], "Reply")
	}
	return topic[2:]
}

// Matches reports whether a POSIX pattern fits a topic, in any spelling that [Spells] takes.
func Matches(pattern, topic string) bool {
	name, ok := Parse(topic)
	if fnmatch.Match(pattern, topic) {
		return true
	}
	return ok && slices.ContainsFunc([]string{name.Name, strings.TrimPrefix(name.Name, "/"), Path(topic)}, func(s string) bool { return fnmatch.Match(pattern, s) })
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
	"get_available_states", "get_available_transitions", "get_transition_graph",
}

// IsPlumbing reports whether every node, lifecycle node or container has the topic, whatever its job.
func IsPlumbing(topic string) bool {
	name, _ := Parse(topic)
	if name.Kind == Service {
		return slices.Contains(nodeServices, name.Name[strings.LastIndex(name.Name, "/")+1:]) || strings.Contains(name.Name, "/_container/")
	}
	return topic == GraphTopic || topic == "rt/rosout" || topic == "rt/parameter_events" || strings.HasSuffix(name.Name, "/transition_event")
}

// IsPlumbingType tells the services of a lifecycle node whose names, such as get_state, an application might use too.
func IsPlumbingType(rosType string) bool { return strings.HasPrefix(rosType, "lifecycle_msgs/srv/") }

var partEndings = []string{"_SendGoal_Request", "_SendGoal_Response", "_GetResult_Request", "_GetResult_Response", "_FeedbackMessage", "_Request", "_Response"}

// WholeType returns the type of the service or action that a part, of a type such as "pkg/action/Dock_SendGoal_Request",
// belongs to. It is "" for the parts that all actions share.
func WholeType(name Name, rosType string) string {
	if name.Kind == Action && strings.HasPrefix(rosType, "action_msgs/") {
		return ""
	}
	for _, ending := range partEndings {
		if whole, ok := strings.CutSuffix(rosType, ending); ok && name.Kind != Topic {
			return whole
		}
	}
	return rosType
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
