package doctor

import (
	"fmt"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/test/harness"
)

// A securedPair is a writer on one host and a reader on another, where a daemon watches and a capture is made.
type securedPair struct {
	clinic
	pc, robot      *harness.Host
	recording      *harness.Recording
	writer, reader *harness.Peer
}

func newSecuredPair(t *testing.T) *securedPair {
	network := harness.NewNetwork(t, 1500)
	s := &securedPair{pc: network.AddHost("pc"), robot: network.AddHost("robot")}
	s.recording = s.pc.Record("eth0")
	s.clinic = open(t, s.pc)
	return s
}

func (s *securedPair) startWriter(vendor harness.Vendor, id harness.Identity, options ...harness.Option) {
	s.writer = s.robot.SecuredPeer(vendor, id, "--writer", "topic=scan,rate=20").With(append(options, harness.Named("lidar"))...).StartPeer()
}

func (s *securedPair) startReader(vendor harness.Vendor, id harness.Identity) {
	s.reader = s.pc.SecuredPeer(vendor, id, "--reader", "topic=scan,count=120").With(harness.Named("planner")).StartPeer()
}

// expectFailure checks that the daemon and the capture file both give the cause, and that the reader really has nothing.
func (s *securedPair) expectFailure(cause string, words ...string) {
	s.t.Helper()
	const code = "security_handshake_failing"
	words = append(words, `"cause":"`+cause+`"`, "authenticate")
	s.expect(code, words...)
	// The end of a file is its last packet, so it must go on a little after the finding has settled.
	s.AwaitEndpoints(start(s.robot, "last", harness.Cyclone, "--domain", "0"))
	found := harness.ParseReport(s.t, s.pc.Ddsmond("doctor", "--json", "--pcap", s.recording.Stop()).Run().Stdout()).Coded(code)
	if len(found) != 1 {
		s.t.Fatalf("the capture file gives %+v", found)
	}
	assertSays(s.t, found[0], words...)
	if got := s.reader.Progress(0).Count; got != 0 {
		s.t.Errorf("the reader got %d samples after all", got)
	}
	s.raisedOnly(code, "clock_skew")
}

// delivers reports whether the reader gets a sample before the writer has written for ten seconds.
func (s *securedPair) delivers() (got bool) {
	harness.Eventually(s.t, "a sample, or ten seconds of none", func() bool {
		got = s.reader.Progress(0).Count > 0
		return got || s.writer.Progress(0).Count >= 200
	})
	return got
}

func (s *securedPair) expectHealth() {
	s.t.Helper()
	s.reader.AwaitOn(0, "received")
	s.raisedOnly()
	if troubles := harness.ParseReport(s.t, s.pc.Ddsmond("doctor", "--json", "--pcap", s.recording.Stop()).Output()).Troubles(); len(troubles) > 0 {
		s.t.Errorf("the capture file gives %q", troubles)
	}
}

func application(name string) harness.Application { return harness.Application{Name: name} }

func TestAFailingHandshakeGetsItsCause(t *testing.T) {
	t.Parallel()
	const day = 24 * time.Hour
	variations := map[string]func(*securedPair, harness.Vendor, *harness.Authority){
		"healthy": func(s *securedPair, vendor harness.Vendor, ca *harness.Authority) {
			s.startWriter(vendor, ca.Issue(application("lidar")))
			s.expectHealth()
		},
		"authority": func(s *securedPair, vendor harness.Vendor, ca *harness.Authority) {
			// Cyclone DDS shows its authority only to one that it accepts.
			s.robot.SecuredPeer(vendor, ca.Issue(application("mapper")), "--writer", "topic=scan").StartPeer()
			s.reader.AwaitMatches(0, 1)
			s.startWriter(vendor, harness.NewAuthority(s.t, "factory").Issue(application("lidar")))
			s.expectFailure("authority", "CN=factory", "CN=fleet")
		},
		"namesake": func(s *securedPair, vendor harness.Vendor, _ *harness.Authority) {
			s.startWriter(vendor, harness.NewAuthority(s.t, "fleet").Issue(application("lidar")))
			s.expectFailure("unknown", "two authorities may share the name")
		},
		// No vendor starts with a certificate that has expired by its own clock.
		"expired": func(s *securedPair, vendor harness.Vendor, ca *harness.Authority) {
			s.startWriter(vendor, ca.Issue(harness.Application{Name: "lidar", NotAfter: time.Now().Add(-day)}), harness.ClockOffset("-2d"))
			s.expectFailure("expired", "CN=lidar", "expired on")
		},
	}
	for _, vendor := range harness.Vendors {
		for name, run := range variations {
			t.Run(fmt.Sprint(vendor, "_", name), func(t *testing.T) {
				if harness.Isolate(t) {
					return
				}
				s := newSecuredPair(t)
				ca := harness.NewAuthority(t, "fleet")
				s.startReader(vendor, ca.Issue(application("planner")))
				run(s, vendor, ca)
			})
		}
	}
}

