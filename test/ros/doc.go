// Package ros tests ddsmond as a user of ROS 2 meets it: on recordings, on peers that look like nodes, and, with the
// build tag "ros", on whatever ROS 2 is sourced.
package ros
