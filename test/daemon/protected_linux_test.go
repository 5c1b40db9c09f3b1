package daemon

import (
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

func TestASecuredDomainIsProtectedAndNoFault(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	id := harness.NewAuthority(t, "ca").Issue(harness.Application{Name: "node", Governance: harness.Governance("ENCRYPT", "ENCRYPT")})
	secured := func(args ...string) *harness.Peer { return host.SecuredPeer(harness.Cyclone, id, args...).StartPeer() }
	daemon := host.Daemon()
	writer := secured("--writer", "topic=secret,rate=20")
	reader := secured("--reader", "topic=secret,count=240")
	open := host.Peer(harness.FastDDS, "--writer", "topic=open")
	// Twelve seconds of samples: every check has had time to settle.
	reader.AwaitOn(0, "received")
	r := daemon.AwaitEndpoints(open)
	for _, peer := range []*harness.Peer{writer, reader, open} {
		if p := r.Participant(peer.Prefix); p == nil || p.Protected != (peer != open) || p.State != "alive" || *r.Application(peer.Prefix).PID != peer.Pid {
			t.Errorf("process %d has the participant %+v", peer.Pid, p)
		}
	}
	if len(r.Endpoints) != 1 || len(r.Troubles()) > 0 {
		t.Errorf("it claims to know %+v, and finds %q", r.Endpoints, r.Troubles())
	}
	assertHas(t, host.Ddsmond("status", "--agent", daemon.URL).Output(), "protected by DDS Security", "not observable")
	for command, words := range map[string]string{
		"doctor": "security.identity_ca", "doctor --strict": "topics that DDS Security hides", "why secret": "is seen, but DDS Security hides",
		"topic list": "is blind", "topic info secret": "is blind", "topic hz --duration 1s": "is blind", "node list": "is blind", "dump": "is blind",
	} {
		p := host.Ddsmond(append(strings.Fields(command), "--agent", daemon.URL)...).Run()
		assertHas(t, p.Stdout()+p.Stderr(), words)
	}
}

func TestADaemonWithAnIdentityAndOpenMonitoring(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	ca := harness.NewAuthority(t, "ca")
	onlyDomainZero := regexp.MustCompile(`(?s)<id_range>.*</id_range>`).ReplaceAllString(harness.Governance("SIGN", "ENCRYPT"), "<id>0</id>")
	issue := func(name string) harness.Identity {
		return ca.Issue(harness.Application{Name: name, Governance: onlyDomainZero})
	}
	model := harness.WriteFile(t, "model.idl", `@mutable @resource(class="counter", namespace="plant") struct Counter { @observable uint32 seq; };`)
	daemon := host.Daemon(append(harness.SecurityFlags("security", issue("ddsmond")),
		"--period", "200ms", "--set", "models.files="+model, "--set", "models.mappings=[{class: counter, topic: secret}]")...)
	daemon.WaitText("the monitoring topics are off")
	if watch := host.Ddsmond("watch", "--duration", "2s").Run(); watch.Wait() != 1 || watch.Stdout() != "" {
		t.Errorf("it publishes in the clear: %s", watch.Stdout())
	}
	allowed := host.Ddsmond(append(harness.SecurityFlags("security", issue("open")), "--listen", "off", "--set", "monitoring.in_the_clear=true")...).Start()
	host.Ddsmond("watch").Start().WaitText("/agents/")
	allowed.Stop()

	host.SecuredPeer(harness.Cyclone, issue("node"), "--writer", "topic=secret,rate=20,count=3,wait=1").StartPeer()
	harness.Eventually(t, "the mapped value", func() bool {
		return regexp.MustCompile(`(?m)^plant_counter_seq\S* 3$`).MatchString(daemon.Get("/metrics"))
	})
	host.Ddsmond(append(harness.SecurityFlags("security", issue("meter")), "topic", "hz", "--domain", "0")...).Start().WaitText("secret ")
	host.Peer(harness.Cyclone, "--domain", "5")
	daemon.WaitText("whose governance and grant have that domain")
}

func TestBadFilesOfAnIdentityAreBadInputAndShowNoKey(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	for _, command := range []string{"status", "doctor", "why scan", "echo scan", "types", "topic hz", "topic bw", "pub scan {}", "dump", "service list", "watch", "history", "admin registry"} {
		p := host.Ddsmond(append(strings.Fields(command), "--set", "security.keystore=/none", "--set", "monitoring.security.keystore=/none")...).Run()
		if p.Wait() != 2 || !strings.Contains(p.Stderr(), "/none/enclaves/identity_ca.cert.pem") {
			t.Errorf("%s exits with %d: %s", command, p.Wait(), p.Stderr())
		}
	}
	_, file := harness.Certificate(t)
	key, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	block, _ := pem.Decode(key)
	encode := base64.StdEncoding.EncodeToString
	for _, setting := range []string{"security: {private_key: %q}", "http: {cert_file: a, key_file: %q}", "otlp: {cert_file: a, key_file: %q}"} {
		for _, content := range []string{string(key), encode(key), encode(block.Bytes), "data:," + encode(block.Bytes)} {
			said := host.Ddsmond("check-config", "--config", harness.WriteFile(t, "a.yaml", fmt.Sprintf(setting, content))).Run().Stderr()
			if !strings.HasSuffix(said, ": it takes the name of a file, and not its content\n") {
				t.Errorf("%s gives %s", setting, said)
			}
		}
	}
}
