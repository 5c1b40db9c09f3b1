package watch

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/source/shm"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// sharedMemory is the source, and the participants that it alone shows.
type sharedMemory struct {
	*shm.Source
	newcomers map[wire.GUIDPrefix]*newcomer
}

// A newcomer is a participant that sends in shared memory, and that discovery did not know.
type newcomer struct {
	// tried says that its process has been looked for, and listed is what the graph has been told of it.
	tried  bool
	listed *discovery.ParticipantData
}

func (w *Watcher) openSharedMemory() {
	w.graph.SharedHealth = fact.Health{State: fact.Off, Detail: "turned off by shm.enabled"}
	if w.options.SharedMemory {
		w.shared = &sharedMemory{Source: shm.New(), newcomers: map[wire.GUIDPrefix]*newcomer{}}
		w.graph.SharedHealth = w.shared.Read(w.sharedDirectories()).Health
	}
}

// sharedDirectories lists each /dev/shm of a local application, and ddsmond's own.
func (w *Watcher) sharedDirectories() []string {
	paths := []string{"/dev/shm"}
	listed := map[fact.MountID]bool{}
	for _, a := range w.graph.Applications {
		if a.Process == nil || listed[a.Process.SharedMemory] || a.Usage != nil && a.Usage.State == fact.Exited {
			continue
		}
		path := fmt.Sprintf("%s/%d/root/dev/shm", cmp.Or(w.options.ProcRoot, "/proc"), a.Process.ID.PID)
		// A process that has just ended must not take its directory from the others.
		if shm.Leads(path) {
			listed[a.Process.SharedMemory] = true
			paths = append(paths, path)
		}
	}
	return paths
}

// followSharedMemory begins on the /dev/shm of a new process at once, so as to see what it sends first.
func (w *Watcher) followSharedMemory() {
	if w.shared != nil {
		w.shared.Follow(w.sharedDirectories())
	}
}

func (w *Watcher) readSharedMemory() {
	if w.shared == nil {
		return
	}
	traffic := w.shared.Read(w.sharedDirectories())
	before := w.shared.newcomers
	w.shared.newcomers = map[wire.GUIDPrefix]*newcomer{}
	for _, sender := range traffic.Senders {
		s := before[sender.Prefix]
		if s == nil && w.graph.Participants[sender.Prefix] != nil {
			continue
		}
		s = cmp.Or(s, &newcomer{})
		w.shared.newcomers[sender.Prefix] = s
		delete(before, sender.Prefix)
		w.meet(s, &sender)
	}
	// A participant that leaves in order removes its segment.
	for _, s := range before {
		if s.listed != nil {
			w.graph.Discover(discovery.Event{Kind: discovery.ParticipantGone, Participant: s.listed}, graph.Whereabouts{})
		}
	}
	w.graph.ReadShared(traffic)
}

// meet lists a participant that has only shared memory. Its announcement may take long to be seen
// among its other messages, so at first its prefix and a port stand in for that.
func (w *Watcher) meet(s *newcomer, sender *fact.SharedSender) {
	known := w.graph.Participants[sender.Prefix]
	data := sender.Announcement
	if data == nil {
		domain, ok := wire.DomainOfPort(int(sender.Port))
		if s.tried || known != nil || sender.HasNetwork || !ok {
			return
		}
		data = &discovery.ParticipantData{Prefix: sender.Prefix, Vendor: sender.Vendor, Domain: domain}
	} else if !data.DomainAnnounced {
		data = withDomainOfLocators(data)
	}
	isNews := !s.tried || sender.Announcement != nil && (s.listed == nil || !hasLocators(s.listed))
	if isNews && (w.options.FollowLocal || slices.Contains(w.options.Domains, data.Domain)) {
		s.tried = true
		w.list(s, sender, data)
	}
	for _, e := range sender.Endpoints {
		if there := w.graph.Endpoints[e.GUID]; s.listed != nil && (there == nil || !there.Announced()) {
			w.graph.Discover(discovery.Event{Kind: discovery.EndpointSeen, Participant: s.listed, Endpoint: e}, graph.Whereabouts{})
		}
	}
}

func hasLocators(p *discovery.ParticipantData) bool { return len(p.MetatrafficUnicast) > 0 }

func withDomainOfLocators(p *discovery.ParticipantData) *discovery.ParticipantData {
	data := *p
	for _, l := range p.MetatrafficUnicast {
		if domain, ok := wire.DomainOfPort(int(l.Port)); ok {
			data.Domain = domain
		}
	}
	return &data
}

func (w *Watcher) list(s *newcomer, sender *fact.SharedSender, data *discovery.ParticipantData) {
	location, found := w.proc.TrackBySegment(data, sender.Mount, sender.Inode)
	// The segment of a process that was killed still has its last message.
	isActive := sender.Announcement != nil && time.Since(sender.Last) < 2*tickInterval
	if !found && !isActive {
		return
	}
	location.Local = true
	s.listed = data
	w.kernelDue = true
	w.graph.Discover(discovery.Event{Kind: discovery.ParticipantSeen, Participant: data}, graph.Whereabouts{Location: location, Details: w.proc.Process(location.Process)})
	w.trace(data.Prefix)
}

func (w *Watcher) closeSharedMemory() {
	if w.shared != nil {
		w.shared.Close()
	}
}
