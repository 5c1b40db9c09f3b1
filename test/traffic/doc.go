// Package traffic tests the traffic figures of the ddsmond binary against the
// peers' own counts and against tshark.
package traffic
