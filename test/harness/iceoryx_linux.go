package harness

// IceoryxOn is the value of --config that makes a Cyclone DDS peer use iceoryx.
const IceoryxOn = "<SharedMemory><Enable>true</Enable></SharedMemory>"

const iceoryxPools = `[general]
version = 1
[[segment]]
[[segment.mempool]]
size = 1024
count = 4096
`

// Iceoryx starts an iceoryx daemon on the host, for [Cyclone] peers with small samples, and waits until it is ready.
// Its sockets are in /tmp, so the host gets a /tmp of its own, which has links to what the old one had.
func (h *Host) Iceoryx() *Process {
	h.t.Helper()
	h.Sh(`mkdir /dev/shm/tmp && mount --rbind /tmp /dev/shm/tmp && mount -t tmpfs -o mode=1777 tmp /tmp &&
		find /dev/shm/tmp -mindepth 1 -maxdepth 1 -type d -exec ln -s -t /tmp {} + && printf '%s' >/dev/shm/roudi.toml`, iceoryxPools)
	// It would take a client that a loaded machine holds up for dead.
	daemon := h.Command("iox-roudi", "--monitoring-mode", "off", "--config-file", "/dev/shm/roudi.toml").Start()
	daemon.WaitText("RouDi is ready for clients")
	return daemon
}
