package proc

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// Announced returns what a participant says of its own process.
func Announced(p *discovery.ParticipantData) fact.Announced {
	first := func(names ...string) string {
		for _, name := range names {
			if value := p.Property(name); value != "" {
				return value
			}
		}
		return ""
	}
	a := fact.Announced{
		Host: first("__Hostname", "dds.sys_info.hostname"),
		Name: baseName(first("__ProcessName", "dds.sys_info.executable_filepath")),
		User: first("fastdds.physical_data.user", "dds.sys_info.username"),
	}
	if a.Host == "" {
		a.Host, _, _ = strings.Cut(p.Property("fastdds.physical_data.host"), ":") // a host id follows
	}
	if pid, err := strconv.ParseInt(first("__Pid", "fastdds.physical_data.process", "dds.sys_info.process_id"), 10, 32); err == nil && pid > 0 {
		a.PID = int(pid)
	}
	switch {
	case p.Vendor == wire.VendorFastDDS:
		a.Instance = hex.EncodeToString(p.Prefix[:8])
		a.Machine = hex.EncodeToString(p.Prefix[2:4])
	case a.PID != 0 && a.Host != "":
		a.Instance = fmt.Sprintf("%s/%d/%s", a.Host, a.PID, a.Name)
	case p.Vendor == wire.VendorOpenDDS:
		a.Instance = hex.EncodeToString(p.Prefix[:10])
	default:
		a.Instance = p.Prefix.String()
	}
	return a
}

// baseName takes the last part of a path from any operating system.
func baseName(path string) string { return path[strings.LastIndexAny(path, `/\`)+1:] }

// pidHint is the bits of its pid that a participant gives away.
type pidHint struct{ value, mask int }

func hintOf(p *discovery.ParticipantData, a fact.Announced) pidHint {
	switch {
	case a.PID != 0:
		return pidHint{a.PID, -1}
	case p.Vendor == wire.VendorFastDDS && wire.VendorID(p.Prefix[:2]) == p.Vendor:
		return pidHint{int(binary.LittleEndian.Uint16(p.Prefix[4:])), 0xffff}
	case p.Vendor == wire.VendorOpenDDS:
		return pidHint{int(binary.BigEndian.Uint16(p.Prefix[8:])), 0xffff}
	}
	return pidHint{}
}

func (h pidHint) known() bool         { return h.mask != 0 }
func (h pidHint) allows(pid int) bool { return pid&h.mask == h.value }
