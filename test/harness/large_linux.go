package harness

import (
	"fmt"
	"slices"
	"strings"
)

// largeRobot has the namespaces of a robot of 200 nodes, in the order of their flow, and the names that their nodes go by.
var largeRobot = []struct{ namespace, nodes string }{
	{"/sensing/lidar", "front_driver rear_driver left_driver right_driver front_crop rear_crop left_crop right_crop front_outliers rear_outliers left_outliers right_outliers deskew concatenate downsample ground_filter"},
	{"/sensing/camera", "front_driver rear_driver left_driver right_driver front_debayer rear_debayer left_debayer right_debayer front_rectify rear_rectify left_rectify right_rectify exposure stereo_match depth_cloud encoder"},
	{"/sensing/motion", "imu_driver gnss_driver wheel_left wheel_right imu_filter gnss_poser wheel_odometry radar_front radar_rear radar_merge"},
	{"/map", "map_loader vector_map tile_server map_saver map_merger keepout_zones speed_zones map_projector"},
	{"/localization", "scan_matcher pose_initializer gyro_odometer visual_odometry landmarks ekf twist_filter stop_filter pose_monitor relocalizer loop_closure pose_graph"},
	{"/perception", "clustering centerpoint camera_detector segmentation roi_fusion shape_fitter object_merger validator lane_filter tracker predictor occupancy_grid free_space light_detector light_classifier light_arbiter sign_reader people_tracker leg_detector dock_detector marker_finder pallet_finder floor_plane cliff_detector"},
	{"/planning", "mission route_server scenario behavior_path behavior_speed global_costmap local_costmap global_planner path_smoother obstacle_stop obstacle_cruise speed_limiter parking docking recovery waypoints goal_checker plan_validator trajectory_mux plan_evaluator"},
	{"/control", "follower lateral_mpc speed_pid lane_departure collision_monitor command_gate shift_decider velocity_smoother twist_mux mode_manager joystick teleop"},
	{"/arm", "joint_states grasp_detector grasp_planner scene_monitor move_group ik_solver servo trajectory_controller force_sensor admittance gripper_controller tool_changer wrist_camera hand_eye pick_server place_server"},
	{"/base", "can_bridge drive_left drive_right steering brakes battery charger bumpers lights buzzer lift emergency_stop"},
	{"/system", "cpu_monitor gpu_monitor disk_monitor net_monitor clock_monitor topic_monitor aggregator hazard_status emergency_handler watchdog lifecycle_manager updater recorder snapshot log_shipper time_sync"},
	{"/fleet", "adapter task_queue dispatcher traffic doors elevators telemetry cloud_bridge map_sync heartbeat"},
	{"/hmi", "web_bridge video_server touch_screen speech_in speech_out dialog face_display led_ring rviz markers"},
	{"/safety", "scanner_front scanner_rear field_switch speed_monitor tilt_monitor zone_monitor interlock safety_plc self_test audit"},
	{"", "robot_state_publisher static_tf joint_publisher param_server bt_navigator task_manager diagnostics_hub rosbridge"},
}

// LargeRobot starts 200 ROS 2 nodes with 5,000 endpoints, dealt out to 15 Cyclone DDS processes. Each node writes
// two topics, one of them at rate times 1 to 5 Hz, and reads two. The rest is plumbing.
func (h *Host) LargeRobot(rate int) []*Peer {
	h.t.Helper()
	var paths []string
	processes := make([][]string, 15)
	for _, part := range largeRobot {
		first := len(paths)
		for i, name := range strings.Fields(part.nodes) {
			path := part.namespace + "/" + name
			node := ROSNode(path)
			// Most nodes read one a little before them. Every fourth reads from an earlier namespace.
			from := first + max(i-1-len(name)%4, 0)
			if i%4 == 0 {
				from = max(first-1-(i*len(name))%14, 0)
			}
			process := &processes[len(paths)%len(processes)]
			paths = append(paths, path)
			*process = slices.Concat(*process, node.plumbing(),
				node.Publishes(path+"/output", "sensor_msgs/msg/PointCloud2", fmt.Sprintf("rate=%d,size=%d", rate*(1+len(name)%5), 40*len(name))),
				node.Publishes(path+"/status", "std_msgs/msg/String", ""),
				node.Subscribes(paths[from]+"/output", "sensor_msgs/msg/PointCloud2", ""),
				node.Subscribes(paths[from]+"/status", "std_msgs/msg/String", ""))
		}
	}
	var peers []*Peer
	for i, args := range processes {
		peers = append(peers, h.ROSPeer(Cyclone, args, []string{"--lease", "120000"}).With(Named(fmt.Sprint("container_", i))).StartPeer())
	}
	return peers
}

// plumbing gives the 21 endpoints that ROS 2 adds to a lifecycle node.
func (n ROSNode) plumbing() []string {
	args := n.Publishes("/rosout", "rcl_interfaces/msg/Log", "")
	for _, service := range []string{
		"rcl_interfaces/srv/DescribeParameters describe_parameters", "rcl_interfaces/srv/GetParameterTypes get_parameter_types",
		"rcl_interfaces/srv/GetParameters get_parameters", "rcl_interfaces/srv/ListParameters list_parameters",
		"rcl_interfaces/srv/SetParameters set_parameters", "rcl_interfaces/srv/SetParametersAtomically set_parameters_atomically",
		"lifecycle_msgs/srv/ChangeState change_state", "lifecycle_msgs/srv/GetState get_state",
		"lifecycle_msgs/srv/GetAvailableStates get_available_states", "lifecycle_msgs/srv/GetAvailableTransitions get_available_transitions",
	} {
		rosType, name, _ := strings.Cut(service, " ")
		args = append(args, n.Serves(string(n)+"/"+name, rosType, -1)...)
	}
	return args
}
