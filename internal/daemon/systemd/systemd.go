package systemd

import (
	"fmt"
	"strings"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"

	"github.com/ddsmond/ddsmond/internal/base/text"
)

// A Manager is the systemd that started this process.
type Manager struct {
	// timeout is the watchdog's, or 0 for none.
	timeout time.Duration
}

// Find reads the variables that systemd sets.
func Find() (Manager, error) {
	timeout, err := daemon.SdWatchdogEnabled(false)
	return Manager{timeout}, err
}

// Ready says that the daemon runs, and serves at url if that is not empty. refusal is why a reload changed nothing.
func (Manager) Ready(url string, refusal error) error {
	status := "Running"
	if url != "" {
		status += " at " + url
	}
	if refusal != nil {
		status += "; the new settings were refused: " + refusal.Error()
	}
	return notify(daemon.SdNotifyReady, "STATUS="+text.Printable(status))
}

// Reloading says that a reload begins. Ready ends it.
func (Manager) Reloading() {
	_ = notify(daemon.SdNotifyReloading, daemon.SdNotifyMonotonicUsec()) // it only informs
}

// Stopping says that the daemon is on its way out.
func (Manager) Stopping() {
	_ = notify(daemon.SdNotifyStopping) // it only informs
}

// WatchdogTicks says when to call Feed. With no watchdog it never does.
func (m Manager) WatchdogTicks() <-chan time.Time { return time.Tick(m.timeout / 4) }

// Feed keeps the watchdog off, unless the daemon's work has stood still for half of its timeout.
func (m Manager) Feed(stalled time.Duration) {
	if stalled < m.timeout/2 {
		_ = notify(daemon.SdNotifyWatchdog) // three more follow before the timeout
	}
}

func notify(lines ...string) error {
	if _, err := daemon.SdNotify(false, strings.Join(lines, "\n")); err != nil {
		return fmt.Errorf("systemd cannot be reached at $NOTIFY_SOCKET: %w", err)
	}
	return nil
}
