package statuses

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

// missesLikeThePeer holds when a reader's count is at most its own, and not far behind.
func missesLikeThePeer(peer *harness.Peer, at, least int) check {
	return func(r harness.Report) error {
		own := latest(peer, at, "deadline_missed").Total
		return endpoint(peer.GUIDs[at], fmt.Sprint("near ", own, " missed deadlines"), func(e *report.Endpoint) bool {
			missed := e.Statuses["deadline_missed"]
			return missed.Origin == "wire" && missed.Count >= int64(max(least, own/2)) && missed.Count <= int64(own)
		})(r)
	}
}

func TestWhatAReaderGetsFollowsFromItsWriters(t *testing.T) {
	for i, vendor := range harness.Vendors {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			const steady, stops, slow = 0, 1, 2
			const manual = ",liveliness=manual_by_topic,lease=800"
			host := harness.Local(t)
			daemon := host.Daemon("--period", "1s")
			started := time.Now()
			reader := host.Peer(vendor, "--reader", "topic=steady,deadline=5000,liveliness=manual_by_topic", "--reader", "topic=stops,deadline=500"+manual,
				"--reader", "topic=slow,deadline=400", "--reader", "topic=unwritten")
			writer := host.Peer(harness.Vendors[1-i], "--writer", "topic=steady,hold=1,rate=20,size=1000,deadline=5000,liveliness=manual_by_topic,lease=5000",
				"--writer", "topic=stops,hold=1,rate=20,count=10,deadline=250"+manual, "--writer", "topic=slow,hold=1,rate=1,deadline=100",
				"--writer", "topic=steady,hold=1,rate=10,size=1000,deadline=5000,liveliness=manual_by_topic,lease=5000")
			daemon.AwaitEndpoints(reader, writer)
			for at := range writer.GUIDs {
				writer.AwaitMatches(at, 1)
			}
			writer.Release()
			reader.Await("liveliness_changed", func(e harness.Event) bool { return e.Endpoint == stops && e.NotAlive == 1 })
			r := await(daemon,
				endpoint(reader.GUIDs[steady], "30 Hz", func(e *report.Endpoint) bool {
					return near(e.ReceiveRate, 30) && near(e.ReceiveByteRate, 30*1000) && e.LatencySeconds != nil && *e.LatencySeconds < 0.05
				}),
				participant(reader.Prefix, "31 Hz", func(p *report.Participant) bool { return near(p.ReceiveRate, 31) && p.SendRate == nil }),
				participant(writer.Prefix, "31 Hz", func(p *report.Participant) bool { return near(p.SendRate, 31) && p.ReceiveRate == nil }),
				status(reader.GUIDs[steady], "deadline_missed", 0, "wire"), status(reader.GUIDs[steady], "alive_writers", 2, "wire"),
				status(reader.GUIDs[steady], "not_alive_writers", 0, "wire"),
				status(reader.GUIDs[stops], "alive_writers", 0, "wire"), status(reader.GUIDs[stops], "not_alive_writers", 1, "wire"),
				missesLikeThePeer(reader, slow, 4), missesLikeThePeer(reader, stops, 3),
			)
			if uptime := r.Application(reader.Prefix).UptimeSeconds; uptime == nil || *uptime == 0 || float64(*uptime) > time.Since(started).Seconds()+1 {
				t.Error(lacks("its uptime", r.Application(reader.Prefix)))
			}
			for line := range strings.Lines(daemon.Get("/metrics")) {
				if strings.Contains(line, `topic="unwritten"`) && (strings.Contains(line, "_receive_") || strings.Contains(line, "_liveliness_") || strings.Contains(line, "_rejected_")) {
					t.Errorf("a reader that has had nothing has the series %s", line)
				}
			}
		})
	}
}

// Both readers take nothing. By the DDS specification, one that keeps all rejects what is past its limit.
func TestAFullHistoryRejectsSamples(t *testing.T) {
	if harness.IsolateAsRoot(t) {
		return
	}
	host := harness.Local(t)
	daemon := host.Daemon("--period", "1s", "--trace")
	const idle = "topic=scan,history=keep_all,take_every=600000,max_samples="
	reader := host.Peer(harness.Cyclone, "--reader", idle+"10", "--reader", idle+"1000")
	writer := host.Peer(harness.Cyclone, "--writer", "topic=scan,reliability=best_effort,hold=1,rate=50,count=50")
	await(daemon, status(reader.GUIDs[0], "sample_rejected", 0, "trace"))
	writer.AwaitMatches(0, 2)
	writer.Release()
	written := writer.AwaitOn(0, "written").Count
	await(daemon,
		status(reader.GUIDs[0], "sample_rejected", written-10, "trace"), status(reader.GUIDs[1], "sample_rejected", 0, "trace"),
		endpoint(reader.GUIDs[0], "its limit", func(e *report.Endpoint) bool {
			return strings.Contains(strings.Join(strings.Fields(string(e.QoS["resource_limits"])), ""), `"max_samples":10,`)
		}))
}
