package logging

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

func TestLinesPastTheQueueAreDroppedAndCounted(t *testing.T) {
	testlimit.CapMemory(t, 32)
	synctest.Test(t, func(t *testing.T) {
		in, out := io.Pipe()
		var told uint64
		q := &queue{out: out, tellLoss: func(lines uint64) { told += lines }}
		line := []byte(strings.Repeat("x", 1023) + "\n")
		_, _ = q.Write(line)
		synctest.Wait()
		const fitting = maxWaitingBytes / 1024
		for range fitting + 7 {
			_, _ = q.Write(line)
		}
		q.flush()
		if dropped, err := q.status(); dropped != 7 || err == nil {
			t.Errorf("%d lines are dropped (%v)", dropped, err)
		}
		for lines, read := bufio.NewScanner(in), 0; read <= fitting && lines.Scan(); read++ {
		}
		synctest.Wait()
		if _, err := q.status(); told != 7 || err != nil {
			t.Errorf("once it is read again, it tells of %d lines (%v)", told, err)
		}
	})
}

func TestAFloodOfRefusalsTakesFewLinesAndIsCounted(t *testing.T) {
	testlimit.CapMemory(t, 8)
	synctest.Test(t, func(t *testing.T) {
		var out bytes.Buffer
		refusals := NewRefusals(zerolog.New(&out))
		for range 100 {
			for i := range maxRefusedSources + 10 {
				refusals.Add(Refusal{From: netip.AddrPortFrom(netip.AddrFrom4([4]byte{192, 0, 2, byte(i)}), 1), Reason: errors.New("no")})
			}
		}
		time.Sleep(3 * refusalInterval)
		synctest.Wait()
		count := func(requests string) int { return strings.Count(out.String(), `"requests":`+requests+",") }
		if count("1") != 4*(maxRefusedSources+1) || count("96") != maxRefusedSources || count("996") != 1 || len(refusals.recent) > 0 {
			t.Errorf("the log is %s", &out)
		}
	})
}
