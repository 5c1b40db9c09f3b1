// Package own marks ddsmond's own participants, so that every ddsmond leaves them out of what it reports.
package own

import "github.com/ddsmond/ddsmond/discovery"

const property = "ddsmond.role"

// Properties are what a participant of ddsmond announces. The role is for people who read a capture.
func Properties(role string) []discovery.Property {
	return []discovery.Property{{Name: property, Value: role}}
}

// Is reports whether a participant is one of ddsmond's.
func Is(p *discovery.ParticipantData) bool { return p.Property(property) != "" }
