package graph

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// A State says whether something still takes part, and if not, how it went.
type State uint8

// The states. The last three are the ways to be lost.
const (
	Alive State = iota
	Left
	Frozen
	Died
	Expired
)

// Lost reports whether the state is a departure without a goodbye.
func (s State) Lost() bool { return s >= Frozen }

func (s State) String() string { return [...]string{"alive", "left", "frozen", "died", "expired"}[s] }

// NameProperty lets a participant name its application, where one executable plays many parts.
const NameProperty = "ddsmond.application"

// An ApplicationKey is the process where that is known, and else what its participants have in common.
type ApplicationKey struct {
	Process  fact.ProcessID
	Instance string
}

// An Application is a process with DDS participants.
type Application struct {
	entity
	Key ApplicationKey
	// Host and PID may be unknown. Name never is, but may be made of the vendor and a GUID prefix.
	Name, Host string
	PID        int
	// Named says that Name is the application's own.
	Named bool
	Local bool
	State State
	// Process and Usage are nil for a process that cannot be read, and Unobservable then says why.
	Process      *fact.Process
	Usage        *fact.Usage
	Unobservable string
	// CPU is in cores.
	CPU          Meter
	Participants []*Participant
	// Restarts are the recent times at which it, or one before it, took the place of a lost application.
	Restarts []time.Time

	// haltedSince is when the process was first seen stopped, or ended.
	haltedSince time.Time
	lastExisted time.Time
	// successor says that it has taken the place of a lost application.
	successor bool
}

// Whereabouts is where a participant runs, with the process that Location names.
type Whereabouts struct {
	fact.Location
	Details *fact.Process
}

func (g *Graph) applicationFor(p *Participant, where Whereabouts) *Application {
	key := ApplicationKey{Process: where.Process}
	if key.Process.IsZero() {
		key.Instance = cmp.Or(where.Announced.Instance, p.Data.Prefix.String())
	}
	if a := g.Applications[key]; a != nil {
		return a
	}
	a := &Application{
		entity: g.newEntity(), Key: key, Local: where.Local, Process: where.Details, Unobservable: where.Unobservable,
		Name: where.Announced.Name, Host: where.Announced.Host, PID: where.Announced.PID,
	}
	switch {
	case a.Process != nil:
		a.Name = a.Process.Name
		a.Host = g.Hostname
		a.PID = key.Process.PID
	case a.Local:
		a.Host = cmp.Or(a.Host, g.Hostname)
	case g.Vantage == File:
		a.Unobservable = "a capture file says nothing of processes"
	default:
		a.Unobservable = cmp.Or(a.Unobservable, "it runs on another host, or in another container")
	}
	if name := p.Data.Property(NameProperty); name != "" {
		a.Name = name
	} else if a.Name == "" && !slices.Contains(unnamed, p.Data.Name) {
		a.Name = p.Data.Name
	}
	a.Named = a.Name != ""
	if !a.Named {
		a.Name = "participant-" + p.Data.Prefix.String()
	}
	a.lastExisted = g.Now
	g.replaceLost(a)
	g.Applications[key] = a
	g.markApplication(a, Identity|Counts)
	return a
}

// unnamed lists the participant names that say nothing: the defaults of Fast DDS, of Connext 4 and of ROS 2.
var unnamed = []string{"", "RTPSParticipant", "[ENTITY]", "/"}

// replaceLost lets a restarted application take the place of the one that was lost.
func (g *Graph) replaceLost(a *Application) {
	if g.Vantage == File || !a.Named {
		return
	}
	for _, old := range g.Applications {
		if (old.State == Died || old.State == Expired) && old.Name == a.Name && old.Host == a.Host {
			g.succeed(a, old)
			g.removeApplication(old)
			return
		}
	}
}

func (g *Graph) succeed(a, lost *Application) {
	a.successor = true
	a.Restarts = append(lost.Restarts[max(0, len(lost.Restarts)+1-keptRestarts):], g.Now)
	g.markApplication(a, Identity)
}

func (g *Graph) forgetRestarts() {
	for _, a := range g.Applications {
		for len(a.Restarts) > 0 && g.Since(a.Restarts[0]) > restartMemory {
			a.Restarts = a.Restarts[1:]
			g.markApplication(a, Identity)
		}
	}
}

// settleState gives an application the state of its best participant.
func (g *Graph) settleState(a *Application) {
	if len(a.Participants) == 0 {
		a.State = cmp.Or(a.State, Left)
		a.Gone = cmp.Or(a.Gone, g.Now)
		a.Removed = true
		delete(g.Applications, a.Key)
		g.markApplication(a, Identity)
		return
	}
	state := Left
	for _, p := range a.Participants {
		if p.State == Alive {
			state = Alive
			break
		}
		state = max(state, p.State)
	}
	if state == a.State {
		return
	}
	if state == Alive {
		a.Gone = time.Time{}
	} else if a.State == Alive {
		a.Gone = g.Now
	}
	a.State = state
	g.markApplication(a, Identity|Counts)
}

func (g *Graph) removeApplication(a *Application) {
	for _, p := range slices.Clone(a.Participants) {
		g.removeParticipant(p)
	}
}

// String names the application for people, with its ROS 2 nodes.
func (a *Application) String() string {
	if nodes := a.otherNodes(); nodes != "" {
		return a.ProcessName() + " [" + nodes + "]"
	}
	return a.ProcessName()
}

// ProcessName names the application's process.
func (a *Application) ProcessName() string {
	switch {
	case a.PID != 0 && a.Host != "" && !a.Local:
		return fmt.Sprintf("%s (pid %d on %s)", a.Name, a.PID, a.Host)
	case a.PID != 0:
		return fmt.Sprintf("%s (pid %d)", a.Name, a.PID)
	case a.Host != "":
		return fmt.Sprintf("%s (on %s)", a.Name, a.Host)
	}
	return a.Name
}
