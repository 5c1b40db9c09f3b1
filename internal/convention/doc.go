// Package convention holds what names and bytes mean to ROS 2, AUTOSAR, each vendor and ddsmond itself.
package convention
