package fleet

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/collector/fleet"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

func TestKill9LosesNoAcknowledgedRecordAndRepeatsNone(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	folder := harness.PublicDir(t)
	random := rand.New(rand.NewPCG(7, 7))
	acknowledged := map[*logger]int{}
	for round := range 100 {
		l := newLogger(t)
		collector := host.Ddsmond("collect", "--listen", "off", "--data-dir", folder, "--set", "collector.retention_size=64MiB").Start()
		// Every tenth is killed while it starts, and the rest while they commit.
		if round%10 != 0 {
			l.awaitCollectors(1)
		}
		// Half get as far as one commit, however slow the machine is.
		if round%2 == 1 {
			patience, cancel := context.WithTimeout(context.Background(), harness.Patience)
			l.write(1, 2000)
			if l.WaitForAcks(patience) == nil {
				acknowledged[l] = l.written
			}
			cancel()
		}
		ctx, cancel := context.WithCancel(context.Background())
		time.AfterFunc(time.Duration(random.IntN(60000))*time.Microsecond, func() {
			collector.Signal(syscall.SIGKILL)
			cancel()
		})
		for round%10 != 0 && ctx.Err() == nil {
			l.write(1+random.IntN(30), 2000)
			if l.WaitForAcks(ctx) == nil {
				acknowledged[l] = l.written
			}
		}
		if code := collector.Wait(); code != -1 {
			t.Fatalf("round %d: the collector ended by itself: %s", round, collector.Stderr())
		}
		go l.participant.Close()
	}
	records := history(t, host, "--data-dir", folder)
	for l, last := range acknowledged {
		var stored int
		got := l.numbersIn(records)
		if _, err := fmt.Sscanf(got, "1-%d", &stored); err != nil || stored < last || strings.Contains(got, " ") {
			t.Errorf("1-%d was acknowledged, and the journal has %q", last, got)
		}
	}
	if len(acknowledged) < 50 {
		t.Errorf("only %d rounds had anything acknowledged", len(acknowledged))
	}
}

func TestRelaysStandInForEachOther(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	folders := []string{harness.PublicDir(t), harness.PublicDir(t)}
	start := func(i int) *harness.Daemon { return collect(host, 9741+i, "--data-dir", folders[i]) }
	l := newLogger(t)
	relays := []*harness.Daemon{start(0), start(1)}
	l.awaitCollectors(2)
	l.writeAcknowledged(1000, 2000)
	relays[1].Stop()
	l.writeAcknowledged(1000, 2000)
	relays[1] = start(1)
	l.awaitCollectors(2)
	l.writeAcknowledged(1000, 2000)
	relays[1].WaitText("caught up with another relay")
	relays[1].Stop()
	if got := l.numbersIn(history(t, host, "--data-dir", folders[1])); got != "1-3000" {
		t.Fatalf("the relay that was down has %s", got)
	}
	// With a few records more, it is the one that a joiner asks first.
	relays[0].Stop()
	relays[1] = start(1)
	l.awaitCollectors(1)
	l.writeAcknowledged(10, 10)
	relays[0] = start(0)

	// The relay that serves the first page dies, and the joiner goes on, and on into what is new.
	ctx, cancel := context.WithTimeout(context.Background(), harness.Patience)
	defer cancel()
	var records []report.Record
	err := fleet.Replay(ctx, fleet.Query{Participant: dds.Config{Domain: 101}, Follow: true}, func(r *report.Record) error {
		if r.Writer != l.GUID().String() {
			return nil
		}
		records = append(records, *r)
		switch len(records) {
		case 1:
			relays[1].Signal(syscall.SIGKILL)
		case 2500:
			l.write(100, 10)
		}
		if strings.TrimSpace(r.Log.Message) == "3110" {
			cancel()
		}
		return nil
	})
	// The ten that only the dead relay had are there if the other fetched them in time, and else marked.
	if got := l.numbersIn(records); err != nil || got != "1-3110" && got != "1-3000 gap 3011-3110" {
		t.Errorf("the joiner got %s (%v)", got, err)
	}
}

