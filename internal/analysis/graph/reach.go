package graph

import (
	"net/netip"

	"github.com/ddsmond/ddsmond/internal/convention/appconfig"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// OnlyLoopback reports whether a participant receives on loopback alone.
func (p *Participant) OnlyLoopback() bool {
	found := false
	for _, list := range [...][]wire.Locator{p.Data.MetatrafficUnicast, p.Data.DefaultUnicast} {
		for _, locator := range list {
			at, isUDP := locator.UDP()
			if isUDP && !at.Addr().IsLoopback() || !isUDP && !locator.Kind.IsSharedMemory() {
				return false
			}
			found = found || isUDP
		}
	}
	return found
}

// IsRemote reports whether a participant's packets come from outside this network namespace.
func (g *Graph) IsRemote(p *Participant) bool {
	source := p.Source.Addr()
	return g.OwnNetwork() != nil && source.IsValid() && !source.IsLoopback() && !g.inOwnNetwork(p) && !g.IsOwnAddress(source)
}

// IsClient reports whether a participant learns of others from a Fast DDS Discovery Server.
func (p *Participant) IsClient() bool {
	role := p.Data.Property("PARTICIPANT_TYPE")
	return role != "" && role != "SIMPLE" || p.Contact != nil && p.Contact.Relayed
}

// IsServer reports whether a participant is a Fast DDS Discovery Server.
func (p *Participant) IsServer() bool {
	role := p.Data.Property("PARTICIPANT_TYPE")
	return role == "SERVER" || role == "BACKUP"
}

// IsConfined reports whether a participant looks for others only on its own host, at listed peers or through a server.
func (g *Graph) IsConfined(p *Participant) bool {
	return p.OnlyLoopback() || p.IsClient() || p.Reach().Scope != appconfig.Everywhere
}

// Reach returns where a participant's settings say that it looks for others. They are known only for a local one.
func (p *Participant) Reach() appconfig.Reach {
	if p.reach == nil {
		p.reach = &appconfig.Reach{}
		if process := p.Application.Process; process != nil {
			*p.reach = process.Settings.Reach(p.Data.Vendor, p.Data.Domain)
		}
	}
	return *p.reach
}

// Host returns the address that a participant's packets come from, or else the first that it announces.
func (p *Participant) Host() netip.Addr {
	if addresses := p.Addresses(); !p.Source.IsValid() && len(addresses) > 0 {
		return addresses[0]
	}
	return p.Source.Addr()
}
