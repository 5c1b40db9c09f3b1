// Package own marks ddsmond's own participants, so that every ddsmond leaves them out of what it reports.
package own
