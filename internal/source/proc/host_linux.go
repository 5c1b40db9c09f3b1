package proc

import (
	"os"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

func (s *Source) readHost(network *fact.Network) *fact.Host {
	stat, statErr := s.fs.Stat()
	memory, memoryErr := s.fs.Meminfo()
	load, loadErr := s.fs.LoadAvg()
	if statErr != nil || memoryErr != nil || loadErr != nil || network == nil ||
		memory.MemTotalBytes == nil || memory.MemAvailableBytes == nil {
		return nil
	}
	s.boot = time.Unix(int64(stat.BootTime), 0)
	cpu := stat.CPUTotal
	h := &fact.Host{
		Cores: len(stat.CPU), Load: load.Load1, Network: network.ID, Booted: s.boot, Traffic: s.traffic.add(network.Interfaces),
		BusySeconds: cpu.User + cpu.Nice + cpu.System + cpu.IRQ + cpu.SoftIRQ + cpu.Steal,
		MemoryBytes: *memory.MemTotalBytes, AvailableMemoryBytes: *memory.MemAvailableBytes,
	}
	h.TotalSeconds = h.BusySeconds + cpu.Idle + cpu.Iowait
	h.Name, _ = os.Hostname()
	return h
}

// hostTraffic sums the counters of all interfaces, and keeps what those that have gone had counted.
type hostTraffic struct {
	total fact.Packets
	last  map[string]fact.Packets
}

func (t *hostTraffic) add(interfaces []fact.Interface) fact.Packets {
	current := make(map[string]fact.Packets, len(interfaces))
	for _, i := range interfaces {
		now := i.Traffic
		last := t.last[i.Name]
		if now.InPackets < last.InPackets || now.InBytes < last.InBytes || now.OutPackets < last.OutPackets || now.OutBytes < last.OutBytes {
			last = fact.Packets{} // it is a new one of the same name
		}
		t.total.InPackets += now.InPackets - last.InPackets
		t.total.InBytes += now.InBytes - last.InBytes
		t.total.OutPackets += now.OutPackets - last.OutPackets
		t.total.OutBytes += now.OutBytes - last.OutBytes
		current[i.Name] = now
	}
	t.last = current
	return t.total
}
