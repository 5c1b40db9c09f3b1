package harness

import "fmt"

// A Robot is ten processes on their vendor's default transports, each with five writers of mixed
// rates, and with the readers of the next one's.
type Robot struct {
	Peers  []*Peer
	Topics []RobotTopic
}

// A RobotTopic is a writer and its reader, each with its number among its peer's endpoints.
type RobotTopic struct {
	Name                     string
	Rate                     int
	Reliable                 bool
	Writer, Reader           *Peer
	WriterIndex, ReaderIndex int
}

// WriterGUID returns the writer's.
func (t RobotTopic) WriterGUID() string { return t.Writer.GUIDs[t.WriterIndex] }

// ReaderGUID returns the reader's.
func (t RobotTopic) ReaderGUID() string { return t.Reader.GUIDs[t.ReaderIndex] }

// RobotOptions change a [Robot].
type RobotOptions struct {
	// Seconds is for how long each writer writes. With 0 it goes on.
	Seconds int
	// LargeBytes, unless 0, is the size of the samples of one 10 Hz topic.
	LargeBytes int
	// Args go to every peer, and Options apply to each.
	Args    []string
	Options []Option
}

var robotRates = []int{1, 2, 10, 50, 100}

// Robot starts one, and waits until all is matched. Its writers begin at [Robot.Release].
func (h *Host) Robot(vendor Vendor, o RobotOptions) *Robot {
	h.t.Helper()
	const processes = 10
	r := &Robot{}
	topic := func(process, i int) RobotTopic {
		return RobotTopic{Name: fmt.Sprintf("t%d_%d", process, robotRates[i]), Rate: robotRates[i], Reliable: (process+i)%3 != 0, WriterIndex: i, ReaderIndex: len(robotRates) + i}
	}
	spec := func(t RobotTopic) string {
		reliability := map[bool]string{true: "reliable", false: "best_effort"}[t.Reliable]
		return fmt.Sprintf("topic=%s,depth=200,reliability=%s", t.Name, reliability)
	}
	for process := range processes {
		args := append([]string{"--transport", "default"}, o.Args...)
		for i, rate := range robotRates {
			// 3 s is the heartbeat of Fast DDS, and so of ROS 2.
			writer := fmt.Sprintf("%s,rate=%d,hold=1,heartbeat=3000", spec(topic(process, i)), rate)
			if o.Seconds > 0 {
				writer += fmt.Sprint(",count=", rate*o.Seconds)
			}
			if o.LargeBytes > 0 && process == 0 && rate == 10 {
				writer += fmt.Sprint(",size=", o.LargeBytes)
			}
			args = append(args, "--writer", writer)
		}
		for i := range robotRates {
			args = append(args, "--reader", spec(topic((process+1)%processes, i)))
		}
		r.Peers = append(r.Peers, h.PeerCommand(vendor, args...).With(o.Options...).StartPeer())
	}
	for process := range processes {
		for i := range robotRates {
			t := topic(process, i)
			t.Writer = r.Peers[process]
			t.Reader = r.Peers[(process+processes-1)%processes]
			t.Writer.AwaitMatches(t.WriterIndex, 1)
			t.Reader.AwaitMatches(t.ReaderIndex, 1)
			r.Topics = append(r.Topics, t)
		}
	}
	return r
}

// Release lets the writers begin.
func (r *Robot) Release() {
	for _, p := range r.Peers {
		p.Release()
	}
}

// Counts returns each endpoint's own count as of now, by its GUID.
func (r *Robot) Counts() map[string]uint64 {
	counts := map[string]uint64{}
	for _, p := range r.Peers {
		p.Progress(0)
		for _, e := range p.Events("progress") {
			counts[p.GUIDs[e.Endpoint]] = uint64(e.Count)
		}
	}
	return counts
}

// SegmentProfile returns the option that gives a Fast DDS peer the default transports with a shared-memory segment of another size.
func (h *Host) SegmentProfile(bytes int) Option {
	return h.FastDDSProfile(fmt.Sprintf(`<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles"><transport_descriptors>
		<transport_descriptor><transport_id>memory</transport_id><type>SHM</type><segment_size>%d</segment_size></transport_descriptor>
		<transport_descriptor><transport_id>network</transport_id><type>UDPv4</type></transport_descriptor></transport_descriptors>
		<participant profile_name="sized" is_default_profile="true"><rtps><useBuiltinTransports>false</useBuiltinTransports>
		<userTransports><transport_id>memory</transport_id><transport_id>network</transport_id></userTransports></rtps></participant></profiles>`, bytes))
}

// FastDDSProfile returns the option that gives a Fast DDS peer of any version this XML as its profiles.
func (h *Host) FastDDSProfile(xml string) Option {
	path := WriteFile(h.t, "profiles.xml", xml)
	return Env("FASTRTPS_DEFAULT_PROFILES_FILE="+path, "FASTDDS_DEFAULT_PROFILES_FILE="+path)
}
