// Package emulated runs a build of ddsmond for another processor against real peers. It needs the tag emulated,
// and EMULATED to name the emulator and the program, as `make test-arm` does.
package emulated