func TestADiskThatOthersFillStopsOnlyTheRecording(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	folder := harness.PublicDir(t)
	host.Sh("mount -t tmpfs -o size=6m tmpfs %s", folder)
	t.Cleanup(func() { _ = syscall.Unmount(folder, syscall.MNT_DETACH) })
	host.Daemon()
	c := collect(host, 9741, "--data-dir", folder)
	l := newLogger(t)
	l.awaitCollectors(1)
	l.writeAcknowledged(100, 1000)
	host.Sh("cat /dev/zero > %s/other || true", folder)
	for range 59 {
		l.writeAcknowledged(100, 1000)
	}
	c.WaitText("no space left on device")
	if f := c.AwaitFinding("monitor_impaired"); !strings.Contains(f.Summary, "journal") {
		t.Errorf("the finding is %+v", f)
	}
	c.Await(func(r harness.Report) error {
		if s := r.Sources["journal"]; s.State != "failed" || *s.Drops == 0 {
			return fmt.Errorf("the journal is %+v", s)
		}
		return nil
	})
	if !strings.Contains(c.Get("/metrics"), `ddsmond_source_up{host="testhost",index="0",source="journal"} 0`) {
		t.Error("no metric tells of it")
	}
	c.AwaitEndpoints(host.Peer(harness.Cyclone, "--writer", "topic=scan"))
	if gaps := history(t, host, "--kind", "gap"); len(gaps) == 0 || !strings.Contains(gaps[0].Log.Message, "recording stopped") {
		t.Errorf("while the disk is full, the gaps are %+v", gaps)
	}

	if err := os.Remove(folder + "/other"); err != nil {
		t.Fatal(err)
	}
	c.WaitText("can be written again")
	l.writeAcknowledged(10, 10)
	if got := l.numbersIn(history(t, host)); !regexp.MustCompile(`^1-\d+ gap 6001-6010$`).MatchString(got) {
		t.Errorf("the history has %s", got)
	}
}

func TestAJournalThatFillsItsDiskFreesItsOldestSegment(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	folder := harness.PublicDir(t)
	host.Sh("mount -t tmpfs -o size=6m tmpfs %s && head -c 3m /dev/zero > %[1]s/other", folder)
	t.Cleanup(func() { _ = syscall.Unmount(folder, syscall.MNT_DETACH) })
	c := collect(host, 9741, "--data-dir", folder)
	l := newLogger(t)
	l.awaitCollectors(1)
	for range 100 {
		l.writeAcknowledged(60, 1000)
	}
	c.WaitText("the oldest records are deleted sooner")
	var first, last int
	got := l.numbersIn(history(t, host))
	if _, err := fmt.Sscanf(got+".", "%d-%d.", &first, &last); err != nil || last != 6000 || first == 1 || last-first < 1000 {
		t.Errorf("the history has %s", got)
	}
	if r := c.Report(); r.Sources["journal"].State != "ok" || *r.Sources["journal"].Drops > 0 || len(r.Troubles()) > 0 {
		t.Errorf("the journal is %+v, with %q", r.Sources["journal"], r.Troubles())
	}
}

func TestAJournalThatCannotBeUsedIsRefused(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	folder := harness.PublicDir(t)
	refused := func(words string) {
		t.Helper()
		for _, args := range [][]string{{"collect", "--listen", "off"}, {"history"}} {
			if p := host.Ddsmond(append(args, "--data-dir", folder)...).Run(); p.Wait() != 2 || !strings.Contains(p.Stderr(), words) || !strings.Contains(p.Stderr(), folder) {
				t.Errorf("%s: exit code %d: %s", args[0], p.Wait(), p.Stderr())
			}
		}
	}
	c := collect(host, 9741, "--data-dir", folder)
	refused("in use")
	c.Stop()
	host.Sh("echo not a journal > %s/journal.db", folder)
	refused("damaged")
}
