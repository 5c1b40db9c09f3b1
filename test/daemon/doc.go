// Package daemon tests the ddsmond command as its users run it, beside real Cyclone DDS and Fast DDS processes.
package daemon
