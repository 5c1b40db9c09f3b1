package ros

import "strings"

// IsToolNode reports whether a node, by its full name, is one that the ros2 command or its daemon makes for itself.
func IsToolNode(node string) bool {
	return strings.HasPrefix(node[strings.LastIndex(node, "/")+1:], "_ros2cli")
}

// IsToolProgram reports whether a process of this name is the ros2 command. It may end before its node is known.
func IsToolProgram(name string) bool { return name == "ros2" || name == "_ros2_daemon" }
