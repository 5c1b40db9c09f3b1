package discovery

import (
	"bytes"
	"encoding/binary"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

var seeds = flag.Uint64("seeds", 200, "how many seeds the simulation tries")

const simulatedKeys = 3

// application has a reliable writer, and a reader of every other one.
type application struct {
	*node
	net       *network
	config    rtps.WriterConfig
	writer    *rtps.Writer
	guid      wire.GUID
	lastOfKey [simulatedKeys]wire.SequenceNumber
	readers   map[wire.GUID]*rtps.ReaderProxy
	// owedFrom has, by reader, the first sample written since the writer last matched it.
	owedFrom map[wire.GUIDPrefix]wire.SequenceNumber
	streams  map[wire.GUID]*stream
	ever     map[wire.SampleIdentity]bool
	// full and deferring make the reader refuse samples, or hold back acknowledgements.
	full, deferring bool
}

// stream is what a reader has had in one match.
type stream struct {
	proxy     *rtps.WriterProxy
	last      wire.SequenceNumber
	lastOfKey [simulatedKeys]wire.SequenceNumber
	got       map[wire.SequenceNumber]bool
}

// content is the payload of a sample: mostly small, now and then of many fragments.
func content(writer wire.GUID, n wire.SequenceNumber) []byte {
	random := rand.NewPCG(uint64(writer.Prefix[3]), uint64(n))
	words := 1 + random.Uint64()%20
	if random.Uint64()%12 == 0 {
		words = random.Uint64() % 4000
	}
	payload := []byte{0, 1, 0, 0}
	for range words {
		payload = binary.LittleEndian.AppendUint64(payload, random.Uint64())
	}
	return payload
}

func startApplication(n *network, host byte) *application {
	a := &application{
		node: n.start(host, 2*time.Second), net: n,
		readers: map[wire.GUID]*rtps.ReaderProxy{}, streams: map[wire.GUID]*stream{},
		ever: map[wire.SampleIdentity]bool{}, owedFrom: map[wire.GUIDPrefix]wire.SequenceNumber{},
	}
	a.guid = wire.GUID{Prefix: a.self.Prefix, Entity: wire.NewEntityID(1, wire.KindWriterWithKey)}
	a.config = []rtps.WriterConfig{{MaxSamples: 40}, {Durable: true}, {Durable: true, Depth: 2}}[n.random.IntN(3)]
	a.config.Entity = a.guid.Entity
	a.writer = a.stack.NewWriter(a.config)
	a.onEvent = a.match
	for _, e := range []*EndpointData{{GUID: a.guid, Writer: true}, {GUID: wire.GUID{Prefix: a.guid.Prefix, Entity: simulatedReader}}} {
		e.Topic = "t"
		e.QoS = DefaultWriterQoS()
		if err := a.Publish(e, nil); err != nil {
			n.t.Fatal(err)
		}
	}
	return a
}

var simulatedReader = wire.NewEntityID(2, wire.KindReaderWithKey)

func (a *application) match(e Event) {
	switch remote := e.Endpoint; {
	case e.Kind == EndpointSeen && remote.Writer:
		s := &stream{got: map[wire.SequenceNumber]bool{}}
		s.proxy = a.stack.Match(rtps.WriterMatch{
			Reader: simulatedReader, Writer: remote.GUID.Entity, Route: a.Route(remote), Reliable: true,
			Deliver: func(c *rtps.Change) rtps.Verdict { return a.deliver(remote.GUID, s, c) },
		})
		a.streams[remote.GUID] = s
	case e.Kind == EndpointSeen:
		a.readers[remote.GUID] = a.writer.Match(rtps.ReaderMatch{Reader: remote.GUID, Route: a.Route(remote), Reliable: true, Durable: true})
		a.owedFrom[remote.GUID.Prefix] = a.writer.Last() + 1
	case e.Kind == EndpointGone && remote.Writer:
		a.streams[remote.GUID].proxy.Close()
		delete(a.streams, remote.GUID)
	case e.Kind == EndpointGone:
		a.readers[remote.GUID].Close()
		delete(a.readers, remote.GUID)
	}
}

func (a *application) deliver(writer wire.GUID, s *stream, c *rtps.Change) rtps.Verdict {
	if a.full {
		return rtps.Refused
	}
	if c.Sequence <= s.last || !bytes.Equal(c.Payload, content(writer, c.Sequence)) {
		a.net.t.Fatalf("after sample %d came %d, of %d bytes", s.last, c.Sequence, len(c.Payload))
	}
	s.last = c.Sequence
	s.lastOfKey[c.Inline.KeyHash[0]] = c.Sequence
	s.got[c.Sequence] = true
	a.ever[wire.SampleIdentity{Writer: writer, Sequence: c.Sequence}] = true
	if a.deferring {
		return rtps.Pending
	}
	return rtps.Taken
}

func (a *application) write() {
	key := a.net.random.IntN(simulatedKeys)
	c := rtps.Change{Payload: content(a.guid, a.writer.Last()+1), Inline: wire.InlineQoS{KeyHash: wire.KeyHash{byte(key)}, HasKeyHash: true}}
	if a.writer.Write(&c) {
		a.lastOfKey[key] = c.Sequence
	}
}

func (a *application) catchUp() {
	a.full = false
	a.deferring = false
	for host := range a.net.made + 1 { // in a fixed order, so that a seed repeats
		if s := a.streams[wire.GUID{Prefix: wire.GUIDPrefix{3: host}, Entity: a.guid.Entity}]; s != nil {
			s.proxy.Resume()
			s.proxy.Acknowledge(s.last)
		}
	}
}

// owes says what a reader lacks of a writer's samples.
func (a *application) owes(reader *application) error {
	s := reader.streams[a.guid]
	if s == nil || len(a.readers) != len(a.net.nodes)-1 || len(reader.streams) != len(a.readers) {
		return fmt.Errorf("the matches are not those of the %d living participants", len(a.net.nodes))
	}
	first := wire.SequenceNumber(1)
	switch {
	case a.config.Depth > 0:
		first = a.writer.Last() + 1
		if s.lastOfKey != a.lastOfKey {
			return fmt.Errorf("the instances are at %v, want %v", s.lastOfKey, a.lastOfKey)
		}
	case !a.config.Durable:
		first = a.owedFrom[reader.guid.Prefix]
	}
	for n := first; n <= a.writer.Last(); n++ {
		// A volatile sample may have come in an earlier match of the reader.
		if !s.got[n] && (a.config.Durable || !reader.ever[wire.SampleIdentity{Writer: a.guid, Sequence: n}]) {
			return fmt.Errorf("sample %d of %d is missing", n, a.writer.Last())
		}
	}
	if a.writer.Acknowledged() != a.writer.Last() {
		return fmt.Errorf("%d of %d samples are acknowledged", a.writer.Acknowledged(), a.writer.Last())
	}
	return nil
}

// simulate returns the state of the dice, which sums up the run.
func simulate(t *testing.T, seed uint64) (fingerprint string) {
	n := newNetwork(t, seed)
	random := n.random
	n.loss = 0.4 * random.Float64()
	n.duplication = 0.2 * random.Float64()
	n.jitter = time.Duration(random.IntN(30)) * time.Millisecond
	apps := []*application{startApplication(n, 1), startApplication(n, 2), startApplication(n, 3)}
	for range 150 {
		i := random.IntN(len(apps))
		a := apps[i]
		other := apps[random.IntN(len(apps))]
		switch dice := random.IntN(100); {
		case dice < 70:
			for range 1 + random.IntN(4) {
				a.write()
			}
		case dice < 76:
			n.cut[[2]netip.Addr{a.address.Addr(), other.address.Addr()}] = true
		case dice < 80:
			clear(n.cut)
		case dice < 82:
			if random.IntN(2) == 0 {
				a.Close()
			}
			apps[i] = startApplication(n, byte(i+1))
		case dice < 85:
			a.full = true
		case dice < 88:
			a.deferring = true
		case dice < 98:
			a.catchUp()
		default:
			n.run(3 * time.Second)
		}
		n.run(time.Duration(random.IntN(40)) * time.Millisecond)
	}
	clear(n.cut)
	n.loss = min(n.loss, 0.1) // or a lease would end now and then, for ever
	for _, a := range apps {
		a.catchUp()
	}
	var err error
	for range 60 {
		n.run(time.Second)
		if err = settled(apps); err == nil {
			for _, from := range apps {
				for _, to := range apps {
					fingerprint += fmt.Sprint(n.dice[[2]netip.Addr{from.address.Addr(), to.address.Addr()}].Uint32(), " ")
				}
			}
			return fingerprint
		}
	}
	t.Fatal(err)
	return ""
}

func settled(apps []*application) error {
	for i, writer := range apps {
		for j, reader := range apps {
			if i == j {
				continue
			}
			if err := writer.owes(reader); err != nil {
				return fmt.Errorf("from host %d (%+v) to %d: %w", i+1, writer.config, j+1, err)
			}
		}
	}
	return nil
}

// Through loss, duplication, reordering, partitions, restarts and readers that
// stall, reliable delivery is complete, ordered and once.
func TestSimulation(t *testing.T) {
	for seed := range *seeds {
		if !t.Run(fmt.Sprint("seed_", seed), func(t *testing.T) { simulate(t, seed) }) {
			return
		}
	}
}

func TestASeedRepeats(t *testing.T) {
	for seed := range uint64(10) {
		if first, second := simulate(t, seed), simulate(t, seed); first != second {
			t.Errorf("seed %d ran differently the second time", seed)
		}
	}
}
