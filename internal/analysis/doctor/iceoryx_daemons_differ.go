package doctor

import (
	"fmt"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
)

var iceoryxDaemonsDiffer = Check{
	Code: "iceoryx_daemons_differ", Severity: failure, Settle: time.Second, Blind: withoutSharedMemory,
	HiddenBy: []*Check{&participantLost},
	Symptom:  "Cyclone DDS endpoints on one host, as in two containers, match and no sample comes.",
	Signal:   "A writer and a reader announce the same iceoryx locator, so nothing goes by the network, and their ports are at daemons in different /dev/shm mounts.",
	Remedy:   "Run one iox-roudi for both, or give each daemon's clients a locator of their own.",
	System: func(g *graph.Graph) (findings []Finding) {
		for _, link := range g.BrokenLinks() {
			writer := link.Writer
			reader := link.Reader
			if !graph.HaveTwoDaemons(writer, reader) {
				continue
			}
			f := about(fmt.Sprint(reader.Serial, writer.Serial), only(reader), only(writer))
			f.Summary = fmt.Sprintf("%s matches %s on %s through iceoryx, but each has an iceoryx daemon of its own, so no sample comes.", who(reader), who(writer), topicOf(writer))
			f.Evidence = Evidence{"sent": graph.IceoryxOf(writer).Samples, "dequeued": graph.IceoryxOf(reader).Dequeued}
			f.Fix = "Run one iox-roudi, and give both its /dev/shm and /tmp (`docker run --ipc=host -v /tmp:/tmp`); or, to send between them by the network, " +
				"add <SharedMemory><Locator>2:0:0:0:0:0:0:0:0:0:0:0:0:0:0:1</Locator></SharedMemory> to the CYCLONEDDS_URI of one daemon's clients."
			findings = append(findings, f)
		}
		return findings
	},
}
