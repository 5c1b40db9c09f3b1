// Package ros translates between the names of DDS and those of ROS 2.
package ros
