package discovery

import (
	"bytes"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/security/identity"
	"github.com/ddsmond/ddsmond/rtps"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// network carries packets between engines in virtual time.
type network struct {
	t      testing.TB
	seed   uint64
	random *rand.Rand
	dice   map[[2]netip.Addr]*rand.Rand
	now    time.Time
	nodes  []*node
	made   byte
	// inFlight is ordered by time of arrival.
	inFlight []flight
	// loss and duplication are shares of the packets, and jitter reorders them.
	loss, duplication float64
	jitter            time.Duration
	cut               map[[2]netip.Addr]bool
	// stray counts the bytes sent to each address that no node has.
	stray map[netip.Addr]int
}

type flight struct {
	at       time.Time
	from, to netip.AddrPort
	packet   []byte
}

type node struct {
	*Engine
	address netip.AddrPort
	events  []Event
	onEvent func(Event)
	busy    bool
}

func newNetwork(t testing.TB, seed uint64) *network {
	return &network{
		t: t, seed: seed, dice: map[[2]netip.Addr]*rand.Rand{}, random: rand.New(rand.NewPCG(seed, 0)), now: time.Unix(1e9, 0),
		cut: map[[2]netip.Addr]bool{}, stray: map[netip.Addr]int{},
	}
}

func hostAddress(host byte) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{192, 0, 2, host}), 7648)
}

// start starts a participant on a host, in place of any that is there.
func (n *network) start(host byte, lease time.Duration) *node { return n.startAs(host, lease, nil) }

// startAs is start with DDS Security, unless the credentials are nil.
func (n *network) startAs(host byte, lease time.Duration, credentials *identity.Credentials) *node {
	n.made++
	prefix := wire.GUIDPrefix{3: n.made}
	if credentials != nil {
		prefix = credentials.Self.Prefix(wire.GUIDPrefix{11: n.made})
	}
	started := &node{address: hostAddress(host)}
	send := func(packet []byte, to netip.AddrPort) { n.send(packet, started.address, to) }
	stack := rtps.NewParticipant(rtps.Config{Prefix: prefix, Send: send}, n.now)
	started.Engine = NewEngine(stack, EngineConfig{
		Self: ParticipantData{Lease: lease}, Credentials: credentials, Send: send, Busy: func() bool { return started.busy },
		Multicast: func(packet []byte) {
			for _, other := range n.nodes {
				send(packet, other.address)
			}
		},
		OnEvent: func(e Event) {
			started.events = append(started.events, e)
			if started.onEvent != nil {
				started.onEvent(e)
			}
		},
	})
	n.nodes = append(slices.DeleteFunc(n.nodes, func(old *node) bool { return old.address == started.address }), started)
	networks := []netip.Prefix{netip.PrefixFrom(started.address.Addr(), 24)}
	stack.SetNetworks(networks)
	if err := started.SetAddresses(networks, started.address.Port()); err != nil {
		n.t.Fatal(err)
	}
	return started
}

func (n *network) at(address netip.AddrPort) *node {
	if i := slices.IndexFunc(n.nodes, func(other *node) bool { return other.address == address }); i >= 0 {
		return n.nodes[i]
	}
	return nil
}

func (n *network) send(packet []byte, from, to netip.AddrPort) {
	if n.at(to) == nil {
		n.stray[to.Addr()] += len(packet)
		return
	}
	// Each link has its own dice and delay, so that a seed repeats whatever the order in which an engine walks its peers.
	link := [2]netip.Addr{from.Addr(), to.Addr()}
	number := uint64(from.Addr().As4()[3])<<8 | uint64(to.Addr().As4()[3])
	if n.dice[link] == nil {
		n.dice[link] = rand.New(rand.NewPCG(n.seed, number))
	}
	dice := n.dice[link]
	if n.cut[link] || dice.Float64() < n.loss {
		return
	}
	for again := true; again; again = dice.Float64() < n.duplication {
		delay := 100*time.Microsecond + time.Duration(number) + time.Duration(dice.Int64N(int64(n.jitter)+1))
		f := flight{n.now.Add(delay), from, to, bytes.Clone(packet)}
		i, _ := slices.BinarySearchFunc(n.inFlight, f.at.Add(1), func(f flight, at time.Time) int { return f.at.Compare(at) })
		n.inFlight = slices.Insert(n.inFlight, i, f)
	}
}

// run lets a span of time pass.
func (n *network) run(span time.Duration) {
	for end := n.now.Add(span); ; {
		next := end
		for _, each := range n.nodes {
			each.stack.Flush()
			if at, due := each.stack.Deadline(); due && at.Before(next) {
				next = at
			}
		}
		if len(n.inFlight) > 0 && n.inFlight[0].at.Before(next) {
			next = n.inFlight[0].at
		}
		if next.After(n.now) {
			n.now = next
		}
		for _, each := range n.nodes {
			each.stack.SetTime(n.now)
			each.stack.Advance()
		}
		if next.Equal(end) {
			return
		}
		if len(n.inFlight) > 0 && !n.inFlight[0].at.After(n.now) {
			f := n.inFlight[0]
			n.inFlight = n.inFlight[1:]
			if n.at(f.to) != nil {
				n.at(f.to).stack.Receive(f.packet, f.from)
			}
		}
	}
}

func (n *node) count(kind EventKind) (count int) {
	for _, e := range n.events {
		if e.Kind == kind {
			count++
		}
	}
	return count
}
