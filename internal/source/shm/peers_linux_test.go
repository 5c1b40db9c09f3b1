package shm

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/test/harness"
)

type rig struct {
	*Source
	t      *testing.T
	host   *harness.Host
	vendor harness.Vendor
}

func newRig(t *testing.T, vendor harness.Vendor) *rig {
	r := &rig{Source: New(), t: t, host: harness.Local(t), vendor: vendor}
	t.Cleanup(r.Close)
	return r
}

func eachFastDDS(t *testing.T, test func(*rig)) {
	t.Parallel()
	for _, vendor := range []harness.Vendor{harness.FastDDS, harness.FastDDS3} {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			test(newRig(t, vendor))
		})
	}
}

func (r *rig) read() *fact.SharedTraffic { return r.Read([]string{"/dev/shm"}) }

func (r *rig) peer(args ...string) *harness.Peer {
	return r.host.Peer(r.vendor, append([]string{"--transport", "default"}, args...)...)
}

func (r *rig) await(check func(*fact.SharedTraffic) error) {
	r.t.Helper()
	harness.Until(r.t, func() error { return check(r.read()) })
}

func writerIn(t *fact.SharedTraffic, guid string) (found fact.SharedWriter) {
	for _, w := range t.Writers {
		if w.GUID.String() == guid {
			found = w
		}
	}
	return found
}

func TestTransportShowsWhatThePeersCounted(t *testing.T) {
	eachFastDDS(t, func(r *rig) {
		for _, qos := range []string{"reliability=reliable,depth=200", "reliability=best_effort,depth=200"} {
			reader := r.peer("--reader", "topic=scan,"+qos)
			writer := r.peer("--writer", "topic=scan,count=150,rate=100,size=1000,wait=1,hold=1,"+qos)
			reader.AwaitMatches(0, 1)
			r.read()
			writer.Release()
			written := uint64(writer.AwaitOn(0, "acked").Count)
			r.await(func(t *fact.SharedTraffic) error {
				w := writerIn(t, writer.GUIDs[0])
				// A sample has an encapsulation header, a number and a length before its bytes.
				if w.Samples != written || !w.Exact || w.Pooled || w.Sizes.Max != 1012 || len(w.Routes) != 1 || t.Health.State != fact.OK {
					return fmt.Errorf("%s: %d were written, and it has %+v, %+v", qos, written, w, t.Health)
				}
				acknowledged := slices.ContainsFunc(t.Acks, func(a fact.SharedAck) bool {
					return a.Reader.String() == reader.GUIDs[0] && a.Writer == w.GUID && uint64(a.Acknowledged) == written
				})
				answered := slices.ContainsFunc(t.Exchanges, func(e fact.SharedExchange) bool {
					return e.From.String() == reader.Prefix && e.To.String() == writer.Prefix
				})
				if strings.Contains(qos, "=reliable") && (!acknowledged || !answered) {
					return fmt.Errorf("the reader acknowledged all, and it has %+v and %+v", t.Acks, t.Exchanges)
				}
				for _, s := range t.Senders {
					// 512 KiB is the default of Fast DDS.
					if s.SegmentBytes < 512<<10 || s.SegmentBytes > 513<<10 || s.Fills > 0 {
						return fmt.Errorf("a default segment reads as %+v", s)
					}
				}
				return nil
			})
			writer.Stop()
			reader.Stop()
		}
		r.await(func(t *fact.SharedTraffic) error {
			if len(t.Writers)+len(t.Senders)+len(t.Acks) > 0 {
				return fmt.Errorf("after both have left it has %+v", t)
			}
			return nil
		})
	})
}

func TestPoolsAreExactWithNoReader(t *testing.T) {
	eachFastDDS(t, func(r *rig) {
		p := r.peer("--writer", "topic=plain,bounded=1,depth=7,count=1234", "--writer", "topic=latest,bounded=1,reliability=best_effort,count=20")
		p.AwaitOn(0, "written")
		p.AwaitOn(1, "written")
		t := r.read()
		for i, guid := range p.GUIDs {
			w := writerIn(t, guid)
			if written := p.Progress(i).Count; w.Samples != uint64(written) || !w.Exact || !w.Pooled || w.Dated.Samples != w.Samples || time.Since(w.Dated.Time).Abs() > harness.Patience {
				r.t.Errorf("%d were written, and it has %+v", written, w)
			}
		}
	})
}

