package monitoring

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rpc"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// ClientConfig sets up a [Client]. Its zero value is usable.
type ClientConfig struct {
	// OnSample, if set, gets each sample after the registry has taken it in. Samples of one topic
	// come in order, and once. Those of different topics may come at the same time.
	OnSample func(Sample)
	// ManualAck leaves a sample of Event or Logging unacknowledged until [Client.Ack] is called for it.
	// OnSample then gets a repeated sample too, with no records.
	ManualAck bool
	// SkipPeriodic keeps the samples of the Periodic topic from OnSample.
	SkipPeriodic bool
	// Registry, if set, takes the trees beside what it holds. It must have no server, and keep its model.
	Registry *Registry
	// Backlog asks ddsmond servers for the events and log records that they have kept, and not just new ones.
	Backlog bool
	// Administrator makes the client's requests set the default for the consumers that have asked for nothing.
	// Otherwise they hold for this client, for as long as its participant lives.
	Administrator bool
	// Overdue, if set, is given each root of a server, and returns how long that server may go without
	// periodic data before it counts as stale, or 0 if the root does not tell.
	Overdue func(root *Resource) time.Duration
	// NoSnapshots keeps the client from asking for anything by itself.
	NoSnapshots bool
	// Model, if set, is that of the servers which do not use the built-in one. It comes from [LoadModelDir].
	// Without it, the client fetches such a server's types, and keeps the members that the built-in model has too.
	Model *Model
	// KeepStopped ignores the deletions with which a ddsmond server stops, so that its tree stays, and is stale.
	KeepStopped bool
	// Retention is how long the tree of a server that has gone quiet is kept. The default is an hour.
	Retention time.Duration
}

// A Client rebuilds the trees of all servers in a domain. It asks a server for a snapshot when it
// first hears it, and whenever an epoch shows that it has missed something.
type Client struct {
	config      ClientConfig
	participant peerFinder
	admin       *administrationTypes
	registry    *Registry
	readers     map[string]*dds.Reader[dds.Raw]
	caller      *rpc.Client
	// mayNotCall is why caller is nil.
	mayNotCall error

	// The registry's lock guards these.
	servers map[wire.GUIDPrefix]*remoteServer
	models  map[string]*reading // by what their writers announce

	strangers strangers

	wake    chan struct{}
	stop    context.CancelFunc
	running sync.WaitGroup
}

// NewClient starts to read the monitoring topics.
func NewClient(p *dds.Participant, config ClientConfig) (*Client, error) {
	config.Retention = cmp.Or(config.Retention, time.Hour)
	model := BuiltinModel()
	if config.Registry == nil {
		config.Registry = NewRegistry(model)
	}
	ctx, stop := context.WithCancel(context.Background())
	c := &Client{
		config: config, participant: p, admin: cmp.Or(config.Model, model).admin, registry: config.Registry, readers: map[string]*dds.Reader[dds.Raw]{},
		servers: map[wire.GUIDPrefix]*remoteServer{}, models: map[string]*reading{},
		wake: make(chan struct{}, 1), stop: stop,
	}
	var err error
	// Samples wait for the lock, so none is handled before the client is whole.
	c.registry.Update(func(*Tx) {
		err = errors.Join(c.read(p, PeriodicTopic, model.periodic.Name), c.read(p, EventTopic, model.event.Name), c.read(p, LoggingTopic, model.logging.Name))
		if err == nil {
			c.caller, err = rpc.NewClient(p, c.admin.service(""))
			if errors.Is(err, dds.ErrNotPermitted) {
				c.mayNotCall = err
				c.config.NoSnapshots = true
				err = nil
			}
		}
	})
	if err != nil {
		return nil, errors.Join(err, c.Close())
	}
	c.running.Go(func() { c.keepInStep(ctx) })
	return c, nil
}

// read subscribes with no type, since each writer's samples are read with that writer's own model.
func (c *Client) read(p *dds.Participant, topic, typeName string) error {
	config := dds.ReaderConfig[dds.Raw]{
		QoS: topicQoS(topic), Name: topic + "Reader",
		ManualAck: c.config.ManualAck && topic != PeriodicTopic, DropOldest: topic == PeriodicTopic,
		OnSample: func(s dds.Sample[dds.Raw]) { c.receive(topic, s) },
	}
	config.QoS.Representations = []discovery.Representation{discovery.XCDR2, discovery.XCDR1}
	if c.config.Backlog {
		config.QoS.UserData = []byte(collectorMark)
	} else if c.config.Administrator {
		config.QoS.UserData = []byte(administratorMark)
	}
	if topic == EventTopic {
		config.OnMatch = c.matched
	}
	reader, err := dds.NewReader(p, dds.Topic{Name: topic, TypeName: typeName}, config)
	if err != nil {
		return fmt.Errorf("%s: %w", topic, err)
	}
	c.readers[topic] = reader
	return nil
}

