package proc

import (
	"os"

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
	cpu := stat.CPUTotal
	h := &fact.Host{
		Cores: len(stat.CPU), Load: load.Load1, Network: network.ID,
		BusySeconds: cpu.User + cpu.Nice + cpu.System + cpu.IRQ + cpu.SoftIRQ + cpu.Steal,
		MemoryBytes: *memory.MemTotalBytes, AvailableMemoryBytes: *memory.MemAvailableBytes,
	}
	h.TotalSeconds = h.BusySeconds + cpu.Idle + cpu.Iowait
	h.Name, _ = os.Hostname()
	for _, i := range network.Interfaces {
		h.Traffic.InPackets += i.Traffic.InPackets
		h.Traffic.InBytes += i.Traffic.InBytes
		h.Traffic.OutPackets += i.Traffic.OutPackets
		h.Traffic.OutBytes += i.Traffic.OutBytes
	}
	return h
}
