package capture

// Options are the settings of live capture.
type Options struct {
	// Interfaces names those to count; none means all, as they come and go.
	Interfaces []string
	// Promiscuous also takes what is addressed to other hosts, as on a mirror port.
	Promiscuous bool
	// RingBytes fixes the size of the ring. With 0 it follows the traffic.
	RingBytes int
}
