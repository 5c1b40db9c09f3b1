package stack

import (
	"net/netip"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/test/harness"
)

func TestAnnouncementsAreUnderstood(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		_, _, there := twoHosts(t)
		n := join(t, dds.Config{Domain: 7})
		peer := start(t, there, vendor, "--domain", "7", "--user-data", "hello", "--lease", "7000",
			"--writer", "topic=w,kind=keyed,durability=transient_local,deadline=250,lifespan=1500,liveliness=manual_by_topic,lease=3000,"+
				"ownership=exclusive,strength=9,partition=a,partition=b*,user_data=u,topic_data=t,group_data=g",
			"--reader", "topic=r")
		n.awaitComplete(t, peer)
		peer.Await("participant_found", n.isSelf)

		seen := n.events.await(t, "the participant", about(peer, discovery.ParticipantSeen))
		if p := seen.Participant; string(p.UserData) != "hello" || p.Lease != 7*time.Second || p.Domain != 7 || seen.Source.Addr() != there.Addr {
			t.Errorf("from %v came %+v", seen.Source, p)
		}
		w := n.Endpoints("w")[0]
		r := n.Endpoints("r")[0]
		if q := w.QoS; w.GUID.String() != peer.GUIDs[0] || !w.Writer || w.TypeName != "peer::Keyed" || !w.GUID.Entity.IsKeyed() ||
			q.Reliability != discovery.Reliable || q.Durability != discovery.TransientLocal || q.Deadline != 250*time.Millisecond ||
			q.Lifespan != 1500*time.Millisecond || q.Liveliness != discovery.ManualByTopic || q.LivelinessLease != 3*time.Second ||
			q.Ownership != discovery.Exclusive || q.OwnershipStrength != 9 || !slices.Equal(q.Partitions, []string{"a", "b*"}) ||
			string(q.UserData)+string(q.TopicData)+string(q.GroupData) != "utg" {
			t.Errorf("the writer is %+v", w)
		}
		if r.GUID.String() != peer.GUIDs[1] || r.Writer || r.GUID.Entity.IsKeyed() || r.QoS.Reliability != discovery.BestEffort {
			t.Errorf("the reader is %+v", r)
		}
	})
}

func TestGoodbye(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		_, _, there := twoHosts(t)
		// Leases that outlast the test leave only the goodbye to explain a departure.
		n := join(t, dds.Config{Lease: time.Hour})
		w := newWriter[plain](t, n, "t", dds.WriterConfig{})
		leaver := start(t, there, vendor, "--lease", "3600000", "--writer", "topic=gone")
		stayer := start(t, there, vendor, "--reader", "topic=t")
		n.awaitComplete(t, leaver)
		leaver.Stop()
		for _, kind := range []discovery.EventKind{discovery.EndpointGone, discovery.ParticipantGone} {
			if e := n.events.await(t, kind.String(), about(leaver, kind)); e.Reason != discovery.Goodbye {
				t.Errorf("%v for %v", kind, e.Reason)
			}
		}
		stayer.AwaitMatches(0, 1)
		check(t, w.Close())
		stayer.Await("matched", func(e harness.Event) bool { return e.Current == 0 })
		check(t, n.Close())
		stayer.Await("participant_gone", n.isSelf)
	})
}

func TestLeasesAndHealing(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		lan, here, there := twoHosts(t)
		n := join(t, dds.Config{Lease: 2 * time.Second})
		x := newExchange(t, n, there, vendor, 20, 16, "--lease", "2000")
		heal := lan.Cut(here, there)
		if e := n.events.await(t, "the lease ends", about(x.peer, discovery.ParticipantGone)); e.Reason != discovery.LeaseExpired {
			t.Errorf("gone for %v", e.Reason)
		}
		x.peer.Await("participant_gone", n.isSelf)
		heal()
		x.awaitRematch(t)
		x.run(t)
	})
}

// awaitRematch waits until both sides have matched a second time.
func (x *exchange) awaitRematch(t *testing.T) {
	t.Helper()
	for endpoint := range 2 {
		x.peer.Await("matched", func(e harness.Event) bool { return e.Endpoint == endpoint && e.Current == 1 && e.Total >= 2 })
	}
	check(t, x.writer.WaitForMatch(patient(t), 1))
	check(t, x.reader.WaitForMatch(patient(t), 1))
}

