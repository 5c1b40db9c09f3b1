// Package inside tests what ddsmond sees in shared memory and by tracing, against the peers' own counts.
package inside