// The subject of a certificate decides the GUID, and the lower GUID opens the handshake.
func TestTwoVendorsAgreeOnAKeyOnlyWhenCycloneOpens(t *testing.T) {
	t.Parallel()
	for _, fast := range []harness.Vendor{harness.FastDDS, harness.FastDDS3} {
		for _, names := range [][2]string{{"alpha", "beta"}, {"beta", "alpha"}} {
			t.Run(fmt.Sprint(fast, "_", names[0]), func(t *testing.T) {
				if harness.Isolate(t) {
					return
				}
				s := newSecuredPair(t)
				ca := harness.NewAuthority(t, "fleet")
				s.startReader(fast, ca.Issue(application(names[1])))
				s.startWriter(harness.Cyclone, ca.Issue(application(names[0])))
				switch {
				case names[0] == "alpha":
					s.expectFailure("key_agreement", "DH+MODP-2048-256", "preferred_key_agreement")
				case fast == harness.FastDDS3:
					// These two finish the handshake, and then fail to match under encryption, where nothing shows why.
					harness.Eventually(t, "six seconds have passed", func() bool { return s.writer.Progress(0).Count >= 120 })
					s.raisedOnly()
				default:
					// Now and then these two fail each other even so. They are then no healthy twin, and start anew.
					for try := 0; try < 3 && !s.delivers(); try++ {
						s.writer.Stop()
						s.reader.Stop()
						s = newSecuredPair(t)
						s.startReader(fast, ca.Issue(application(names[1])))
						s.startWriter(harness.Cyclone, ca.Issue(application(names[0])))
					}
					s.expectHealth()
				}
			})
		}
	}
}

func TestOtherAuthoritiesAreFoundOnSharedMemory(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	fleet := harness.NewAuthority(t, "fleet")
	secured := func(name string, ca *harness.Authority, args ...string) *harness.Peer {
		return host.SecuredPeer(harness.FastDDS, ca.Issue(application(name)), append(args, "--transport", "default")...).With(harness.Named(name)).StartPeer()
	}
	secured("lidar", fleet, "--writer", "topic=scan,rate=20")
	secured("mapper", fleet, "--reader", "topic=scan,count=5").AwaitOn(0, "received")
	secured("planner", harness.NewAuthority(t, "factory"), "--reader", "topic=scan")
	open(t, host, "--set", "capture.enabled=false").expect("security_handshake_failing", "planner", "CN=factory", `"cause":"authority"`)
}

func TestOnlyOneSideIsSecured(t *testing.T) {
	t.Parallel()
	for _, vendor := range harness.Vendors {
		for _, secured := range []string{"writer", "reader"} {
			t.Run(fmt.Sprint(vendor, "_", secured), func(t *testing.T) {
				if harness.Isolate(t) {
					return
				}
				s := newSecuredPair(t)
				id := harness.NewAuthority(t, "fleet").Issue(application("node"))
				_, twin := flowing(s.robot, s.pc, vendor, "size=16")
				if secured == "writer" {
					s.startWriter(vendor, id)
				} else {
					s.startReader(vendor, id)
				}
				harness.Eventually(t, "five seconds of samples", func() bool { return twin.Progress(0).Count >= 100 })
				s.raisedOnly()
				if secured == "writer" {
					s.reader = start(s.pc, "planner", vendor, "--reader", "topic=scan")
				} else {
					start(s.robot, "lidar", vendor, "--writer", "topic=scan,rate=20")
				}
				s.expect("security_mismatch", "planner", "no match on scan", "identity")
				if got := s.reader.Progress(0).Count; got != 0 {
					t.Errorf("the reader got %d samples after all", got)
				}
				s.raisedOnly("security_mismatch")
			})
		}
	}
}
