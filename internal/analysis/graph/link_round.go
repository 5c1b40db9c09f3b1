package graph

import (
	"net/netip"
	"time"
)

// surroundings is what holds for every link in one round.
type surroundings struct {
	// patience is how long a fault must have lasted. A crowd of arrivals slows every discovery down.
	patience time.Duration
	// mayBeConfined says that one participant has only loopback, and another is on another host.
	mayBeConfined bool
	capturing     bool
	// hostsInFile has the pairs of addresses between which a capture file holds unicast.
	hostsInFile map[[2]netip.Addr]bool
	// undecided says that a pair has shown no contact, or a reader no progress, and will be judged by that soon.
	undecided bool
}

// crowd is how many recent arrivals make discovery slow.
const crowd = 8

func (g *Graph) survey() surroundings {
	s := surroundings{patience: linkPatience, capturing: g.Capture.Works()}
	if g.isOverloaded() {
		s.patience = 2 * linkPatience
	}
	if g.RecentArrivals() >= crowd {
		s.patience = Window
	}
	var confined, remote bool
	for _, p := range g.Participants {
		confined = confined || p.OnlyLoopback()
		remote = remote || g.IsRemote(p)
	}
	s.mayBeConfined = confined && remote
	if g.Vantage == File {
		s.hostsInFile = map[[2]netip.Addr]bool{}
		for pair, c := range g.Conversations {
			if from := g.Participants[pair.From]; from != nil && c.Packets > 0 {
				s.hostsInFile[[2]netip.Addr{from.Source.Addr(), c.Destination.Addr()}] = true
			}
		}
	}
	return s
}

// isOverloaded reports whether processes on this host may wait seconds for their turn.
func (g *Graph) isOverloaded() bool {
	const waitingPerCore = 6
	return g.Kernel != nil && g.Kernel.Host != nil && g.Kernel.Host.Load > float64(waitingPerCore*g.Kernel.Host.Cores)
}

// Patience is how long a stage of a link must have failed for the link to be broken.
func (g *Graph) Patience() time.Duration { return g.links.patience }

// LinksUndecided reports whether watching for a few seconds more would settle a link.
func (g *Graph) LinksUndecided() bool { return g.links.undecided }
