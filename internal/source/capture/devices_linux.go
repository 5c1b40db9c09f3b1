package capture

import (
	"fmt"
	"net"
	"slices"
	"time"
)

// deviceRefresh is how often the interfaces are listed, where the settings make them matter.
const deviceRefresh = 2 * time.Second

// devices names the interfaces by their index.
type devices struct {
	wanted  []string
	names   map[int]string
	checked time.Time
	// problem says which wanted interface cannot be captured.
	problem string
}

func (d *devices) list() {
	interfaces, _ := net.Interfaces()
	d.names = map[int]string{}
	for _, i := range interfaces {
		d.names[i.Index] = i.Name
	}
}

func (d *devices) name(device int) string {
	name, known := d.names[device]
	if !known {
		d.list()
		name = d.names[device]
		d.names[device] = name // it may be gone already
	}
	return name
}

func (d *devices) counts(device int) bool {
	return len(d.wanted) == 0 || slices.Contains(d.wanted, d.name(device))
}

func (l *Live) tendDevices(now time.Time) {
	d := &l.devices
	if len(d.wanted) == 0 && !l.options.Promiscuous || now.Sub(d.checked) < deviceRefresh {
		return
	}
	d.checked = now
	d.problem = ""
	d.list()
	missing := slices.Clone(d.wanted)
	for device, name := range d.names {
		missing = slices.DeleteFunc(missing, func(wanted string) bool { return wanted == name })
		if l.options.Promiscuous && d.counts(device) {
			if err := l.ring.setPromiscuous(device); err != nil {
				d.problem = fmt.Sprintf("%s cannot be made promiscuous: %v", name, err)
			}
		}
	}
	if len(missing) > 0 {
		d.problem = fmt.Sprintf("there is no interface %q", missing[0])
	}
}