// One side forgets the other, which notices nothing and must still repeat its endpoints.
func TestOneSidedLeaseExpiry(t *testing.T) {
	t.Run("we_forget", func(t *testing.T) {
		eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
			_, _, there := twoHosts(t)
			n := join(t, dds.Config{})
			x := newExchange(t, n, there, vendor, 20, 16, "--lease", "1500")
			x.peer.Signal(syscall.SIGSTOP)
			n.events.await(t, "the lease ends", about(x.peer, discovery.ParticipantGone))
			x.peer.Signal(syscall.SIGCONT)
			check(t, x.writer.WaitForMatch(patient(t), 1))
			check(t, x.reader.WaitForMatch(patient(t), 1))
			x.run(t)
		})
	})
	t.Run("they_forget", func(t *testing.T) {
		eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
			lan, here, there := twoHosts(t)
			n := join(t, dds.Config{Lease: 1500 * time.Millisecond})
			x := newExchange(t, n, there, vendor, 20, 16, "--lease", "600000")
			heal := lan.Drop(here, there, "")
			x.peer.Await("participant_gone", n.isSelf)
			heal()
			x.awaitRematch(t)
			x.run(t)
		})
	})
}

// An idle peer repeats one announcement under one sequence number.
func TestIdleLeasesAreRenewed(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		const lease = 3 * time.Second
		host := harness.Local(t)
		n := join(t, dds.Config{Lease: lease})
		peer := start(t, host, vendor, "--lease", "3000")
		n.awaitComplete(t, peer)
		harness.Eventually(t, "the peer is heard after its first lease", func() bool {
			remotes := n.Remotes()
			return len(remotes) == 0 || remotes[0].LastHeard.Sub(remotes[0].FirstHeard) > lease*3/2
		})
		if gone := n.events.matching(about(peer, discovery.ParticipantGone)); len(gone)+len(peer.Events("participant_gone")) > 0 {
			t.Errorf("a lease ended: here %v, there %v", gone, peer.Events("participant_gone"))
		}
	})
}

func TestLoopbackNeedsNoConfiguration(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		_, host, _ := twoHosts(t)
		host.SetMulticast(false)
		flags := []string{"--no-multicast", "--interface", "127.0.0.1", "--peer", "127.0.0.1"}
		n := join(t, dds.Config{})
		var ports []uint32
		for range 3 {
			peer := start(t, host, vendor, flags...)
			n.awaitComplete(t, peer)
			ports = append(ports, n.events.await(t, "the peer", about(peer, discovery.ParticipantSeen)).Participant.MetatrafficUnicast[0].Port)
		}
		if !slices.Equal(ports, []uint32{7410, 7412, 7414}) {
			t.Errorf("the applications got the ports %v, and not the first three", ports)
		}
		second := join(t, dds.Config{LoopbackOnly: true, NoMulticast: true})
		harness.Eventually(t, "a later participant finds the four", func() bool { return len(second.Remotes()) == 4 })
		newExchange(t, n, host, vendor, 20, 3000, flags...).run(t)
	})
}

func TestLoopbackOnlyStaysOnTheHost(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	_, here, there := twoHosts(t)
	recording := here.Record("eth0")
	n := join(t, dds.Config{LoopbackOnly: true, Peers: []string{there.Addr.String()}})
	far := start(t, there, harness.Cyclone)
	near := start(t, here, harness.Cyclone)
	near.Await("participant_found", func(e harness.Event) bool { return e.Prefix == far.Prefix })
	n.awaitComplete(t, start(t, here, harness.Cyclone, "--interface", "127.0.0.1"))
	if len(n.events.matching(about(far, discovery.ParticipantSeen))) > 0 {
		t.Error("a participant on another host was seen")
	}
	if out := harness.Tshark(t, recording.Stop(), `rtps.vendorId == 0xdd5d && frame.interface_name == "eth0"`, "ip.dst"); len(out) > 0 {
		t.Errorf("packets left for %v", out)
	}
}

func TestPeerLists(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		lan, here, there := twoHosts(t)
		here.Drop("ip daddr 224.0.0.0/4")
		flags := []string{"--no-multicast", "--peer", there.Addr.String()}
		ours := join(t, dds.Config{NoMulticast: true, Peers: []string{there.Addr.String()}})
		x := newExchange(t, ours, there, vendor, 20, 16, flags...)
		x.run(t)

		told := join(t, dds.Config{NoMulticast: true, Interfaces: []string{"eth0"}})
		harness.Eventually(t, "a single address is enough", func() bool {
			told.Announce(netip.AddrPortFrom(there.Addr, uint16(wire.DiscoveryUnicastPort(0, 0))))
			return len(told.events.matching(about(x.peer, discovery.ParticipantSeen))) > 0
		})

		listed := join(t, dds.Config{NoMulticast: true, LowIndex: true})
		listed.awaitComplete(t, start(t, lan.AddHost("third"), vendor, "--no-multicast", "--peer", here.Addr.String()))
	})
}

