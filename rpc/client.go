package rpc

import (
	"context"
	"errors"
	"iter"
	"sync"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

var errTooManyReplies = errors.New("rpc: replies came faster than they were taken")

// Reply is a server's answer.
type Reply struct {
	Body xtypes.Value
	// Exception is [OK] when Body holds the result.
	Exception RemoteError
	dds.SampleInfo
}

// Client calls a service. It is safe for concurrent use.
type Client struct {
	*connection
	instance string
}

// connection is what the clients from [Client.At] share.
type connection struct {
	writer         *dds.Writer[xtypes.Value]
	reader         *dds.Reader[xtypes.Value]
	request, reply layout
	// turn holds the next request's number while nobody is writing. So the number
	// in a header is that of its sample, which is what some servers go by.
	turn chan wire.SequenceNumber

	mu     sync.Mutex
	calls  map[wire.SequenceNumber]*call
	closed bool
}

type call struct {
	replies []Reply
	err     error
	arrived chan struct{}
	// first is room for the one reply that most calls get.
	first [1]Reply
}

// A call that is used again may still hold a wake-up, which costs one turn of a loop.
var spareCalls = sync.Pool{New: func() any { return &call{arrived: make(chan struct{}, 1)} }}

// NewClient adds a client to a participant.
func NewClient(p *dds.Participant, service Service) (_ *Client, err error) {
	c := &connection{calls: map[wire.SequenceNumber]*call{}, turn: make(chan wire.SequenceNumber, 1)}
	c.turn <- 1
	c.request, c.reply, err = layoutsOf(&service)
	if err != nil {
		return nil, err
	}
	// A server that has frozen must not hold up the calls to the others.
	c.writer, err = dds.NewWriter[xtypes.Value](p, service.Request, dds.WriterConfig{QoS: service.qos(), DropOldest: true, OnStatus: service.OnStatus})
	if err != nil {
		return nil, err
	}
	c.reader, err = dds.NewReader(p, service.Reply, dds.ReaderConfig[xtypes.Value]{
		QoS: service.qos(), OnSample: c.onReply, Inline: true, Screen: service.Screen, OnStatus: service.OnStatus,
	})
	if err != nil {
		return nil, errors.Join(err, c.writer.Close())
	}
	return &Client{c, service.Instance}, nil
}

// At returns a client that calls the server with another instance name, or every
// server for "". It shares the endpoints of c, so closing either closes both.
func (c *Client) At(instance string) *Client { return &Client{c.connection, instance} }

// Servers returns how many servers both topics are matched with.
func (c *Client) Servers() int { return min(c.writer.MatchedCount(), c.reader.MatchedCount()) }

// WaitForServer waits until a server can hear requests and answer them. A
// request that is sent before then reaches nobody.
func (c *Client) WaitForServer(ctx context.Context) error { return c.WaitForServers(ctx, 1) }

// WaitForServers is WaitForServer for n servers.
func (c *Client) WaitForServers(ctx context.Context, n int) error {
	if err := c.writer.WaitForMatch(ctx, n); err != nil {
		return err
	}
	return c.reader.WaitForMatch(ctx, n)
}

// WaitForServerIn is WaitForServer for the servers of one participant.
func (c *Client) WaitForServerIn(ctx context.Context, participant wire.GUIDPrefix) error {
	if err := c.writer.WaitForMatchIn(ctx, participant); err != nil {
		return err
	}
	return c.reader.WaitForMatchIn(ctx, participant)
}

// Call sends a request and returns the body of the first reply. An exception
// code in the reply's header comes back as a [RemoteError].
func (c *Client) Call(ctx context.Context, body xtypes.Value) (result xtypes.Value, err error) {
	c.Gather(ctx, body)(func(reply Reply, failure error) bool {
		result = reply.Body
		err = failure
		if reply.Exception != OK {
			result = xtypes.Value{}
			err = reply.Exception
		}
		return false
	})
	return result, err
}

// Gather sends a request and yields the replies of all servers. Unless the loop
// stops first, the last thing that it yields is an error: usually that of ctx.
func (c *Client) Gather(ctx context.Context, body xtypes.Value) iter.Seq2[Reply, error] {
	return func(yield func(Reply, error) bool) {
		pending := spareCalls.Get().(*call)
		pending.replies = pending.first[:0]
		number, err := c.send(ctx, body, pending)
		defer c.forget(number, pending)
		for err == nil {
			select {
			case <-pending.arrived:
			case <-ctx.Done():
			}
			c.mu.Lock()
			replies := pending.replies
			pending.replies = nil
			err = pending.err
			c.mu.Unlock()
			for _, reply := range replies {
				if !yield(reply, nil) {
					return
				}
			}
			if err == nil {
				err = ctx.Err()
			}
		}
		yield(Reply{}, err)
	}
}

// Send sends a request that needs no reply.
func (c *Client) Send(ctx context.Context, body xtypes.Value) error {
	_, err := c.send(ctx, body, nil)
	return err
}

func (c *Client) send(ctx context.Context, body xtypes.Value, pending *call) (wire.SequenceNumber, error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	number := <-c.turn
	c.mu.Lock()
	closed := c.closed
	if pending != nil {
		c.calls[number] = pending
	}
	c.mu.Unlock()
	err := dds.ErrClosed
	if !closed {
		id := wire.SampleIdentity{Writer: c.writer.GUID(), Sequence: number}
		err = c.request.write(ctx, c.writer, dds.WriteOptions{}, id, xtypes.String(c.instance), body)
	}
	if err != nil {
		c.turn <- number
	} else {
		c.turn <- number + 1
	}
	return number, err
}

func (c *connection) forget(number wire.SequenceNumber, pending *call) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.calls[number] == pending {
		delete(c.calls, number)
	}
	*pending = call{arrived: pending.arrived}
	spareCalls.Put(pending)
}

func (c *connection) onReply(sample dds.Sample[xtypes.Value]) {
	id, code, body := c.reply.unwrap(sample.Value)
	if !sample.Valid || id.Writer != c.writer.GUID() {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	pending := c.calls[id.Sequence]
	if pending == nil {
		return
	}
	if len(pending.replies) == maxGathered {
		pending.err = errTooManyReplies
	} else {
		pending.replies = append(pending.replies, Reply{body, RemoteError(code.Int()), sample.SampleInfo})
	}
	pending.wake()
}

func (c *call) wake() {
	select {
	case c.arrived <- struct{}{}:
	default:
	}
}

// Close ends the calls in progress with [dds.ErrClosed], and removes the client's endpoints.
func (c *Client) Close() error {
	c.mu.Lock()
	c.closed = true
	for _, pending := range c.calls {
		pending.err = dds.ErrClosed
		pending.wake()
	}
	c.mu.Unlock()
	return errors.Join(c.writer.Close(), c.reader.Close())
}
