package tap

import (
	"strconv"
	"testing"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

func TestAnEchoReadsSomeOfManyWriters(t *testing.T) {
	testlimit.CapMemory(t, 8)
	const refusal = "at most 16384 writers of a topic are read, of 256 kinds"
	feed := NewFeed(t.Context(), Echo{Topic: "t"}, Reading{})
	newcomer := &discovery.EndpointData{Writer: true, Topic: "t"}
	varied := newTap(feed, nil)
	crowded := newTap(feed, nil)
	for n := range maxReaders {
		varied.readers[readerKey{partition: strconv.Itoa(n)}] = &tapReader{}
	}
	testlimit.Refused(t, varied.follow(newcomer, nil), refusal)
	for n := range maxWriters {
		crowded.writers[wire.GUID{Prefix: wire.GUIDPrefix{1, byte(n), byte(n >> 8)}}] = nil
	}
	testlimit.Refused(t, crowded.follow(newcomer, nil), refusal)
}

func TestFurtherSkippedSamplesAreOnlyCounted(t *testing.T) {
	testlimit.CapMemory(t, 8)
	var notes []string
	p := printer{Echo: Echo{Files: loadIDL(t, "struct T { long a; };"), Note: func(s string) { notes = append(notes, s) }}}
	w := writer{EndpointData: &discovery.EndpointData{TypeName: "T"}}
	for range 10 * maxSkipReports {
		if err := p.print(&w, &fact.Sample{Payload: []byte{0, 1, 0, 0, 1}}); err != nil {
			t.Fatal(err)
		}
	}
	testlimit.Refused(t, p.finish(nil), "no sample fits")
	if len(notes) != maxSkipReports+1 || notes[maxSkipReports] != "skipped 100 samples in all" {
		t.Errorf("the notes are %q", notes)
	}
}

func TestTypesPastTheLimitOfACaptureAreNotRead(t *testing.T) {
	testlimit.CapMemory(t, 8)
	types := NewCapturedTypes()
	reply := make([]byte, 1<<20)
	for n := range maxCapturedBytes/len(reply) + 10 {
		types.Reply(wire.GUIDPrefix{byte(n)}, reply)
	}
	var wanted xtypes.TypeInformation
	wanted.Minimal.ID.Hash[0] = 1
	_, err := types.TypeOf(&discovery.EndpointData{TypeInformation: wanted.Bytes()})
	testlimit.Refused(t, err, "only the first 67108864 bytes")
	if len(types.sets) != maxCapturedBytes/len(reply) {
		t.Errorf("the types of %d participants are kept", len(types.sets))
	}
}
