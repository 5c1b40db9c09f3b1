package harness

import (
	"fmt"
	"strings"
)

// callBytes is a request or a reply: room for the header of rmw_cyclonedds, and two numbers.
var callBytes = strings.Repeat("00", 32)

// A ROSNode gives the flags that make endpoints of a peer those of a ROS 2 node, named as "/robot1/base".
// The peer also needs --ros.
type ROSNode string

func (n ROSNode) endpoint(flag, topic, rosType, spec string) []string {
	scope, name, _ := strings.Cut(rosType[strings.Index(rosType, "/")+1:], "/")
	wireType := fmt.Sprintf("%s::%s::dds_::%s_", rosType[:strings.Index(rosType, "/")], scope, name)
	return []string{flag, strings.TrimSuffix(fmt.Sprintf("node=%s,topic=%s,type=%s,type_info=0,reliability=reliable,depth=10,%s", n, topic, wireType, spec), ",")}
}

// Publishes adds a writer, of a type such as "std_msgs/msg/String".
func (n ROSNode) Publishes(topic, rosType, spec string) []string {
	return n.endpoint("--writer", "rt"+topic, rosType, spec)
}

// Subscribes adds a reader.
func (n ROSNode) Subscribes(topic, rosType, spec string) []string {
	return n.endpoint("--reader", "rt"+topic, rosType, spec)
}

// Serves adds a writer of replies and a reader of requests. It answers if writer is the number of that writer, and not if it is -1.
func (n ROSNode) Serves(service, rosType string, writer int) []string {
	return append(n.endpoint("--writer", "rr"+service+"Reply", rosType+"_Response", "raw="+callBytes),
		n.endpoint("--reader", "rq"+service+"Request", rosType+"_Request", fmt.Sprintf("raw=%s,answer=%d", callBytes, writer))...)
}

// Calls adds a reader of replies and a writer of requests, which spec gives its rate and count.
func (n ROSNode) Calls(service, rosType, spec string) []string {
	return append(n.endpoint("--reader", "rr"+service+"Reply", rosType+"_Response", "raw="+callBytes),
		n.endpoint("--writer", "rq"+service+"Request", rosType+"_Request", "call=1,raw="+callBytes+","+spec)...)
}

// ROSPeer prepares a peer that looks like a process of ROS 2 Humble.
func (h *Host) ROSPeer(vendor Vendor, flags ...[]string) *Command {
	h.t.Helper()
	args := []string{"--ros", "humble"}
	for _, more := range flags {
		args = append(args, more...)
	}
	return h.PeerCommand(vendor, args...)
}
