// Package rpc calls and serves operations over DDS, in the basic service mapping
// of DDS-RPC 1.0: a request topic and a reply topic, whose samples start with a
// header that pairs them.
//
// The type of either topic is a struct of two members, the header and a body.
// [RequestType] and [ReplyType] build such types. Calls and handlers see only the body.
package rpc

import (
	"crypto/md5"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
)

// Service describes the topics of a service.
type Service struct {
	// Request and Reply need their Type.
	Request, Reply dds.Topic
	// Instance is a server's name, or the server that a client calls. A request
	// with no name is for every server, and a server with none takes every request.
	Instance string
	// QoS is nil for reliable, volatile and keep-all.
	QoS *discovery.QoS
	// Concurrency is how many handlers of a server may run at once. With 0 or 1
	// they run in the order of the requests.
	Concurrency int
	// Inline runs a server's handler on the goroutine that reads the network,
	// which saves a wake-up. It must then not block.
	Inline bool
	// Screen is given to the reader, and OnStatus to both endpoints.
	Screen   dds.Screen
	OnStatus func(dds.Status)
}

func (s *Service) qos() *discovery.QoS {
	if s.QoS != nil {
		return s.QoS
	}
	q := discovery.DefaultWriterQoS()
	q.History.Kind = discovery.KeepAll
	q.MaxBlockingTime = discovery.Infinite
	return &q
}

// Hash returns the label that the mapping gives to an operation or an exception
// in the unions of a service.
func Hash(name string) int32 {
	sum := md5.Sum([]byte(name))
	return int32(binary.LittleEndian.Uint32(sum[:]))
}

// ErrNoReply, from a handler, leaves a request unanswered.
var ErrNoReply = errors.New("rpc: no reply")

// RemoteError is the exception code in the header of a reply.
type RemoteError int32

// The codes of [RemoteError].
const (
	OK RemoteError = iota
	Unsupported
	InvalidArgument
	OutOfResources
	UnknownOperation
	UnknownException
)

func (e RemoteError) Error() string {
	names := [...]string{"ok", "unsupported", "invalid argument", "out of resources", "unknown operation", "unknown exception"}
	if e < 0 || int(e) >= len(names) {
		return fmt.Sprintf("the server answered with exception code %d", int32(e))
	}
	return "the server answered: " + names[e]
}
