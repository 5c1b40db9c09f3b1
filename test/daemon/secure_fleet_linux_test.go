package daemon

import (
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

// A manualFleet is a folder in which the commands of docs/secure-fleet.md have run.
type manualFleet struct {
	t      *testing.T
	host   *harness.Host
	folder string
	// blocks are those of the page, and commands its lines that start ddsmond, by their first word.
	blocks   []string
	commands map[string][]string
}

func followTheManual(t *testing.T, host *harness.Host) *manualFleet {
	f := &manualFleet{t: t, host: host, folder: harness.PublicDir(t), commands: map[string][]string{}}
	for _, match := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(f.read(filepath.Join(harness.Root(t), "docs/secure-fleet.md")), -1) {
		block := strings.ReplaceAll(match[1], "/usr/share/ddsmond", filepath.Join(harness.Root(t), "configs"))
		if !strings.HasPrefix(block, "ddsmond") {
			f.blocks = append(f.blocks, block)
			f.sh(block)
			continue
		}
		for line := range strings.Lines(block) {
			line, _, _ = strings.Cut(line, "#")
			words := strings.Fields(line)[1:]
			for i := 1; i < len(words); i++ {
				if words[i-1] == "--config" || words[i-1] == "--data-dir" {
					words[i] = f.path(words[i])
				}
			}
			f.commands[words[0]] = words
		}
	}
	return f
}

func (f *manualFleet) path(name string) string { return filepath.Join(f.folder, name) }

func (f *manualFleet) sh(script string) { f.host.Sh("cd %s\n%s", f.folder, script) }

func (f *manualFleet) read(path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		f.t.Fatal(err)
	}
	return string(data)
}

func (f *manualFleet) ddsmond(command string, more ...string) *harness.Command {
	return f.host.Ddsmond(append(f.commands[command], more...)...)
}

func (f *manualFleet) identity(role string) harness.Identity {
	return harness.Identity{
		Authority: f.path("ca.pem"), Certificate: f.path(role + ".pem"), Key: f.path(role + ".key"),
		Governance: f.path("governance.p7s"), Permissions: f.path("permissions.p7s"),
	}
}

func expectFailure(t *testing.T, command *harness.Command, words ...string) {
	t.Helper()
	p := command.Run()
	if p.Wait() == 0 {
		t.Errorf("it succeeds: %s", p.Stdout())
	}
	assertHas(t, p.Stderr(), words...)
}

func TestASecuredFleetFromAnEmptyFolder(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	program := harness.BuildC(t, "consumer", map[string]string{"monitoring.idl": host.Ddsmond("idl").Output(), "consumer.c": consumerSource})
	f := followTheManual(t, host)
	recording := host.Record("lo")
	application := host.PeerCommand(harness.FastDDS, "--reader", "topic=map").With(harness.Named("confidential")).StartPeer()
	agent := host.Serving(f.ddsmond("run", "--period", "500ms", "--domain", "0").Start(), harness.DaemonURL)
	collector := host.Serving(f.ddsmond("collect", "--listen", "127.0.0.1:9741").Start(), "http://127.0.0.1:9741")
	collector.AwaitEndpoints(application)
	outsider := host.Ddsmond("watch", "--duration", "2s").Start()

	f.ddsmond("watch").Start().WaitText("confidential")
	assertHas(t, f.ddsmond("history").Output(), "confidential")
	f.ddsmond("admin").Output()
	agent.WaitText("subject=CN=ddsmond-operator")
	expectFailure(t, f.ddsmond("admin", "--config", f.path("viewer.yaml")), `"CN=ddsmond-viewer" does not allow publishing "DDSMonitoringAdministrationRequest"`)
	if outsider.Wait() == 0 || outsider.Stdout() != "" {
		t.Errorf("an outsider reads %q", outsider.Stdout())
	}
	assertHas(t, outsider.Stderr(), "has no identity: set monitoring.security.*")
	agent.WaitText("it has DDS Security off")

	cyclone := host.Command(program).With(host.CycloneSecurity(f.identity("operator"))).Start()
	for _, line := range []string{"reply 1 519185278 0", "listed 265647670 confidential(", "memory "} {
		cyclone.WaitText(line)
	}
	host.PeerCommand(harness.Cyclone, "--writer", "topic=scan").With(harness.Named("lidar")).StartPeer()
	cyclone.WaitText("log 23 6 application lidar")
	// One that grants itself the operator's rights gets past its own DDS, and no further.
	f.sh(`sed 's/ddsmond-viewer/nobody/; s/ddsmond-operator/ddsmond-viewer/' ` + harness.Root(t) + `/configs/security/permissions.xml |
  openssl smime -sign -text -signer viewer.pem -inkey viewer.key -out forged.p7s`)
	forged := f.identity("viewer")
	host.Command(program).With(host.CycloneSecurity(forged)).Start().WaitText("failed DDSMonitoringAdministrationRequest")
	forged.Permissions = f.path("forged.p7s")
	forger := host.Command(program).With(host.CycloneSecurity(forged)).Start()
	agent.WaitText("and not with the key of the permissions CA")
	if forger.Stdout() != "" {
		t.Errorf("the forger gets %s", forger.Stdout())
	}

	// The block that makes identities renews them too.
	before := agent.Report().Sources["monitoring_security"].Detail
	f.sh(strings.ReplaceAll(f.blocks[2], "-days 365", "-days 30"))
	agent.Signal(syscall.SIGHUP)
	harness.Eventually(t, "the renewal", func() bool { return agent.Report().Sources["monitoring_security"].Detail != before })
	f.ddsmond("admin").Output()
	if strings.Count(agent.Stderr(), "watching a domain") != 1 {
		t.Error("the renewal has reopened the domains")
	}
	assertHas(t, agent.Get("/metrics"), "ddsmond_agent_security_changed_total")
	secret := strings.Split(f.read(f.path("agent.key")), "\n")[1]
	if strings.Contains(f.host.Ddsmond("check-config", "--json", f.path("agent.yaml")).Output()+agent.Stderr()+agent.Get("/metrics"), secret) {
		t.Error("the key is shown")
	}
	f.sh(f.blocks[3] + "echo '    revocation_list: crl.pem' >>agent.yaml")
	agent.Signal(syscall.SIGHUP)
	harness.Eventually(t, "the second reload", func() bool { return strings.Count(agent.Stderr(), "are reloaded") == 2 })
	f.ddsmond("watch").Start()
	agent.WaitText("revoked")
	f.ddsmond("admin").Output()
	f.sh("cp forged.p7s permissions.p7s")
	agent.Signal(syscall.SIGHUP)
	agent.WaitText("the old ones stay")
	expectFailure(t, f.ddsmond("run", "--listen", "off"), "monitoring.security", f.path("permissions.p7s"), `signed by "CN=ddsmond-viewer"`)

	// Fast DDS 2 does not announce the name of its process, so only the monitoring domain could hold it.
	named := harness.Tshark(t, recording.Stop(), `udp contains "confidential" || udp contains "DDS:Auth:PKI-DH:1.0+Final"`, "udp.payload")
	if len(named) == 0 || strings.Contains(fmt.Sprint(named), hex.EncodeToString([]byte("confidential"))) {
		t.Error("the capture lacks the monitoring domain, or names the application")
	}
}