// Registry returns the rebuilt trees. It is for reading only.
func (c *Client) Registry() *Registry { return c.registry }

// Ack acknowledges a sample, and those of its writer before it. See [ClientConfig.ManualAck].
func (c *Client) Ack(s Sample) {
	if c.config.ManualAck && s.Topic != PeriodicTopic {
		c.readers[s.Topic].Ack(s.Info)
	}
}

// A ServerState is what a client knows of a server.
type ServerState struct {
	// Name is the server's GUID prefix, and the [Resource.Origin] of its resources.
	Name string
	// Foreign says that it is not ddsmond.
	Foreign bool
	// InStep says that the client holds the server's whole tree.
	InStep bool
	Stale  bool
	// Stuck says that it is stale although its participant lives. See [ClientConfig.Overdue].
	Stuck bool
	// LastHeard is when its latest sample came.
	LastHeard time.Time
	// ClockOffset is its clock less the client's, by its latest periodic data.
	ClockOffset time.Duration
}

// Servers lists the servers that the client has heard, in no order.
func (c *Client) Servers() (states []ServerState) {
	c.registry.View(func(Tree) {
		for _, s := range c.servers {
			states = append(states, ServerState{
				Name: s.name, Foreign: s.foreign != nil, InStep: s.missed == s.mended && !s.stale, Stale: s.stale, Stuck: s.stale && s.eventWriters > 0,
				LastHeard: s.lastHeard, ClockOffset: s.clockOffset,
			})
		}
	})
	return states
}

// An Answer is one server's reply to a command.
type Answer struct {
	Server string
	// Err is nil, a [*CommandError] or a remote exception.
	Err error
}

// MayCall returns [dds.ErrNotPermitted] for a client whose permissions let it only read. A ddsmond server sends such a client one snapshot unasked.
func (c *Client) MayCall() error { return c.mayNotCall }

// Call sends a command to one server, or to all with an empty name. It returns when every server
// asked has answered, or with the answers so far when ctx ends. What a command asks for arrives on
// the topics.
func (c *Client) Call(ctx context.Context, server string, command Command) (answers []Answer, err error) {
	if c.mayNotCall != nil {
		return nil, c.mayNotCall
	}
	if err := c.waitFor(ctx, server); err != nil {
		return nil, fmt.Errorf("no server offers the Administration service: %w", err)
	}
	body, err := c.admin.call(command)
	if err != nil {
		return nil, err
	}
	expected := c.caller.Servers()
	if server != "" {
		expected = 1
	}
	for reply, err := range c.caller.At(c.instanceOf(server)).Gather(ctx, body) {
		if err != nil {
			return answers, err
		}
		answer := Answer{Server: reply.Writer.GUID.Prefix.String(), Err: reply.Exception}
		if _, named := prefixOf(server); named && answer.Server != server {
			continue
		}
		if reply.Exception == rpc.OK {
			answer.Err = resultOf(reply.Body)
		}
		answers = append(answers, answer)
		if len(answers) >= expected {
			return answers, nil
		}
	}
	return answers, ctx.Err()
}

// waitFor waits until a server, or with no name any, can hear a request. One that is sent sooner is lost.
func (c *Client) waitFor(ctx context.Context, server string) error {
	if prefix, named := prefixOf(server); named {
		return c.caller.WaitForServerIn(ctx, prefix)
	}
	return c.caller.WaitForServer(ctx)
}

func prefixOf(server string) (prefix wire.GUIDPrefix, valid bool) {
	name, err := hex.DecodeString(server)
	copy(prefix[:], name)
	return prefix, err == nil && len(name) == len(prefix)
}

// instanceOf returns the name to call a server by. The standard gives it none, so one that is not ddsmond is
// reached by calling all.
func (c *Client) instanceOf(server string) string {
	if prefix, named := prefixOf(server); server == "" || named && c.foreigner(prefix) != nil {
		return ""
	}
	return instanceName(server)
}

// Close stops reading, and empties the registry of what was read.
func (c *Client) Close() (err error) {
	c.stop()
	c.running.Wait()
	for _, reader := range c.readers {
		err = errors.Join(err, reader.Close())
	}
	if c.caller != nil {
		err = errors.Join(err, c.caller.Close())
	}
	c.registry.Update(func(tx *Tx) {
		for _, s := range c.servers {
			c.forget(tx, s)
		}
		c.servers = nil
	})
	return err
}
