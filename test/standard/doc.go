// Package standard tests the monitoring topics against a Cyclone DDS program that knows nothing of ddsmond's
// own model: as a consumer, and as an agent.
package standard
