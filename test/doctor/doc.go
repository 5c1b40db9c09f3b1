// Package doctor plants each fault in real Cyclone DDS and Fast DDS processes, beside a healthy
// twin, and checks that ddsmond names the one and is quiet about the other.
package doctor
