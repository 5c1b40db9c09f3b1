package demo

import (
	"time"

	"github.com/ddsmond/ddsmond/discovery"
)

// Faults is the number of findings that the robot deserves.
const Faults = 3

// A part is one process of the robot.
type part struct {
	name string
	// elsewhere puts it in the domain after the robot's.
	elsewhere     bool
	writes, reads []channel
}

// A channel is a writer or a reader.
type channel struct {
	topic, typ string
	qos        func(*discovery.QoS)
	// A writer sends every interval, with about size items in its last member if that is a sequence.
	interval time.Duration
	size     int
}

func sensorData(q *discovery.QoS) {
	q.Reliability = discovery.BestEffort
	q.History.Depth = 5
}
func latched(q *discovery.QoS) {
	q.Durability = discovery.TransientLocal
	q.History.Depth = 1
}

const (
	scan      = "sensor_msgs::msg::dds_::LaserScan_"
	image     = "sensor_msgs::msg::dds_::CompressedImage_"
	battery   = "sensor_msgs::msg::dds_::BatteryState_"
	joystick  = "sensor_msgs::msg::dds_::Joy_"
	twist     = "geometry_msgs::msg::dds_::Twist_"
	odometry  = "nav_msgs::msg::dds_::Odometry_"
	occupancy = "nav_msgs::msg::dds_::OccupancyGrid_"
)

// messages are much simpler than those of ROS 2 with the same names.
const messages = `
module sensor_msgs { module msg { module dds_ {
  @final struct LaserScan_ { float angle_increment; sequence<float> ranges; };
  @final struct CompressedImage_ { string format; sequence<octet> data; };
  @final struct BatteryState_ { float voltage; PERCENTAGE percentage; };
  @final struct Joy_ { sequence<float> axes; };
}; }; };
module geometry_msgs { module msg { module dds_ {
  @final struct Twist_ { double linear; double angular; };
}; }; };
module nav_msgs { module msg { module dds_ {
  @final struct Odometry_ { double x; double y; double heading; };
  @final struct OccupancyGrid_ { float resolution; sequence<octet> data; };
}; }; };
`

// outdated is the part that was built before the battery's percentage became a float: the second fault.
const outdated = "dashboard"

var robot = []part{
	{name: "lidar", writes: []channel{{"rt/scan", scan, sensorData, 100 * time.Millisecond, 720}}},
	{name: "camera", writes: []channel{{"rt/camera/image", image, sensorData, 66 * time.Millisecond, 24000}}},
	{
		name: "base",
		writes: []channel{
			{topic: "rt/odom", typ: odometry, interval: 20 * time.Millisecond},
			{topic: "rt/battery_state", typ: battery, interval: time.Second},
		},
		reads: []channel{{topic: "rt/cmd_vel", typ: twist}},
	},
	{
		name:   "mapper",
		writes: []channel{{"rt/map", occupancy, latched, 2 * time.Second, 40000}},
		reads:  []channel{{topic: "rt/scan", typ: scan, qos: sensorData}, {topic: "rt/odom", typ: odometry}},
	},
	{
		name:   "planner",
		writes: []channel{{topic: "rt/cmd_vel", typ: twist, interval: 50 * time.Millisecond}},
		reads: []channel{
			// The first fault: it asks for reliable delivery, and the lidar offers best effort.
			{topic: "rt/scan", typ: scan},
			{topic: "rt/map", typ: occupancy, qos: latched}, {topic: "rt/odom", typ: odometry}, {topic: "rt/joy", typ: joystick},
		},
	},
	{name: outdated, reads: []channel{{topic: "rt/battery_state", typ: battery}, {topic: "rt/camera/image", typ: image, qos: sensorData}}},
	// The third fault: it was started with another domain id.
	{name: "joystick", elsewhere: true, writes: []channel{{topic: "rt/joy", typ: joystick, interval: 50 * time.Millisecond, size: 6}}},
}
