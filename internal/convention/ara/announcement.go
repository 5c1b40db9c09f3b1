package ara

import (
	"crypto/md5"
	"encoding/binary"
	"slices"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// DiscoveryTopic carries the announcements of instances.
const DiscoveryTopic = Prefix + "discovery"

// AnnouncementType returns the type of [DiscoveryTopic].
func AnnouncementType() *xtypes.Type {
	const scope = "dds::ara::com::"
	number := xtypes.Primitive(xtypes.KindUint32)
	version := xtypes.StructOf(scope+"ServiceVersion", xtypes.Appendable,
		xtypes.Member{Name: "major_version", Type: number}, xtypes.Member{Name: "minor_version", Type: number})
	mechanism := &xtypes.Type{Kind: xtypes.KindEnum, Name: scope + "ServiceInstanceResourceIdentifierType"}
	for i, name := range []string{"PARTITION", "TOPIC_PREFIX", "INSTANCE_ID"} {
		mechanism.Members = append(mechanism.Members, xtypes.Member{Name: "SERVICE_INSTANCE_RESOURCE_" + name, Value: int32(i)})
	}
	return xtypes.StructOf(scope+"ServiceAnnouncementMessage", xtypes.Appendable,
		xtypes.Member{Name: "interface_id", Type: xtypes.StringOf(MaxInterfaceName), Key: true},
		xtypes.Member{Name: "instance_id", Type: xtypes.Primitive(xtypes.KindUint16), Key: true},
		xtypes.Member{Name: "version", Type: version}, xtypes.Member{Name: "identifier_type", Type: mechanism})
}

// Announcement returns the sample that announces an instance.
func (a Address) Announcement() xtypes.Value {
	version := xtypes.List(xtypes.Uint(uint64(a.Version.Major)), xtypes.Uint(uint64(a.Version.Minor)))
	return xtypes.List(xtypes.String(a.Interface), xtypes.Uint(uint64(a.Instance)), version, xtypes.Int(int64(a.Mechanism)))
}

// DiscoveryQoS returns the QoS of [DiscoveryTopic].
func DiscoveryQoS() *discovery.QoS {
	q := discovery.DefaultWriterQoS()
	q.Durability = discovery.TransientLocal
	return &q
}

// A Notice is one change on [DiscoveryTopic].
type Notice struct {
	// Address has only the key, or nothing, when Stopped.
	Address
	Stopped bool
	// Hash is that of the key. Fast DDS leaves it out of an offer, and stops the offer by it alone.
	Hash wire.KeyHash
}

// ReadNotice decodes a change, whether its writer takes the type for final or for appendable.
func ReadNotice(payload []byte, status wire.StatusInfo, hash wire.KeyHash) (n Notice, ok bool) {
	n = Notice{Stopped: status&(wire.StatusDisposed|wire.StatusUnregistered) != 0, Hash: hash}
	c := open(payload)
	n.Interface = c.text()
	n.Instance = c.order.Uint16(c.take(2, 2))
	n.HasInstance = true
	if n.Stopped {
		return n, !c.failed || hash != wire.KeyHash{}
	}
	if hash == (wire.KeyHash{}) {
		n.Hash = n.keyHash()
	}
	const delimitedRest = 16
	c.take(0, 4)
	if c.mayDelimit && len(c.data)-c.at >= delimitedRest {
		c.uint32()
	}
	n.Version = Version{c.uint32(), c.uint32()}
	n.HasVersion = true
	mechanism := c.uint32()
	n.Mechanism = Mechanism(mechanism)
	return n, !c.failed && n.Interface != "" && len(n.Interface) <= MaxInterfaceName && mechanism <= uint32(InstanceID)
}

func (a Address) keyHash() wire.KeyHash {
	key := append(binary.BigEndian.AppendUint32(nil, uint32(len(a.Interface)+1)), a.Interface+"\x00"...)
	key = append(key, make([]byte, len(key)%2)...)
	return md5.Sum(binary.BigEndian.AppendUint16(key, a.Instance))
}

// Notices are the standing offers of one writer.
type Notices []Notice

// With returns the offers after a change.
func (list Notices) With(n Notice) Notices {
	list = slices.DeleteFunc(list, func(old Notice) bool {
		return old.Interface == n.Interface && old.Instance == n.Instance || n.Interface == "" && old.Hash == n.Hash
	})
	if n.Stopped || len(list) >= MaxOffers {
		return list
	}
	return append(list, n)
}

// ReadNotices subscribes to [DiscoveryTopic], and matches its writers by the name of their type.
// onNotice must not block or use the participant.
func ReadNotices(p *dds.Participant, onNotice func(writer wire.GUID, n Notice), onMatch func(dds.Match)) (*dds.Reader[dds.Raw], error) {
	topic := dds.Topic{Name: DiscoveryTopic, TypeName: AnnouncementType().Name, Keyed: true}
	return dds.NewReader(p, topic, dds.ReaderConfig[dds.Raw]{QoS: DiscoveryQoS(), OnMatch: onMatch, Tap: func(info dds.SampleInfo, payload dds.Raw) {
		if n, ok := ReadNotice(payload, info.Status, info.KeyHash); ok {
			onNotice(info.Writer.GUID, n)
		}
	}})
}
