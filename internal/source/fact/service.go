package fact

import (
	"time"

	"github.com/ddsmond/ddsmond/internal/convention/ara"
)

// A ServiceKey names those who can talk to each other about one instance of an AUTOSAR service.
// It has no version where topic names have none.
type ServiceKey struct {
	Domain int
	Tag    string
	ara.Address
}

// Calls is what capture has paired of the requests and replies of one operation.
type Calls struct {
	Service   ServiceKey
	Operation ara.Operation
	// Answered includes Errors. A request that is neither answered nor unanswered still waits.
	Requests, Answered, Errors, Unanswered uint64
	// Latency sums up the answered calls, from request to reply as capture saw them.
	Latency, LongestLatency time.Duration
}

// ROSCalls is what capture has paired of the calls of one ROS 2 service, since it last told.
type ROSCalls struct {
	Domain int
	// Topic is that of the requests.
	Topic string
	// Replies counts those of every server, and Answered the requests that got one. Unanswered counts those
	// that waited too long; a reply may still come.
	Requests, Replies, Answered, Unanswered uint64
	// ReplyTime sums up the answered calls, from request to reply as capture saw them.
	ReplyTime, LongestReplyTime time.Duration
}
