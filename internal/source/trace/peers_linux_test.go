package trace

import (
	"encoding/hex"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/test/harness"
)

// A rig is a source that is told of peers as discovery would tell it.
type rig struct {
	*Source
	t      *testing.T
	host   *harness.Host
	vendor harness.Vendor
}

func newRig(t *testing.T, vendor harness.Vendor, counters uint32) *rig {
	r := &rig{Source: newSource("", counters), t: t, host: harness.Local(t), vendor: vendor}
	if r.health.State != fact.OK {
		t.Fatalf("%+v", r.health)
	}
	t.Cleanup(r.Close)
	return r
}

func (r *rig) read() *fact.Trace {
	return r.Read(func(fact.ProcessID) bool { return true }, func(wire.GUID) bool { return true })
}

func (r *rig) follow(pid int, prefix string) fact.TracedProcess {
	raw, _ := hex.DecodeString(prefix)
	vendor := wire.VendorFastDDS
	if r.vendor.IsCyclone() {
		vendor = wire.VendorCyclone
	}
	id := fact.ProcessID{PID: pid}
	r.Follow(id, wire.GUIDPrefix(raw), vendor)
	<-r.targets[target{id, vendor}].ready
	return r.read().Processes[id]
}

// peer starts one on the vendor's default transports, and traces it.
func (r *rig) peer(args ...string) *harness.Peer {
	p := r.host.Peer(r.vendor, append([]string{"--transport", "default"}, args...)...)
	if traced := r.follow(p.Pid, p.Prefix); traced.Problem != "" {
		r.t.Fatal(traced.Problem)
	}
	return p
}

func writerIn(trace *fact.Trace, guid string) (found fact.TracedWriter) {
	for _, w := range trace.Writers {
		if w.GUID.String() == guid {
			found = w
		}
	}
	return found
}

func pairIn(trace *fact.Trace, reader, writer string) (found fact.TracedPair) {
	for _, p := range trace.Pairs {
		if p.Reader.String() == reader && p.Writer.String() == writer {
			found = p
		}
	}
	return found
}

func eachVendor(t *testing.T, test func(*rig)) {
	t.Parallel()
	for _, vendor := range harness.AllVendors {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.IsolateAsRoot(t) {
				return
			}
			test(newRig(t, vendor, maxCounters))
		})
	}
}

func TestCountsAreThePeersOwn(t *testing.T) {
	const all = "reliability=reliable,history=keep_all"
	const slowEvery = 40 * time.Millisecond
	cases := []struct {
		name, writer, reader string
		inProcess            bool
	}{
		{name: "reliable", writer: all, reader: all},
		{name: "best_effort", writer: "reliability=best_effort", reader: "reliability=best_effort,depth=100"},
		{name: "fragmented", writer: all + ",size=100000", reader: all},
		{name: "disposed", writer: all + ",kind=keyed,keys=3,then=dispose", reader: all + ",kind=keyed"},
		{name: "data_sharing", writer: "reliability=reliable,depth=100,bounded=1", reader: "reliability=reliable,depth=100,bounded=1"},
		{name: "refused_at_first", writer: all, reader: all + ",max_samples=5,take_every=20"},
		{name: "in_process", writer: all, reader: all, inProcess: true},
		{name: "slow", writer: all, reader: fmt.Sprint("reliability=reliable,depth=5,take_every=", slowEvery.Milliseconds())},
	}
	eachVendor(t, func(r *rig) {
		var writers, readers []*harness.Peer
		for _, c := range cases {
			writer := []string{"--writer", fmt.Sprintf("topic=%s,count=60,rate=100,hold=1,wait=1,%s", c.name, c.writer)}
			reader := []string{"--reader", fmt.Sprintf("topic=%s,%s", c.name, c.reader)}
			if c.inProcess {
				both := r.peer(append(writer, reader...)...)
				writers = append(writers, both)
				readers = append(readers, both)
			} else {
				writers = append(writers, r.peer(writer...))
				readers = append(readers, r.peer(reader...))
			}
		}
		alone := r.peer("--writer", "topic=alone,count=77,size=100,hold=1")
		alone.Release()
		for i := range cases {
			readers[i].AwaitMatches(len(readers[i].GUIDs)-1, 1)
			writers[i].Release()
		}
		for i, c := range cases {
			written := uint64(writers[i].AwaitOn(0, "acked").Count)
			last := len(readers[i].GUIDs) - 1
			harness.Until(r.t, func() error {
				taken := uint64(readers[i].Progress(last).Count)
				trace := r.read()
				w := writerIn(trace, writers[i].GUIDs[0])
				pair := pairIn(trace, readers[i].GUIDs[last], writers[i].GUIDs[0])
				if w.Samples != written || pair.Received != written || pair.Taken != taken || pair.Timed != taken || c.name != "slow" && taken != written {
					return fmt.Errorf("%s: the peers wrote %d and took %d, and tracing has %+v and %+v", c.name, written, taken, w, pair)
				}
				// A sample waits in a full history for at least as long as five others take to come.
				if delay := pair.Delay / time.Duration(taken); delay <= 0 || delay > harness.Patience || c.name == "slow" && delay < slowEvery/2 {
					return fmt.Errorf("%s: the mean time from write to take is %s", c.name, delay)
				}
				return nil
			})
		}
		alone.AwaitOn(0, "written")
		// A sample has an encapsulation header, a number and a length before its 100 bytes.
		w := writerIn(r.read(), alone.GUIDs[0])
		if w.Samples != 77 || r.vendor.IsFastDDS() && *w.Bytes != 77*112 || time.Since(w.First).Abs() > harness.Patience {
			r.t.Errorf("a writer with no reader wrote 77 samples, and tracing has %+v", w)
		}
	})
}