func TestDomainTags(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	tagged := join(t, dds.Config{DomainTag: "blue"})
	untagged := join(t, dds.Config{})
	blue := start(t, host, harness.Cyclone, "--config", "<Discovery><Tag>blue</Tag></Discovery>")
	bare := start(t, host, harness.Cyclone)
	tagged.awaitComplete(t, blue)
	untagged.awaitComplete(t, bare)
	if a, b := tagged.Remotes(), untagged.Remotes(); len(a) != 1 || len(b) != 1 || a[0].Data.DomainTag != "blue" {
		t.Errorf("with a tag we see %+v, and without %+v", a, b)
	}
	if slices.ContainsFunc(bare.Events("participant_found"), tagged.isSelf) {
		t.Error("a peer with no tag took in our tagged participant")
	}
}

func TestInterfaceAppears(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		here := harness.Local(t)
		n := join(t, dds.Config{})
		lan := harness.NewNetwork(t, 1500)
		lan.Join(here)
		here.AddDeadEnd("docker0", "203.0.113.1/24")
		newExchange(t, n, lan.AddHost("there"), vendor, 20, 16).run(t)
		here.Sh("ip link delete docker0")
		harness.Eventually(t, "the interfaces are lo and eth0", func() bool { return slices.Equal(n.Stats().Interfaces, []string{"lo", "eth0"}) })
	})
}

func TestOurAddressChanges(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		_, here, there := twoHosts(t)
		n := join(t, dds.Config{})
		x := newExchange(t, n, there, vendor, 20, 16)
		here.Sh("ip address delete %s/24 dev eth0; ip address add 192.0.2.77/24 dev eth0", here.Addr)
		x.awaitRematch(t)
		x.run(t)
	})
}

func TestStreamSurvivesAnAddressChange(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	_, here, there := twoHosts(t)
	var fixed *dds.Participant
	var err error
	there.Do(func() { fixed, err = dds.NewParticipant(dds.Config{}) })
	check(t, err)
	defer fixed.Close()
	w := newWriter[plain](t, &node{Participant: fixed}, "t", dds.WriterConfig{QoS: qos()})
	r := newReader(t, join(t, dds.Config{}), "t", dds.ReaderConfig[plain]{QoS: qos()})
	check(t, w.WaitForMatch(patient(t), 1))
	here.Sh("ip address delete %s/24 dev eth0", here.Addr)
	writeRange(t, w, 1, 50, 16)
	here.Sh("ip address add 192.0.2.77/24 dev eth0")
	expectRange(t, r, 1, 50, 16)
}

func TestUserDataChanges(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	watcher := harness.Local(t).Command(buildC(t, "watch")).Start()
	n := join(t, dds.Config{UserData: []byte("first")})
	other := join(t, dds.Config{})
	watcher.WaitText("user data first")
	harness.Eventually(t, "our participants meet", func() bool { return len(other.Remotes()) == 2 })
	check(t, n.SetUserData([]byte("second")))
	watcher.WaitText("user data second")
	for _, want := range []string{"second", "heard second"} {
		other.events.await(t, want, func(e discovery.Event) bool {
			return e.Kind == discovery.ParticipantChanged && string(e.Participant.UserData) == want
		})
	}
	if err := n.SetUserData(make([]byte, 1<<16)); err == nil || string(n.Data().UserData) != "second" {
		t.Errorf("64 kB of user data gave %v", err)
	}
}

func TestEverythingSentDissects(t *testing.T) {
	eachVendor(t, func(t *testing.T, vendor harness.Vendor) {
		lan, here, there := twoHosts(t)
		recording := here.Record("eth0")
		n := join(t, dds.Config{Name: "n", UserData: []byte("u"), Properties: []discovery.Property{{Name: "a", Value: "b"}}})
		w := newWriter[keyed](t, n, "keyed", dds.WriterConfig{Name: "w", QoS: qos(transientLocal, keepLast(1), func(q *discovery.QoS) {
			q.Deadline = time.Hour
			q.Lifespan = time.Hour
			q.LivelinessLease = time.Minute
			q.Partitions = []string{"", "p"}
			q.UserData = []byte("u")
			q.TopicData = []byte("t")
			q.GroupData = []byte("g")
		})})
		for seq, id := range []uint32{1, 2, 2} {
			check(t, w.Write(keyed{ID: id, Seq: uint32(seq), Payload: harness.Payload(uint32(seq), 3)}))
		}
		x := newExchange(t, n, there, vendor, 2, 200_000, "--max-message", "1472")
		start(t, there, vendor, "--reader", durable+",topic=keyed,kind=keyed,count=2").AwaitOn(0, "received")
		check(t, w.Dispose(keyed{ID: 1}))
		check(t, w.Unregister(keyed{ID: 2}))
		heal := lan.Lose(here, there, 10)
		x.run(t)
		heal()
		check(t, w.Close())
		check(t, n.Close())
		expectWellFormed(t, recording, "0x06", "0x07", "0x08", "0x09", "0x0e", "0x12", "0x15", "0x16")
	})
}
