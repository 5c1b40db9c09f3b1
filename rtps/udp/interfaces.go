package udp

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"time"
)

// ErrNoInterface reports that no interface can carry DDS.
var ErrNoInterface = errors.New("no usable network interface")

// Interface is one IPv4 address of a network interface that is up.
type Interface struct {
	Name    string
	Index   int
	Network netip.Prefix
	// Selected says that the configuration lets the transport use it.
	Selected bool

	multicast bool
}

func (c *Config) selects(name string, address netip.Addr) bool {
	if c.LoopbackOnly {
		return address.IsLoopback()
	}
	return len(c.Interfaces) == 0 || slices.ContainsFunc(c.Interfaces, func(wanted string) bool {
		network, err := netip.ParsePrefix(wanted)
		return wanted == name || wanted == address.String() || err == nil && network.Contains(address)
	})
}

func (c *Config) listInterfaces() (list []Interface, err error) {
	devices, err := net.Interfaces()
	if err != nil {
		return nil, fmt.Errorf("list network interfaces: %w", err)
	}
	for _, device := range devices {
		if device.Flags&net.FlagUp == 0 {
			continue
		}
		addresses, _ := device.Addrs() // a device that has just gone has none
		for _, address := range addresses {
			if network, err := netip.ParsePrefix(address.String()); err == nil && network.Addr().Is4() {
				list = append(list, Interface{
					Name: device.Name, Index: device.Index, Network: network, Selected: c.selects(device.Name, network.Addr()),
					// Linux loops multicast back whether or not loopback has the flag.
					multicast: device.Flags&(net.FlagMulticast|net.FlagLoopback) != 0,
				})
			}
		}
	}
	return list, nil
}

func (c *Config) checkInterfaces(list []Interface) error {
	var have []string
	for _, i := range list {
		if i.Selected {
			return nil
		}
		have = append(have, fmt.Sprintf("%s (%s)", i.Name, i.Network.Addr()))
	}
	if len(list) == 0 || c.LoopbackOnly {
		return fmt.Errorf("%w: bring one up with an IPv4 address, as with `ip link set lo up`", ErrNoInterface)
	}
	return fmt.Errorf("%w: %s is not up with an IPv4 address; choose from %s",
		ErrNoInterface, strings.Join(c.Interfaces, " or "), strings.Join(have, ", "))
}

// Interfaces returns the addresses of this host. The caller must not change the list.
func (t *Transport) Interfaces() []Interface { return *t.interfaces.Load() }

func (t *Transport) onHost(address netip.Addr) bool {
	return address.IsLoopback() || slices.ContainsFunc(t.Interfaces(), func(i Interface) bool { return i.Network.Addr() == address })
}

func (t *Transport) watchInterfaces(changed func()) {
	for t.awaitChange() {
		list, err := t.config.listInterfaces()
		if err == nil && !slices.Equal(list, t.Interfaces()) {
			t.useInterfaces(list)
			changed()
		}
	}
}

// awaitChange reports false once the transport is closed.
func (t *Transport) awaitChange() bool {
	delay := pollPeriod
	if t.notices != nil {
		// Only the fact of a notice counts, and an overrun says as much.
		var notice [1]byte
		_, _ = t.notices.Read(notice[:])
		delay = settleDelay
	}
	select {
	case <-t.closed:
		return false
	case <-time.After(delay):
		t.drainNotices()
		return true
	}
}