func TestOnlyTheFollowedProcessIsTouched(t *testing.T) {
	eachVendor(t, func(r *rig) {
		traced := r.peer("--writer", "rate=100")
		other := r.host.Peer(r.vendor, "--writer", "rate=100")
		harness.Eventually(r.t, "counts", func() bool { return writerIn(r.read(), traced.GUIDs[0]).Samples > 10 })
		if harness.Breakpoints(r.t, traced.Pid) == 0 || harness.Breakpoints(r.t, other.Pid) != 0 {
			r.t.Errorf("the traced process has %d breakpoints, and the other %d", harness.Breakpoints(r.t, traced.Pid), harness.Breakpoints(r.t, other.Pid))
		}
		unwanted := func() *fact.Trace {
			return r.Read(func(fact.ProcessID) bool { return false }, func(wire.GUID) bool { return false })
		}
		harness.Eventually(r.t, "the probes and counters to go", func() bool {
			left := len(unwanted().Processes)
			_ = r.kernel.each(func(counterKey, counter) { left++ })
			return left == 0 && harness.Breakpoints(r.t, traced.Pid) == 0
		})
	})
}

func TestWrongOffsetsAreRefused(t *testing.T) {
	if harness.IsolateAsRoot(t) {
		return
	}
	changeOf2.writer += 4
	r := newRig(t, harness.FastDDS, maxCounters)
	p := r.peer("--writer", "rate=100")
	harness.Until(t, func() error {
		trace := r.read()
		if len(trace.Writers) > 0 {
			t.Fatalf("it counted %+v", trace.Writers)
		}
		if !strings.Contains(trace.Health.Detail, "no GUID that discovery knows") || harness.Breakpoints(t, p.Pid) != 0 {
			return fmt.Errorf("%+v", trace.Health)
		}
		return nil
	})
}

func TestHiddenSymbolsAreNamed(t *testing.T) {
	if harness.IsolateAsRoot(t) {
		return
	}
	r := newRig(t, harness.Cyclone, maxCounters)
	sleeper := r.host.Command("sleep", "600").Start()
	traced := r.follow(sleeper.Pid, strings.Repeat("01", 12))
	if !strings.Contains(traced.Problem, "ddsi_make_writer_info is hidden or stripped") || traced.Writes != nil {
		t.Errorf("%+v", traced)
	}
}

