package dds_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/test/harness"
)

var blobs = dds.Topic{Name: "blobs", TypeName: "Blob"}

// writesUntilFull counts the samples of 1 MiB that a writer takes.
func writesUntilFull(t *testing.T, w *dds.Writer[dds.Raw]) (count int) {
	sample := make(dds.Raw, 1<<20-1024)
	for ; count < 100; count++ {
		if err := w.Write(sample); err != nil {
			if !errors.Is(err, dds.ErrTimeout) {
				t.Error(err)
			}
			break
		}
	}
	return count
}

func TestHistoriesAreBoundedByDefault(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 544)
	p := joined(t, dds.Config{})
	impatient := keepAll(func(q *discovery.QoS) { q.MaxBlockingTime = 0 })
	unacknowledging := must(dds.NewReader(p, blobs, dds.ReaderConfig[dds.Raw]{QoS: impatient, ManualAck: true}))
	if n := writesUntilFull(t, must(dds.NewWriter[dds.Raw](p, blobs, dds.WriterConfig{QoS: impatient}))); n != dds.DefaultWriterBytes>>20 {
		t.Errorf("a writer keeps %d MiB for a reader that lags", n)
	}
	unacknowledging.Close()

	idle := must(dds.NewReader(p, blobs, dds.ReaderConfig[dds.Raw]{QoS: keepAll(func(q *discovery.QoS) { q.Reliability = discovery.BestEffort })}))
	impatient.Durability = discovery.TransientLocal
	w := must(dds.NewWriter[dds.Raw](p, blobs, dds.WriterConfig{QoS: impatient, DropOldest: true}))
	written := uint64(writesUntilFull(t, w))
	if kept := written - idle.Dropped(); kept != dds.DefaultReaderBytes>>20 {
		t.Errorf("a reader keeps %d MiB", kept)
	}
	late := 0
	check(t, must(dds.NewReader(p, blobs, dds.ReaderConfig[dds.Raw]{QoS: impatient, Tap: func(dds.SampleInfo, dds.Raw) { late++ }})).WaitForHistory(patient(t)))
	if late != dds.DefaultDurableBytes>>20 {
		t.Errorf("a durable writer keeps %d MiB", late)
	}
}

func TestAnInstancePastTheLimitIsRejected(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 56)
	p := joined(t, dds.Config{})
	rejected := make(chan error, 1)
	r := must(dds.NewReader(p, readings, dds.ReaderConfig[reading]{QoS: keepAll(nil), OnStatus: func(s dds.Status) { rejected <- s.Err }}))
	r.FillInstances(dds.DefaultInstances - 1)
	play(t, must(dds.NewWriter[reading](p, readings, dds.WriterConfig{QoS: keepAll(nil)})), "a1 b1 a2")
	if got := waiting(r); got != "a1 a2" {
		t.Fatalf("got %q", got)
	}
	testlimit.Refused(t, <-rejected, "as many instances as its limit allows")
}

func TestLittleIsKeptOfLargeAndManySamples(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 64)
	p := joined(t, dds.Config{})
	r := must(dds.NewReader(p, readings, dds.ReaderConfig[reading]{QoS: keepAll(nil)}))
	w := must(dds.NewWriter[reading](p, readings, dds.WriterConfig{QoS: keepAll(nil)}))
	play(t, w, strings.Repeat("a1 ", 2*dds.MaxSpareSamples)+"a-")
	waiting(r)
	if r.Spares() != dds.MaxSpareSamples {
		t.Errorf("the reader keeps %d entries", r.Spares())
	}
	check(t, w.Write(reading{Sensor: strings.Repeat("k", dds.MaxKeptKey)}))
	check(t, w.Write(reading{Sensor: strings.Repeat("k", dds.MaxSpareEncoding)}))
	if kept := w.SpareBytes(); kept > dds.MaxSpareEncoding {
		t.Errorf("the writer keeps a buffer of %d bytes", kept)
	}
	waiting(r)
	w.Close()
	if got := waiting(r); got != ":no writers :no writers" {
		t.Errorf("the loss of the writer is told with %.40q", got)
	}
}

func TestEntityKeysRunOut(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 32)
	p := joined(t, dds.Config{})
	p.SetLastKey(dds.MaxEntityKey - 1)
	must(dds.NewReader(p, readings, dds.ReaderConfig[reading]{}))
	_, err := dds.NewReader(p, readings, dds.ReaderConfig[reading]{})
	testlimit.Refused(t, err, "used up its entity ids")
}
