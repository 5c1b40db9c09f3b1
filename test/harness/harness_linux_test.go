package harness_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

const lossless = "reliability=reliable,history=keep_all,durability=transient_local"

func TestPeersAgreeAcrossVendorsAndLoss(t *testing.T) {
	for _, from := range harness.Vendors {
		for _, to := range harness.Vendors {
			t.Run(fmt.Sprint(from, "_to_", to), func(t *testing.T) {
				if harness.Isolate(t) {
					return
				}
				lan := harness.NewNetwork(t, 1500)
				a, b := lan.Join(harness.Local(t)), lan.AddHost("b")
				reader := b.Peer(to, "--reader", lossless+",kind=keyed,count=50")
				writer := a.Peer(from, "--writer", lossless+",kind=keyed,keys=2,count=50,size=3000,hold=1,then=dispose")
				reader.AwaitMatches(0, 1)
				writer.AwaitMatches(0, 1)
				lan.Lose(a, b, 5)
				writer.Release()

				var want uint32
				for seq := uint32(1); seq <= 50; seq++ {
					want += harness.Checksum(seq, harness.Payload(seq, 3000))
				}
				if got := reader.AwaitOn(0, "received"); got.Checksum != want || got.Corrupt != 0 {
					t.Errorf("received %+v, want checksum %d", got, want)
				}
				// Fast DDS 2.9 takes the serialized key of Cyclone's dispose for a key hash, and so names the wrong instance.
				misread := from == harness.Cyclone && to == harness.FastDDS
				reader.Await("disposed", func(e harness.Event) bool { return e.ID == 1 || misread })
				if code := writer.Stop(); code != 0 || writer.AwaitOn(0, "summary").Checksum != want {
					t.Errorf("the writer left with code %d and %+v", code, writer.Events("summary"))
				}
			})
		}
	}
}

func TestPeersFindEachOtherOnLoopback(t *testing.T) {
	for _, multicast := range []bool{true, false} {
		t.Run(fmt.Sprint("multicast_", multicast), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			host := harness.Local(t)
			host.SetMulticast(multicast)
			var flags []string
			if !multicast {
				flags = []string{"--no-multicast", "--peer", "127.0.0.1"}
			}
			recording := host.Record("lo")
			cyclone := host.Peer(harness.Cyclone, append(flags, "--writer", "reliability=best_effort", "--writer", lossless+",topic=raw,raw=cafef00d,count=1")...)
			fast := host.Peer(harness.FastDDS, append(flags, "--reader", "reliability=reliable", "--reader", lossless+",topic=raw,raw=00,count=1")...)
			const reliabilityPolicy = 11
			for _, peer := range []*harness.Peer{cyclone, fast} {
				if got := peer.AwaitOn(0, "incompatible"); got.Policy != reliabilityPolicy {
					t.Errorf("incompatible policy %d", got.Policy)
				}
			}
			fast.AwaitOn(1, "received")
			fast.Stop()
			cyclone.Await("participant_gone", func(e harness.Event) bool { return e.Prefix == fast.Prefix })
			if len(harness.Tshark(t, recording.Stop(), "rtps.issueData == ca:fe:f0:0d")) == 0 {
				t.Error("the raw sample is not in the recording")
			}
		})
	}
}

func TestHostsAreApart(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	local, other := harness.Local(t), harness.NewHost(t, "other")
	other.AddDeadEnd("docker0", "203.0.113.1/24")
	other.Sh("touch /dev/shm/mark")
	if _, err := os.Stat("/dev/shm/mark"); err == nil {
		t.Error("the hosts share /dev/shm")
	}
	const namespaces = "readlink /proc/self/ns/%s"
	for _, kind := range []string{"pid", "ipc"} {
		if local.Sh(namespaces, kind) == other.Sh(namespaces, kind) {
			t.Errorf("the hosts share a %s namespace", kind)
		}
	}
	if got := other.Sh("uname -n; cat /proc/1/comm"); got != "other\nsleep\n" {
		t.Errorf("the other host says %q", got)
	}
	if got := local.Sh("ip -o link"); strings.Count(got, "\n") != 1 {
		t.Errorf("the local host has more than loopback:\n%s", got)
	}
	got := local.Command("sh", "-c", "echo $$; grep CapEff /proc/self/status").With(harness.OwnProcesses(), harness.OnlyCapabilities("net_raw")).Output()
	if got != "1\nCapEff:\t0000000000002000\n" {
		t.Errorf("confined, the shell says %q", got)
	}
	if harness.SeveralUsers() {
		if got := other.Command("id", "-u").With(harness.AsUser(1234), harness.OwnSharedMemory("1m")).Output(); got != "1234\n" {
			t.Errorf("id says %q", got)
		}
	}
}

func TestOwnProgramAgainstOwnIDL(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	program := harness.BuildC(t, "typename", map[string]string{
		"own.idl": "module m { @final struct S { long x; }; };",
		"main.c":  "#include <stdio.h>\n#include \"own.h\"\nint main(void) { puts(m_S_desc.m_typename); }",
	})
	if got := harness.Local(t).Command(program).Output(); got != "m::S\n" {
		t.Errorf("the program says %q", got)
	}
}
