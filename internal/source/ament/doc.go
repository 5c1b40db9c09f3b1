// Package ament finds the definitions of ROS 2 messages where a process has them installed.
package ament
