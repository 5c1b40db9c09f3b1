package deploy

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

func TestTheUnitsAreHardened(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	for _, unit := range []string{"ddsmond.service", "ddsmond-collector.service"} {
		// It fails above an exposure of 3.0.
		verdict := harness.Local(t).Command("systemd-analyze", "security", "--offline=true", "--threshold=30", shipped(t, "systemd/"+unit)).Output()
		t.Log(verdict[strings.Index(verdict, "Overall exposure"):])
	}
}

// boot starts systemd with nothing but its journal. The container's cgroups are its own, and it may write to them.
const boot = `
for each in /sys/fs/cgroup/*/ /sys/fs/cgroup; do [ ! -e $each/cgroup.procs ] || mount -o remount,bind,rw $each; done
mkdir -p /etc/systemd/system /var/tmp /var/log /var/lib/dpkg /tmp /home /root
echo root:x:0:0::/root:/bin/sh >/etc/passwd; echo root:x:0: >/etc/group
cd /etc/systemd/system
for target in sysinit basic multi-user; do printf '[Unit]\nDefaultDependencies=no\nWants=systemd-journald.service\n' >$target.target; done
printf '[Unit]\nDefaultDependencies=no\n[Service]\nType=notify\nExecStart=/lib/systemd/systemd-journald\n' >systemd-journald.service
# Only to spare the test the wait.
mkdir ddsmond.service.d; printf '[Service]\nRestartSec=100ms\n' >ddsmond.service.d/quick.conf
exec /lib/systemd/systemd --unit=multi-user.target`

// A machine is a container with no network, in which the real systemd and dpkg run.
type machine struct{ container }

func newMachine(e engine, packages string) machine {
	programs := []string{"/bin/sh", "/bin/systemctl", "/lib/systemd/systemd", "/lib/systemd/systemd-journald", "/sbin/start-stop-daemon"}
	for name := range strings.FieldsSeq("journalctl dpkg dpkg-deb dpkg-split dpkg-query tar diff rm mkdir mount cat perl setpriv") {
		programs = append(programs, "/usr/bin/"+name)
	}
	// Later versions of systemd start services through a program of its own.
	if _, err := os.Stat("/usr/lib/systemd/systemd-executor"); err == nil {
		programs = append(programs, "/usr/lib/systemd/systemd-executor")
	}
	files, _ := filepath.Glob("/usr/lib/*/perl-base")
	image := e.importImage(programs, append(files, "/sbin/ldconfig", "/usr/bin/deb-systemd-helper", "/usr/bin/deb-systemd-invoke", "/usr/share/dpkg", "/etc/os-release")...)
	m := machine{e.start("--network", "none", "--cgroupns", "private", "--tmpfs", "/run", "--tty", "--env", "container=docker", "--volume", packages+":/packages:ro",
		"--security-opt", "apparmor=unconfined", "--cap-add", "SYS_ADMIN", "--cap-add", "SYS_PTRACE", "--cap-add", "DAC_READ_SEARCH", image, "/bin/sh", "-ec", boot)}
	untilSlowly(e.t, func() error {
		if output, err := exec.Command("docker", "exec", m.id, "systemctl", "is-active", "systemd-journald").CombinedOutput(); err != nil {
			return fmt.Errorf("systemd has not come up: %s", output)
		}
		return nil
	})
	e.t.Cleanup(func() {
		if e.t.Failed() {
			m.exec("journalctl", "--lines", "30").Run()
		}
	})
	return m
}

func (m machine) sh(script string) string {
	m.t.Helper()
	return strings.TrimSpace(m.exec("sh", "-ec", script).Output())
}

// awaitText waits until the output of a script holds a text.
func (m machine) awaitText(script, text string) {
	m.t.Helper()
	untilSlowly(m.t, func() error {
		if output := m.sh(script); !strings.Contains(output, text) {
			return fmt.Errorf("%s gives %q, without %q", script, output, text)
		}
		return nil
	})
}

func (m machine) peer(user string, args ...string) *harness.Peer {
	return m.exec(append([]string{"setpriv", "--reuid", user, "--regid", user, "--clear-groups"}, args...)...).StartPeer()
}

const (
	// The machine has the programs of init-system-helpers, but no record of that package.
	install = "dpkg --force-depends --install /packages/"
	mainPID = "systemctl show --value --property MainPID ddsmond"
)

