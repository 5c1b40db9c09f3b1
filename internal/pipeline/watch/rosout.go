package watch

import (
	"cmp"
	"strconv"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/monitoring"
)

// rosout admits what ROS 2 nodes log.
type rosout struct {
	limiter *rate.Limiter
	drops   atomic.Uint64
}

func newRosout() *rosout { return &rosout{limiter: rate.NewLimiter(rosoutPerSecond, rosoutBurst)} }

func (w *Watcher) openRosout() {
	if w.options.Rosout {
		w.rosout = newRosout()
		w.Report("rosout", func() fact.Health { return fact.Health{State: fact.OK, Drops: w.rosout.drops.Load()} })
	}
}

func isROSLog(e *discovery.EndpointData) bool {
	return e.Writer && e.Topic == ros.LogTopic && e.TypeName == ros.LogType
}

// readRosout asks for what rcl offers. Its writers keep only their last records, so the reader cannot hold them up.
func (w *Watcher) readRosout(d *domain, writer *discovery.EndpointData) {
	qos := discovery.DefaultReaderQoS()
	qos.Reliability = discovery.Reliable
	qos.Durability = discovery.TransientLocal
	qos.UserData = ros.UserDataBeside(writer.QoS.UserData)
	reader, err := dds.NewReader(d.participant, dds.Topic{Name: ros.LogTopic, TypeName: ros.LogType}, dds.ReaderConfig[dds.Raw]{
		QoS: &qos,
		Tap: func(info dds.SampleInfo, payload dds.Raw) {
			if !info.Valid {
				return
			}
			if record, admitted := w.rosout.admit(payload); admitted {
				w.inbox.post(func() {
					if p := w.graph.Participants[info.Writer.GUID.Prefix]; p != nil {
						w.mirror.Say(p.Application, record)
					}
				})
			}
		},
	})
	if err != nil {
		w.options.Log.Warn().Err(err).Int("domain", d.id).Msg("cannot read /rosout")
		return
	}
	d.logs = reader
}

func (r *rosout) admit(payload []byte) (record monitoring.LogRecord, admitted bool) {
	log, err := ros.DecodeLog(payload)
	if err != nil || !r.limiter.Allow() {
		r.drops.Add(1)
		return record, false
	}
	return monitoring.LogRecord{
		Time: cmp.Or(log.Time, time.Now()), Facility: monitoring.User, Level: levelOf(log.Level), ID: "rosout", Message: log.Message,
		Fields: []monitoring.Field{
			{Name: "logger", Value: log.Logger}, {Name: "file", Value: log.File},
			{Name: "function", Value: log.Function}, {Name: "line", Value: strconv.FormatUint(uint64(log.Line), 10)},
		},
	}, true
}

// levelOf maps the severities of rcutils, which run from 10 for debug to 50 for fatal.
func levelOf(severity uint8) monitoring.Level {
	levels := [...]monitoring.Level{monitoring.Debug, monitoring.Debug, monitoring.Informational, monitoring.Warning, monitoring.Error, monitoring.Critical}
	return levels[min(int(severity)/10, len(levels)-1)]
}
