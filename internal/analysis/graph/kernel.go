package graph

import (
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// ReadKernel takes in one round of reading the kernel.
func (g *Graph) ReadKernel(system *fact.System) {
	g.Advance(system.Time)
	g.Kernel = system
	if system.Host != nil {
		g.readHostCPU(system.Host)
	}
	for _, a := range g.Applications {
		if process := system.Processes[a.Key.Process]; process != nil && a.Process != nil && process != a.Process {
			a.Process = process
			g.markApplication(a, Identity)
		}
		if usage, ok := system.Usage[a.Key.Process]; ok {
			g.ReadProcess(a, usage)
			g.markApplication(a, Counts)
		}
	}
	for prefix, p := range g.Participants {
		g.readSockets(p, system.Sockets[prefix])
	}
	g.WatchFilter(g.OwnNetwork())
	maps.DeleteFunc(g.ReassemblyFailures, func(id fact.NamespaceID, _ *Rise) bool { return system.Networks[id] == nil })
	for id, network := range system.Networks {
		if g.ReassemblyFailures[id] == nil {
			g.ReassemblyFailures[id] = &Rise{}
		}
		g.follow(g.ReassemblyFailures[id], network.Reassembly.Failures)
	}
}

// A hostClock is the host's processor time at a reading, and the busy share of the time up to it.
type hostClock struct {
	at                time.Time
	busy, total, used float64
}

// readHostCPU goes by the share of the kernel's own ticks, which do not keep step with the clock.
func (g *Graph) readHostCPU(host *fact.Host) {
	last := g.hostClock
	now := hostClock{g.Now, host.BusySeconds, host.TotalSeconds, last.used}
	if !last.at.IsZero() {
		if now.total <= last.total {
			return
		}
		share := (now.busy - last.busy) / (now.total - last.total)
		now.used += min(max(share, 0), 1) * g.Since(last.at).Seconds()
	}
	g.hostClock = now
	g.HostCPU.read(g.Now, now.used)
	g.HostCPU.preview()
}

func (g *Graph) readSockets(p *Participant, sockets []fact.Socket) {
	if network := g.NetworkOf(p); network != nil && !p.HadAddress {
		p.HadAddress = slices.ContainsFunc(p.Addresses(), func(a netip.Addr) bool { return network.InterfaceOf(a) != nil })
	}
	if len(sockets) == 0 && len(p.Sockets) == 0 {
		return
	}
	var drops uint64
	for _, s := range sockets {
		drops += s.Drops
	}
	if len(sockets) != len(p.Sockets) {
		p.SocketDrops.rebase(drops)
	}
	for _, old := range p.Sockets {
		if !slices.ContainsFunc(sockets, func(s fact.Socket) bool { return s.Inode == old.Inode }) && len(sockets) > 0 {
			p.ClosedSocketDrops += old.Drops
		}
	}
	p.Sockets = sockets
	g.follow(&p.SocketDrops, drops)
	g.markParticipant(p, Counts)
}

// NetworkOf returns the network namespace of a local participant, or nil.
func (g *Graph) NetworkOf(p *Participant) *fact.Network {
	switch process := p.Application.Process; {
	case g.Kernel == nil:
		return nil
	case p.Location.Network != 0:
		return g.Kernel.Networks[p.Location.Network]
	case process != nil:
		return g.Kernel.Networks[process.Network]
	}
	return nil
}

// OwnNetwork returns ddsmond's network namespace, or nil.
func (g *Graph) OwnNetwork() *fact.Network {
	if g.Kernel == nil || g.Kernel.Host == nil {
		return nil
	}
	return g.Kernel.Networks[g.Kernel.Host.Network]
}

// ReadProcess takes in a local application's usage. The kernel tells of a death or a freeze long
// before the lease does.
func (g *Graph) ReadProcess(a *Application, usage fact.Usage) {
	if a.Usage == nil || a.Usage.State != usage.State {
		a.haltedSince = g.Now
		g.markApplication(a, Counts)
	}
	a.Usage = &usage
	if usage.State != fact.Exited {
		a.lastExisted = g.Now
		a.CPU.read(g.Now, usage.UserSeconds+usage.KernelSeconds)
		if a.CPU.preview() {
			g.markApplication(a, Rates)
		}
	}
	halted := g.Since(a.haltedSince)
	for _, p := range slices.Clone(a.Participants) {
		switch {
		case usage.State == fact.Exited && halted >= goodbyeGrace && p.State != Died:
			g.depart(p, Died)
		case usage.State == fact.Stopped && halted >= frozenAfter && p.State != Frozen:
			g.setState(p, Frozen)
		case usage.State == fact.Running && p.State == Frozen && p.Gone.IsZero():
			g.setState(p, Alive)
		case usage.State == fact.Running && p.State == Frozen && halted > Window:
			p.Gone = g.Now
			g.setState(p, Expired)
		}
	}
	if a.State == Died && !a.Removed {
		g.dropIfReplaced(a)
	}
}

// dropIfReplaced forgets a dead application whose successor came before its death was known.
func (g *Graph) dropIfReplaced(dead *Application) {
	for _, a := range g.Applications {
		if a.State == Alive && a.Name == dead.Name && a.Host == dead.Host && !a.successor && a.Seen.After(dead.lastExisted) {
			g.succeed(a, dead)
			g.removeApplication(dead)
			return
		}
	}
}

// IsOwnAddress reports whether ddsmond's network namespace has an address.
func (g *Graph) IsOwnAddress(address netip.Addr) bool {
	here := g.OwnNetwork()
	return here != nil && here.InterfaceOf(address) != nil
}

// RoutesFor reports whether p is in a network of its own, as a container is, from which this host is the way to q.
func (g *Graph) RoutesFor(p, q *Participant) bool {
	inside := g.NetworkOf(p)
	if inside == nil || inside == g.OwnNetwork() || !q.Source.IsValid() {
		return false
	}
	route, found := inside.RouteTo(q.Source.Addr())
	return found && route.Gateway.IsValid() && g.IsOwnAddress(route.Gateway)
}
