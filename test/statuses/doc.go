// Package statuses tests the DDS statuses and statistics of the report against the peers' own accounts:
// those that Fast DDS reports, and those that ddsmond derives.
package statuses
