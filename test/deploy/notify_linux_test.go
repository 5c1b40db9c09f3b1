package deploy

import (
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ddsmond/ddsmond/test/harness"
)

const watchdogTimeout = 4 * time.Second

// A manager is the socket at which systemd listens.
type manager struct {
	t    *testing.T
	conn *net.UnixConn
}

func listen(t *testing.T) (manager, harness.Option) {
	path := filepath.Join(harness.PublicDir(t), "notify")
	conn, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: path})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return manager{t, conn}, harness.Env("NOTIFY_SOCKET="+path, fmt.Sprint("WATCHDOG_USEC=", watchdogTimeout.Microseconds()))
}

// next returns the next message, or nothing if none comes in time.
func (m manager) next(patience time.Duration) string {
	m.t.Helper()
	buffer := make([]byte, 4096)
	_ = m.conn.SetReadDeadline(time.Now().Add(patience)) // the socket is open
	n, err := m.conn.Read(buffer)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return ""
	} else if err != nil {
		m.t.Fatal(err)
	}
	return string(buffer[:n])
}

// expect returns the next message, which must start with a text. It passes over the watchdog's unless they are asked for.
func (m manager) expect(start string) (message string) {
	m.t.Helper()
	harness.Eventually(m.t, start, func() bool {
		message = m.next(harness.Patience)
		return message != "WATCHDOG=1" || message == start
	})
	if !strings.HasPrefix(message, start) {
		m.t.Fatalf("got %q, not %q", message, start)
	}
	return message
}

func TestItTellsSystemdOfEachStep(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	systemd, variables := listen(t)
	config := harness.WriteFile(t, "ddsmond.yaml", "period: 1s")
	host := harness.Local(t)
	p := host.Ddsmond("--config", config).With(variables).Start()
	systemd.expect("READY=1\nSTATUS=Running at " + harness.DaemonURL)
	host.Ddsmond("health").Output()

	if err := os.WriteFile(config, []byte("period: soon"), 0o644); err != nil {
		t.Fatal(err)
	}
	p.Signal(syscall.SIGHUP)
	systemd.expect("RELOADING=1\nMONOTONIC_USEC=")
	assertHolds(t, "the status", systemd.expect("READY=1"), "refused", "period")
	p.Signal(syscall.SIGTERM)
	systemd.expect("STOPPING=1")
	if p.Wait() != 0 {
		t.Errorf("exit code %d", p.Wait())
	}

	if host.Ddsmond("--listen", "192.0.2.1:9740").With(variables).Run().Wait() == 0 || systemd.next(time.Millisecond) != "" {
		t.Error("a daemon that cannot start says that it is ready")
	}
}

// The loop is made to hang by a log that nobody reads, while the rest of the process runs on.
func TestTheWatchdogFollowsTheLoop(t *testing.T) {
	t.Parallel()
	for command, makeItLog := range map[string]func(*testing.T, *harness.Host, *harness.Daemon){
		"run": func(_ *testing.T, host *harness.Host, _ *harness.Daemon) { host.Peer(harness.Cyclone) },
		"collect": func(t *testing.T, host *harness.Host, collector *harness.Daemon) {
			agent := host.Serving(host.Ddsmond("--listen", "127.0.0.1:9741", "--set", "hostname=rover").Start(), "http://127.0.0.1:9741")
			harness.Eventually(t, "the collector to hear the agent", func() bool { return len(collector.Report().Agents) == 2 })
			agent.Stop()
		},
	} {
		t.Run(command, func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			systemd, variables := listen(t)
			host := harness.Local(t)
			log := filepath.Join(t.TempDir(), "log")
			host.Sh("mkfifo %s", log)
			pipe, err := unix.Open(log, unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
			if err != nil {
				t.Fatal(err)
			}
			defer unix.Close(pipe)
			daemon := host.Serving(host.Command("sh", "-c", `exec "$0" "$1" 2>"$2"`, harness.Binary(t), command, log).With(variables).Start(), harness.DaemonURL)
			systemd.expect("READY=1")
			systemd.expect("WATCHDOG=1")

			for err == nil {
				_, err = unix.Write(pipe, []byte{0})
			}
			makeItLog(t, host, daemon)
			harness.Eventually(t, "the watchdog to starve", func() bool { return systemd.next(watchdogTimeout) == "" })
			if daemon.Exited() {
				t.Fatal("the daemon has ended")
			}
			if _, err := unix.Read(pipe, make([]byte, 1<<20)); err != nil {
				t.Fatal(err)
			}
			systemd.expect("WATCHDOG=1")
		})
	}
}
