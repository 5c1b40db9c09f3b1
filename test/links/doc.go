// Package links tests that ddsmond tells a link that works from one that does not, and says why, on real processes and networks.
package links
