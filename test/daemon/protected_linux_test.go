package daemon

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

const (
	governance = `<dds><domain_access_rules><domain_rule><domains><id>0</id></domains>
<allow_unauthenticated_participants>false</allow_unauthenticated_participants><enable_join_access_control>true</enable_join_access_control>
<discovery_protection_kind>ENCRYPT</discovery_protection_kind><liveliness_protection_kind>ENCRYPT</liveliness_protection_kind>
<rtps_protection_kind>ENCRYPT</rtps_protection_kind><topic_access_rules><topic_rule><topic_expression>*</topic_expression>
<enable_discovery_protection>true</enable_discovery_protection><enable_liveliness_protection>true</enable_liveliness_protection>
<enable_read_access_control>true</enable_read_access_control><enable_write_access_control>true</enable_write_access_control>
<metadata_protection_kind>ENCRYPT</metadata_protection_kind><data_protection_kind>ENCRYPT</data_protection_kind>
</topic_rule></topic_access_rules></domain_rule></domain_access_rules></dds>`
	permissions = `<dds><permissions><grant name="all"><subject_name>CN=node</subject_name>
<validity><not_before>2020-01-01T00:00:00</not_before><not_after>2100-01-01T00:00:00</not_after></validity>
<allow_rule><domains><id>0</id></domains><publish><topics><topic>*</topic></topics></publish>
<subscribe><topics><topic>*</topic></topics></subscribe></allow_rule><default>DENY</default></grant></permissions></dds>`
	securityConfig = `<Security><Authentication><Library path="dds_security_auth" initFunction="init_authentication" finalizeFunction="finalize_authentication"/>
<IdentityCA>file:%[1]s/ca.pem</IdentityCA><IdentityCertificate>file:%[1]s/node.pem</IdentityCertificate><PrivateKey>file:%[1]s/node.key</PrivateKey></Authentication>
<Cryptographic><Library path="dds_security_crypto" initFunction="init_crypto" finalizeFunction="finalize_crypto"/></Cryptographic>
<AccessControl><Library path="dds_security_ac" initFunction="init_access_control" finalizeFunction="finalize_access_control"/>
<PermissionsCA>file:%[1]s/ca.pem</PermissionsCA><Governance>file:%[1]s/governance.p7s</Governance><Permissions>file:%[1]s/permissions.p7s</Permissions></AccessControl></Security>`
)

func TestASecuredDomainIsProtectedAndNoFault(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	keys := harness.PublicDir(t)
	host.Sh(`cd %s && new='openssl req -x509 -days 2 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1' &&
		$new -subj /CN=ca -keyout ca.key -out ca.pem && $new -subj /CN=node -CA ca.pem -CAkey ca.key -keyout node.key -out node.pem &&
		sign='openssl smime -sign -text -signer ca.pem -inkey ca.key' && $sign -in %s -out governance.p7s && $sign -in %s -out permissions.p7s`,
		keys, harness.WriteFile(t, "governance.xml", governance), harness.WriteFile(t, "permissions.xml", permissions))
	plugins, _ := filepath.Glob("/usr/lib/*/libddsc0debian")
	secured := func(args ...string) *harness.Peer {
		return host.PeerCommand(harness.Cyclone, append(args, "--config", fmt.Sprintf(securityConfig, keys))...).With(harness.Env("LD_LIBRARY_PATH=" + plugins[0])).StartPeer()
	}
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
}
