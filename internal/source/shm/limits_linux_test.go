package shm

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

func TestTooManyCells(t *testing.T) {
	testlimit.CapMemory(t, 128)
	_, err := openPort(newPort(amd64First, amd64PortBytes, maxCells+1).memory, fact.PortID{Number: madePortNumber})
	testlimit.Refused(t, err, "the limit is")
}

func TestTooManyWriters(t *testing.T) {
	testlimit.CapMemory(t, 128)
	s := newSystem(false)
	for key := range uint32(maxEntries + 3) {
		s.send(dataOf(key+1, 1))
		s.poll(s.now, true)
	}
	if shown := s.look(); len(shown.Writers) != maxEntries || shown.Health.Drops != 3 {
		t.Errorf("%d writers, and %+v", len(shown.Writers), shown.Health)
	}
}

func TestTooManyFiles(t *testing.T) {
	testlimit.CapMemory(t, 128)
	d := newDirectory(t.TempDir(), 1)
	defer d.close()
	for i := range maxFiles + 1 {
		if err := os.WriteFile(filepath.Join(d.path, fmt.Sprint("fastrtps_port", i)), nil, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	d.refresh(time.Now())
	if len(d.files) != maxFiles || d.drops != 1 {
		t.Errorf("%d files, and %d drops", len(d.files), d.drops)
	}
}

func TestOnlyRegularFilesAreOpened(t *testing.T) {
	d := newDirectory(t.TempDir(), 1)
	defer d.close()
	elsewhere := filepath.Join(t.TempDir(), "port")
	for _, err := range []error{
		os.WriteFile(elsewhere, newPort(amd64First, amd64PortBytes, 8).memory, 0o644),
		os.Symlink(elsewhere, filepath.Join(d.path, "fastrtps_port7411")),
		syscall.Mkfifo(filepath.Join(d.path, iceoryxFile), 0o644),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	d.refresh(time.Now())
	var health fact.Health
	d.describeHealth(&health, time.Now().Add(settling))
	if len(d.ports) > 0 || health.State != fact.Partial || !strings.Contains(health.Detail, "iceoryx_mgmt is not read: it is no regular file") {
		t.Errorf("%d ports, and %+v", len(d.ports), health)
	}
}

func TestAFileThatIsFilledLateIsRead(t *testing.T) {
	d := newDirectory(t.TempDir(), 1)
	defer d.close()
	tables := newIceoryx(0)
	now := time.Now()
	for _, content := range [][]byte{make([]byte, len(tables)), tables} {
		if err := os.WriteFile(filepath.Join(d.path, iceoryxFile), content, 0o644); err != nil {
			t.Fatal(err)
		}
		for range 10 {
			now = now.Add(time.Second)
			d.refresh(now)
		}
	}
	if f := d.files[iceoryxFile]; f.iceoryx == nil {
		t.Error(f.refusal)
	}
}
