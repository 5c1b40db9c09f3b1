// Package fleet tests `ddsmond collect` and `ddsmond history` with real agents, and with faults.
package fleet
