package ros

import (
	"regexp"
	"strings"
)

// IsToolNode reports whether a node, by its full name, is one that the ros2 command or its daemon makes for itself.
func IsToolNode(node string) bool {
	return strings.HasPrefix(node[strings.LastIndex(node, "/")+1:], "_ros2cli")
}

// IsToolProgram reports whether a process of this name is the ros2 command. It may end before its node is known.
func IsToolProgram(name string) bool { return name == "ros2" || name == DaemonProgram }

// DaemonProgram is the name of the daemon that the ros2 command leaves running.
const DaemonProgram = "_ros2_daemon"

// StartsDaemon reports whether an argument is the program text by which Humble starts that daemon, with no script.
func StartsDaemon(argument string) bool { return strings.HasPrefix(argument, "from ros2cli.daemon") }

// passingEnding matches what launch, the tools, tf2, MoveIt and RViz add to a node's name: a pid, an address or a random id.
var passingEnding = regexp.MustCompile(`((?:^|/)(?:launch_ros|_ros2cli\w*?|rqt_gui_(?:py|cpp)_node))_[0-9a-f_]+$|(_impl|_private)_[0-9a-f]{7,}$|(\w)_(?:0x)?[0-9a-f]{12,}$`)

// StableName returns a node's name without the part that changes at each start.
func StableName(node string) string {
	// Most names have no digit, and each scrape asks for all.
	if !strings.ContainsAny(node, "0123456789") || !strings.Contains(node[strings.LastIndex(node, "/")+1:], "_") {
		return node
	}
	return passingEnding.ReplaceAllString(node, "$1$2$3")
}
