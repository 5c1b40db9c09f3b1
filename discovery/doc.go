// Package discovery finds the participants and endpoints of a DDS domain, and
// decides which writers and readers match.
//
// The decode and matching functions are pure, so they also serve programs that
// only look at captured packets. Package dds runs the protocols and reports
// what they learn as [Event] values.
package discovery
