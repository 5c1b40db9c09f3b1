package watch

import (
	"errors"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func isNodeList(e *discovery.EndpointData) bool { return e.Writer && e.Topic == ros.GraphTopic }

// nodesOf reads a sample of the node list. A participant speaks only for itself.
func nodesOf(writer wire.GUID, payload []byte) (ros.Entities, bool) {
	entities, err := ros.DecodeEntities(payload)
	entities.Participant = writer.Prefix
	return entities, err == nil
}

// readNodes subscribes to the topic on which ROS 2 names its nodes, once a domain has it. Its
// writers keep only their last sample, so the reader cannot hold them up.
func (w *Watcher) readNodes(d *domain, writer *discovery.EndpointData) {
	qos := discovery.DefaultReaderQoS()
	qos.Reliability = discovery.Reliable
	qos.Durability = discovery.TransientLocal
	qos.History.Kind = discovery.KeepAll
	qos.UserData = ros.UserDataBeside(writer.QoS.UserData)
	qos.Representations = []discovery.Representation{discovery.XCDR1, discovery.XCDR2}
	reader, err := dds.NewReader(d.participant, dds.Topic{Name: ros.GraphTopic, TypeName: writer.TypeName}, dds.ReaderConfig[dds.Raw]{
		QoS: &qos, DropOldest: true,
		OnSample: func(s dds.Sample[dds.Raw]) {
			if entities, ok := nodesOf(s.Writer.GUID, s.Value); ok && s.Valid {
				w.inbox.post(func() { w.graph.SetNodes(entities) })
			}
		},
	})
	said := d.mayNotReadNodes
	d.mayNotReadNodes = errors.Is(err, dds.ErrNotPermitted)
	if err != nil && said {
		return
	}
	if err != nil {
		w.options.Log.Warn().Err(err).Int("domain", d.id).Msg("cannot read the names of ROS 2 nodes")
		return
	}
	d.nodes = reader
}
