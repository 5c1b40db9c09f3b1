package capture

import (
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/test/harness"
)

// watcher is a live capture with all that it has told.
type watcher struct {
	*Live
	ledger
	mu sync.Mutex
}

func watch(t *testing.T, options Options) *watcher {
	t.Helper()
	w := &watcher{}
	var health fact.Health
	w.Live, health = Listen(options, Handler{Event: func(e discovery.Event) {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.events = append(w.events, e)
	}})
	if health.State != fact.OK {
		t.Fatalf("health %+v", health)
	}
	t.Cleanup(w.Close)
	return w
}

func (w *watcher) until(t *testing.T, check func() error) {
	t.Helper()
	harness.Until(t, func() error {
		w.add(w.Traffic())
		w.mu.Lock()
		defer w.mu.Unlock()
		return check()
	})
}

func errorIf(wrong bool, value any) error {
	if wrong {
		return fmt.Errorf("got %+v", value)
	}
	return nil
}

func TestCountsEqualTheWritersOwn(t *testing.T) {
	for name, c := range map[string]struct {
		count, size, loss int
		flags             []string
	}{
		"small":     {count: 300, size: 16},
		"batched":   {count: 300, size: 16, flags: []string{"--batch"}},
		"fragments": {count: 20, size: 200000},
		"ipv6":      {count: 20, size: 100000, flags: []string{"--ipv6"}},
		"loss":      {count: 200, size: 16, loss: 10},
	} {
		for _, vendor := range harness.Vendors {
			t.Run(name+"/"+string(vendor), func(t *testing.T) {
				if harness.Isolate(t) {
					return
				}
				network := harness.NewNetwork(t, 1500)
				here := network.Join(harness.Local(t))
				b := network.AddHost("b")
				other := network.AddHost("c")
				w := watch(t, Options{RingBytes: largeRing})
				const qos = "topic=scan,reliability=reliable,history=keep_all,kind=keyed,"
				reader := append([]string{"--reader", fmt.Sprintf(qos+"count=%d", c.count)}, c.flags...)
				readers := []*harness.Peer{b.Peer(vendor, reader...), other.Peer(vendor, reader...)}
				writer := here.Peer(vendor, append(c.flags, "--writer", fmt.Sprintf(qos+"count=%d,size=%d,rate=%d,hold=1,then=dispose", c.count, c.size, c.count*2))...)
				writer.AwaitMatches(0, 2)
				for _, r := range readers {
					r.AwaitMatches(0, 1)
				}
				if c.loss > 0 {
					network.Lose(here, b, c.loss)
				}
				writer.Release()
				written := writer.AwaitOn(0, "written").Count
				writer.AwaitOn(0, "ended")
				w.until(t, func() error {
					for _, r := range readers {
						if m := w.matches[r.GUIDs[0]]; int(m.Acknowledged) != written+1 || m.Lag != 0 || m.Writer.String() != writer.GUIDs[0] {
							return errorIf(true, m)
						}
					}
					return nil
				})
				got := w.writers[writer.GUIDs[0]]
				requested := uint64(0)
				for _, m := range w.matches {
					requested += m.RequestedSamples + m.RequestedFragments
				}
				// A sample is the encapsulation header, an id, a number, a length and the payload.
				if size := uint64(16 + c.size); int(got.Samples) != written || got.Bytes != got.Samples*size || got.LargestSample != size || got.Disposals != 1 ||
					got.Missing+got.IncompleteSamples != 0 || got.Inexact || (got.Fragments > 0) != (c.size > 65000) {
					t.Errorf("the writer wrote %d; got %+v", written, got)
				}
				if c.loss > 0 && got.ResentSamples == 0 || requested == 0 && got.ResentSamples > 0 {
					t.Errorf("%d resent, %d requested", got.ResentSamples, requested)
				}
				if p := w.participants[writer.Prefix]; p.Data.OutBytes < got.Bytes || p.Discovery.InPackets == 0 || p.Data.InPackets == 0 || *p.Domain != 0 || p.Interface == "" || w.last.Malformed > 0 {
					t.Errorf("participant %+v, malformed %d", p, w.last.Malformed)
				}
			})
		}
	}
}

func TestSignsOfFaults(t *testing.T) {
	for _, vendor := range harness.Vendors {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			network := harness.NewNetwork(t, 1500)
			here := network.Join(harness.Local(t))
			there := network.AddHost("there")
			w := watch(t, Options{})
			reader := here.Peer(vendor, "--domain", "7", "--reader", "topic=fast,reliability=reliable", "--reader", "topic=slow", "--reader", "topic=big")
			writer := there.PeerCommand(vendor, "--domain", "7", "--lease", "2000",
				"--writer", "topic=fast,reliability=reliable,rate=5,wait=1",
				"--writer", "topic=slow,rate=4,wait=1,deadline=100,liveliness=manual_by_topic,lease=150",
				"--writer", "topic=big,reliability=best_effort,rate=20,size=9000,wait=1").With(harness.ClockOffset("-90")).StartPeer()
			w.until(t, func() error {
				p := w.participants[writer.Prefix]
				slow := w.writers[writer.GUIDs[1]]
				return errorIf(p.ClockOffset == nil || (*p.ClockOffset+90*time.Second).Abs() > time.Second || slow.DeadlinesMissed < 2 || slow.LivelinessLost == 0, []any{p, slow})
			})
			if fast, c := w.writers[writer.GUIDs[0]], w.conversations[reader.Prefix+writer.Prefix]; fast.DeadlinesMissed+fast.LivelinessLost+fast.Expired > 0 || !c.Answered {
				t.Errorf("a healthy writer: %+v, %+v", fast, c)
			}

			restore := network.Drop(there, here, "ip frag-off & 0x1fff != 0")
			w.until(t, func() error { big := w.writers[writer.GUIDs[2]]; return errorIf(big.IncompleteDatagrams == 0, big) })
			restore()

			reader.Signal(syscall.SIGSTOP)
			w.until(t, func() error {
				m := w.matches[reader.GUIDs[0]]
				return errorIf(m.Unanswered < 3 || m.WaitingSince.IsZero() || m.Lag < 3, m)
			})
			reader.Signal(syscall.SIGCONT)

			writer.Signal(syscall.SIGKILL)
			w.until(t, func() error { return errorIf(w.reasonGone(writer.Prefix) != discovery.LeaseExpired, w.events) })
			reader.Stop()
			w.until(t, func() error { return errorIf(w.reasonGone(reader.Prefix) != discovery.Goodbye, w.events) })
		})
	}
}

func TestUnreachableAndUnanswered(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	network := harness.NewNetwork(t, 1500)
	here := network.Join(harness.Local(t))
	there := network.AddHost("there")
	w := watch(t, Options{})
	here.Sh("echo 100 > /proc/sys/net/ipv4/neigh/eth0/retrans_time_ms")
	local := here.Peer(harness.Cyclone)
	lost := there.Peer(harness.Cyclone, "--config", "<General><ExternalNetworkAddress>192.0.2.99</ExternalNetworkAddress></General>")
	w.until(t, func() error {
		return errorIf(!slices.ContainsFunc(w.unreachable, func(u fact.Unreachable) bool {
			return u.Destination.Addr() == netip.MustParseAddr("192.0.2.99") && u.Reason == "host" && u.Sender.String() == local.Prefix
		}), w.unreachable)
	})
	if c := w.conversations[lost.Prefix+local.Prefix]; c.Answered {
		t.Errorf("it cannot have been reached: %+v", c)
	}
}