func TestStalledPorts(t *testing.T) {
	eachFastDDS(t, func(r *rig) {
		stopped := r.peer("--reader", "topic=a")
		writer := r.peer("--writer", "topic=a,rate=200,wait=1,reliability=best_effort")
		var id fact.PortID
		r.await(func(t *fact.SharedTraffic) error {
			w := writerIn(t, writer.GUIDs[0])
			if len(w.Routes) == 0 {
				return fmt.Errorf("%+v", w)
			}
			id = w.Routes[0].Port
			return nil
		})
		awaitFlowing := func() {
			r.await(func(t *fact.SharedTraffic) error {
				if !slices.ContainsFunc(t.Ports, func(p fact.SharedPort) bool { return p.ID == id && p.Stalled.IsZero() }) {
					return fmt.Errorf("it does not flow: %+v", t.Ports)
				}
				return nil
			})
		}
		awaitFlowing()
		stopped.Signal(syscall.SIGSTOP)
		r.await(func(t *fact.SharedTraffic) error {
			i := slices.IndexFunc(t.Ports, func(p fact.SharedPort) bool { return p.ID == id && !p.Stalled.IsZero() })
			if i < 0 || time.Since(t.Ports[i].Stalled) < 4*time.Second || writerIn(t, writer.GUIDs[0]).Exact {
				return fmt.Errorf("it is not stalled: %+v", t.Ports)
			}
			return nil
		})
		// A writer of Fast DDS 3.1 may remove the port again just as the reader makes it anew, and the reader then stays deaf.
		writer.Stop()
		stopped.Signal(syscall.SIGCONT)
		awaitFlowing()
	})
}

func TestIceoryxShowsWhatThePeersCounted(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	r := newRig(t, harness.Cyclone)
	r.host.Iceoryx()
	reader := r.peer("--config", harness.IceoryxOn, "--reader", "topic=scan,reliability=reliable,depth=200")
	writer := r.peer("--config", harness.IceoryxOn, "--writer", "topic=scan,count=123,rate=200,wait=1", "--writer", "topic=alone,count=5")
	writer.AwaitOn(0, "written")
	writer.AwaitOn(1, "written")
	r.await(func(t *fact.SharedTraffic) error {
		got := map[string]uint64{}
		for _, p := range t.Iceoryx {
			got[fmt.Sprint(p.PID, p.Topic, p.Writer, p.Subscribers)] = p.Samples + p.Dequeued
		}
		want := map[string]uint64{
			fmt.Sprint(writer.OwnPid, "scan", true, 1): 123, fmt.Sprint(writer.OwnPid, "alone", true, 0): 5,
			fmt.Sprint(reader.OwnPid, "scan", false, 0): uint64(reader.Progress(0).Count),
		}
		if !maps.Equal(got, want) {
			return fmt.Errorf("got %v, want %v", got, want)
		}
		return nil
	})
}

func TestItOnlyReads(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	r := newRig(t, harness.FastDDS)
	r.read()
	if r.stop != nil {
		t.Error("it polls with no port")
	}
	p := r.peer("--writer", "bounded=1,count=1")
	p.AwaitOn(0, "written")
	p.Signal(syscall.SIGSTOP)
	harness.Eventually(t, "the peer to stop", func() bool {
		return strings.Trim(r.host.Sh("cut -d' ' -f3 /proc/%d/task/*/stat", p.Pid), "T\n") == ""
	})
	state := func() string {
		return r.host.Sh("cd /dev/shm; md5sum *; stat -c '%%n %%y %%z' *; sort -k6 /proc/locks | cut -d: -f2-")
	}
	before := state()
	if shown := r.read(); len(shown.Ports) == 0 || len(shown.Writers) != 1 {
		t.Fatalf("%+v", shown)
	}
	mappings, _ := os.ReadFile("/proc/self/maps")
	for line := range strings.Lines(string(mappings)) {
		if strings.Contains(line, "/dev/shm/") && !strings.Contains(line, " r--s ") {
			t.Errorf("it maps %s", line)
		}
	}
	if after := state(); after != before {
		t.Errorf("before:\n%s\nafter:\n%s", before, after)
	}
	r.Close()
	if mappings, _ = os.ReadFile("/proc/self/maps"); strings.Contains(string(mappings), "/dev/shm/") {
		t.Errorf("it keeps mappings:\n%s", mappings)
	}
}

// The files are copies of a peer's, so that they can be cut while they are read.
func TestFilesThatShrink(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	r := newRig(t, harness.FastDDS)
	reader := r.peer("--reader", "count=5,depth=5,reliability=reliable")
	r.peer("--writer", "count=5,depth=5,wait=1", "--writer", "topic=pooled,bounded=1,count=1")
	reader.AwaitOn(0, "received")
	dir := t.TempDir()
	r.host.Sh("cp /dev/shm/* %s", dir)
	if shown := r.Read([]string{dir}); len(shown.Ports) == 0 {
		t.Fatalf("%+v", shown)
	}
	paths, _ := filepath.Glob(dir + "/*")
	for _, path := range paths {
		if err := os.Truncate(path, 0); err != nil {
			t.Fatal(err)
		}
	}
	harness.Until(t, func() error {
		if shown := r.Read([]string{dir}); len(shown.Ports) > 0 || shown.Health.State != fact.Partial {
			return fmt.Errorf("%+v", shown)
		}
		return nil
	})
}
