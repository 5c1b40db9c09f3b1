package daemon

import (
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
}