func TestThePackageUnderSystemd(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	packages := harness.PublicDir(t)
	runMake(t, "deb", "DIST="+packages, "VERSION=v1.0.0-rc1")
	runMake(t, "deb", "DIST="+packages, "VERSION=v1.0.0")
	m := newMachine(newEngine(t), packages)
	assertHolds(t, "the installed service", m.sh(install+"ddsmond_1.0.0~rc1_*; systemctl show ddsmond"),
		"ActiveState=active", "UnitFileState=enabled", "StatusText=Running at "+harness.DaemonURL, "MemoryMax=536870912", "WatchdogUSec=30s")
	// The kernel numbers CAP_DAC_READ_SEARCH 2, CAP_NET_RAW 13 and CAP_SYS_PTRACE 19.
	status := m.sh("cat /proc/$(" + mainPID + ")/status")
	assertHolds(t, "the daemon's status", status, fmt.Sprintf("CapEff:\t%016x", 1<<2|1<<13|1<<19), "NoNewPrivs:\t1", "Seccomp:\t2")
	if strings.Contains(status, "Uid:\t0") {
		t.Error("the daemon runs as root")
	}
	m.checkThatItIsNotBlind()
	m.checkReloadAndRestart()
	m.checkTheCollector()
	m.checkTracing()

	before := m.sh(mainPID)
	after := m.sh(install + "ddsmond_1.0.0_*; systemctl is-active ddsmond ddsmond-collector; ddsmond check-config --json; " + mainPID)
	assertHolds(t, "the upgrade", after, `"scope": "local"`, `"period": "1s"`)
	if strings.HasSuffix(after, "\n"+before) {
		t.Error("the upgrade did not restart the daemon")
	}
	assertHolds(t, "a removal", m.sh("dpkg --remove ddsmond; systemctl is-active ddsmond ddsmond-collector || cat /etc/ddsmond/ddsmond.yaml"), "inactive\ninactive", "period: 1s")
	m.sh("dpkg --purge ddsmond; test ! -e /etc/ddsmond; test ! -L /etc/systemd/system/multi-user.target.wants/ddsmond.service; test -s /var/lib/ddsmond/journal.db")
}

// checkThatItIsNotBlind asks for something that each line of the hardening could hide.
func (m machine) checkThatItIsNotBlind() {
	m.t.Helper()
	lidar := m.peer("1234", "/lidar", "--writer", writerSpec)
	planner := m.peer("0", "/planner", "--reader", readerSpec)
	m.await(sees(lidar, planner))
	m.sh(fmt.Sprintf("kill -USR2 %d", lidar.OwnPid))
	m.await(counted(lidar, planner))
	r := m.await(func(r harness.Report) error {
		if len(r.Hosts) != 1 || r.Hosts[0].MemoryBytes == nil || r.Participant(lidar.Prefix).SocketBufferBytes == nil {
			return fmt.Errorf("hosts %s, participants %s", asJSON(r.Hosts), asJSON(r.Participants))
		}
		return nil
	})
	for _, p := range []*harness.Peer{lidar, planner} {
		if a := r.Application(p.Prefix); a.PID == nil || *a.PID != p.OwnPid || a.Descriptors == nil || a.ReadBytes == nil || a.ResidentMemoryBytes == nil {
			m.t.Errorf("pid %d is reported as %s", p.OwnPid, asJSON(a))
		}
	}
	if r.Sources["proc"].State != "ok" || r.Sources["capture"].State != "ok" || len(r.Troubles()) > 0 {
		m.t.Errorf("sources %+v, findings %q", r.Sources, r.Troubles())
	}
	m.sh("echo shared >/dev/shm/mark; test -e /proc/$(" + mainPID + ")/root/dev/shm/mark")
}

func (m machine) checkReloadAndRestart() {
	m.t.Helper()
	pid := m.sh(mainPID)
	m.sh("echo 'period: 1s' >>/etc/ddsmond/ddsmond.yaml; systemctl reload ddsmond")
	// A line has its level as its priority, and no time or level in its text.
	m.awaitText("journalctl --unit ddsmond --priority info..info --output cat", "\nthe settings are reloaded")
	m.sh(`good=$(cat /etc/ddsmond/ddsmond.yaml); echo 'perod: 1s' >>/etc/ddsmond/ddsmond.yaml
		if systemctl reload ddsmond; then exit 1; fi; echo "$good" >/etc/ddsmond/ddsmond.yaml`)
	m.awaitText("journalctl --identifier ddsmond --priority err --output cat", "perod: unknown key")
	if now := m.sh(mainPID); now != pid {
		m.t.Errorf("the reloads changed the pid from %s to %s", pid, now)
	}
	m.sh("kill -KILL " + pid)
	m.awaitText("systemctl show --value --property NRestarts ddsmond; systemctl show --value --property ActiveState ddsmond", "1\nactive")
}

func (m machine) checkTheCollector() {
	m.t.Helper()
	const token = "DDSMOND_HTTP_TOKEN=open-sesame"
	m.sh("mkdir /etc/default; umask 077; echo " + token + " >/etc/default/ddsmond-collector; systemctl start ddsmond-collector; ! ddsmond status --agent 127.0.0.1:9741")
	m.awaitText(token+" ddsmond status --agent 127.0.0.1:9741", "lidar")
	m.awaitText("ddsmond history --kind log", "lidar")
}
