package proc

import (
	"slices"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// TrackBySegment is Track for a participant that has only shared memory. Its process is the one
// that has the pid in its GUID, and maps the segment from which it sends. Unless the participant
// has announced its locators, that process must also have no UDP socket.
func (s *Source) TrackBySegment(p *discovery.ParticipantData, mount fact.MountID, inode uint64) (location fact.Location, found bool) {
	announced := Announced(p)
	if known := s.participants[p.Prefix]; known != nil {
		known.location.Announced = announced
		return known.location, true
	}
	location.Announced = announced
	hint := hintOf(p, announced)
	if s.failure != nil || len(s.participants) >= maxTracked || !hint.known() {
		return location, false
	}
	for _, pid := range s.pids() {
		_, own, err := s.identity(pid)
		if err != nil || !hint.allows(own) {
			continue
		}
		files, _ := s.mappedFiles(pid) // a process that may not be read maps nothing
		if !files[fileKey{mount, inode}] || len(p.MetatrafficUnicast) == 0 && s.hasUDPSocket(pid) {
			continue
		}
		if owner := s.process(pid); owner != nil {
			owner.participants++
			s.processes[owner.facts.ID] = owner
			location.Local = true
			location.Process = owner.facts.ID
			location.Network = owner.facts.Network
			s.participants[p.Prefix] = &participant{location: location}
			return location, true
		}
	}
	return location, false
}

func (s *Source) hasUDPSocket(pid int) bool {
	inodes, _ := socketsOf(s.path(pid, "fd")) // its mappings could be read, so these can
	if len(inodes) == 0 {
		return false
	}
	n := &namespace{dir: s.path(pid, "")}
	defer n.close()
	table, _ := n.sockets()
	return slices.ContainsFunc(table, func(udp socket) bool { return slices.Contains(inodes, udp.Inode) })
}
