package mirror

import (
	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/monitoring"
)

// SecurityDrops sums what DDS Security has dropped in a daemon's participants, also in those that have closed.
type SecurityDrops struct {
	changed, replayed, unsigned uint64
	last                        map[*dds.Participant]dds.Stats
}

// Write brings the counters of the daemon's own resource up to date, once there is one.
func (d *SecurityDrops) Write(registry *monitoring.Registry, agent *monitoring.Resource, participants []*dds.Participant) {
	now := map[*dds.Participant]dds.Stats{}
	for _, p := range participants {
		now[p] = p.Stats()
		d.changed += now[p].Changed - d.last[p].Changed
		d.replayed += now[p].Replayed - d.last[p].Replayed
		d.unsigned += now[p].Unsigned - d.last[p].Unsigned
	}
	d.last = now
	if agent == nil {
		return
	}
	registry.Update(func(tx *monitoring.Tx) {
		s := (&Mirror{tx: tx}).at(agent)
		s.count("security_changed_total", d.changed).count("security_replayed_total", d.replayed).count("security_unsigned_total", d.unsigned)
	})
}