func TestUserNamespaceIsDenied(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	s := New("")
	defer s.Close()
	s.Follow(fact.ProcessID{PID: os.Getpid()}, wire.GUIDPrefix{1}, wire.VendorCyclone)
	if health := s.Read(nil, nil).Health; health.State != fact.Denied || !strings.Contains(health.Detail, "CAP_BPF") {
		t.Errorf("%+v", health)
	}
}

// The table is made smaller than maxCounters, which real writers would take minutes to fill.
func TestFullTableClaimsNoZero(t *testing.T) {
	if harness.IsolateAsRoot(t) {
		return
	}
	testlimit.CapMemory(t, 256)
	r := newRig(t, harness.Cyclone, maxCounters/32768)
	p := r.peer("--writer", "topics=20,count=3,hold=1")
	p.Release()
	harness.Eventually(t, "all to be written", func() bool { return len(p.Events("written")) == 20 })
	trace := r.read()
	if trace.Health.State != fact.Partial || len(trace.Writers) == 0 || trace.Processes[fact.ProcessID{PID: p.Pid}].Writes != nil {
		t.Errorf("%+v", trace)
	}
}

const batchTaker = `
#include <dds/dds.h>
#include <stdio.h>
#include <signal.h>
#include <unistd.h>
#include "number.h"
static void *samples[COUNT];
static dds_sample_info_t infos[COUNT];
int main(void) {
  sigset_t go;
  int signal;
  sigemptyset(&go), sigaddset(&go, SIGUSR2), sigprocmask(SIG_BLOCK, &go, NULL);
  dds_entity_t participant = dds_create_participant(0, NULL, NULL);
  dds_qos_t *qos = dds_create_qos();
  dds_qset_history(qos, DDS_HISTORY_KEEP_ALL, 0);
  dds_qset_reliability(qos, DDS_RELIABILITY_RELIABLE, DDS_SECS(1));
  dds_qset_durability(qos, DDS_DURABILITY_TRANSIENT_LOCAL);
  dds_qset_durability_service(qos, 0, DDS_HISTORY_KEEP_ALL, 0, -1, -1, -1);
  dds_entity_t topic = dds_create_topic(participant, &Number_desc, "numbers", qos, NULL);
  dds_entity_t writer = dds_create_writer(participant, topic, qos, NULL);
  dds_guid_t guid;
  dds_get_guid(participant, &guid);
  for (int i = 0; i < 12; i++) printf("%02x", guid.v[i]);
  puts(" ready"), fflush(stdout), sigwait(&go, &signal);
  for (Number n = {0}; n.value < COUNT; n.value++) dds_write(writer, &n);
  dds_entity_t late = dds_create_reader(participant, topic, qos, NULL);
  for (int again = 0; again < 2; again++) {
    dds_return_loan(late, samples, dds_read(late, samples, infos, 10, 10));
    samples[0] = NULL;
  }
  printf("took %d\n", dds_take(late, samples, infos, COUNT, COUNT)), fflush(stdout), pause();
}
`

// The program writes before it has a reader, reads ten samples twice, and then takes all at once.
func TestBatchesAndLateReaders(t *testing.T) {
	if harness.IsolateAsRoot(t) {
		return
	}
	const count = maxTakeSamples + 100
	program := harness.BuildC(t, "batch", map[string]string{
		"number.idl": "struct Number { long value; };", "batch.c": fmt.Sprintf("#define COUNT %d%s", count, batchTaker),
	})
	testlimit.CapMemory(t, 256)
	r := newRig(t, harness.Cyclone, maxCounters)
	p := &harness.Peer{Process: r.host.Command(program).Start()}
	p.WaitText("ready")
	r.follow(p.Pid, p.Stdout()[:24])
	p.Release()
	p.WaitText(fmt.Sprint("took ", count))
	trace := r.read()
	if len(trace.Writers) != 1 || trace.Writers[0].Samples != count {
		t.Errorf("it wrote %d, and tracing has %+v", count, trace.Writers)
	}
	if len(trace.Pairs) != 1 || trace.Pairs[0].Received != count || trace.Pairs[0].Taken != maxTakeSamples {
		t.Errorf("it took %d at once, and tracing has %+v", count, trace.Pairs)
	}
}
