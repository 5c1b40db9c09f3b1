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

// The loop is made to hang on a file that does not answer, a pipe, while the rest of the process runs on.
func TestTheWatchdogFollowsTheLoop(t *testing.T) {
	t.Parallel()
	for command, hangOn := range map[string]func(host *harness.Host, folder, pipe string) (path string){
		"run": func(host *harness.Host, _, pipe string) string {
			host.Sh("mount --bind %s /proc/loadavg", pipe)
			return "/proc/loadavg"
		},
		// With a folder in the place of its first segment, the journal fails. It then writes a file to see if there is room.
		"collect": func(host *harness.Host, folder, pipe string) string {
			path := folder + "/reserve.db.0.new"
			host.Sh("touch %s && mount --bind %s %[1]s && mkdir %[3]s/segment-00000001.db", path, pipe, folder)
			host.Ddsmond("--listen", "off").Start()
			return path
		},
	} {
		t.Run(command, func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			systemd, variables := listen(t)
			host := harness.Local(t)
			folder := harness.PublicDir(t)
			pipe := filepath.Join(t.TempDir(), "pipe")
			host.Sh("mkfifo %s", pipe)
			daemon := host.Serving(host.Ddsmond(command, "--set", "period=1s", "--set", "collector.data_dir="+folder).With(variables).Start(), harness.DaemonURL)
			systemd.expect("READY=1")
			systemd.expect("WATCHDOG=1")

			path := hangOn(host, folder, pipe)
			harness.Eventually(t, "the watchdog to starve", func() bool { return systemd.next(watchdogTimeout) == "" })
			if daemon.Exited() {
				t.Fatal("the daemon has ended")
			}
			host.Sh("umount -l %s; : <> %s", path, pipe)
			systemd.expect("WATCHDOG=1")
		})
	}
}
