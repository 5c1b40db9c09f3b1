package udp

import "time"

const (
	// socketBuffer is asked of the kernel, which may grant less.
	socketBuffer = 4 << 20
	// readBuffer holds any UDP datagram.
	readBuffer = 1 << 16
	// lowestOwnIndex is where the search for a port from the top of a domain's
	// range stops. The indexes below stay free for applications, which count up from 0.
	lowestOwnIndex = 40
	// settleDelay gathers the several notices of one change to an interface.
	settleDelay = 50 * time.Millisecond
	// pollPeriod is how often interfaces are listed where the system sends no notices.
	pollPeriod = 5 * time.Second
	// errorPause keeps a socket that fails again and again from taking a core.
	errorPause = time.Millisecond
)
