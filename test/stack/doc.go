// Package stack tests packages dds and rpc against real Cyclone DDS and Fast DDS processes.
package stack
