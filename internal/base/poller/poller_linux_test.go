package poller

import (
	"errors"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestAWaitEndsWithDataADeadlineOrAClose(t *testing.T) {
	var pipe [2]int
	if err := unix.Pipe2(pipe[:], unix.O_NONBLOCK); err != nil {
		t.Fatal(err)
	}
	p, err := New(pipe[0])
	if err != nil {
		t.Fatal(err)
	}
	for round := range 1000 {
		go func() { _, _ = unix.Write(pipe[1], []byte{1}) }()
		// What is still unread ends the next wait too.
		if err := errors.Join(p.Wait(time.Time{}), p.Wait(time.Time{})); err != nil {
			t.Fatal(err)
		}
		if n, err := unix.Read(pipe[0], make([]byte, 2)); n != 1 {
			t.Fatalf("wait %d has ended with nothing to read: %v", round, err)
		}
	}
	deadline := time.Now().Add(time.Millisecond)
	if err := p.Wait(deadline); err != nil || time.Now().Before(deadline) {
		t.Errorf("a wait for nothing ends early, or with %v", err)
	}
	go p.Close()
	if p.Wait(time.Time{}) == nil {
		t.Error("a closed poller does not say so")
	}
}
