package own

import (
	"errors"
	"fmt"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
)

const property = "ddsmond.role"

// Properties are what a participant of ddsmond announces. The role is for people who read a capture.
func Properties(role string) []discovery.Property {
	return []discovery.Property{{Name: property, Value: role}}
}

// Is reports whether a participant is one of ddsmond's.
func Is(p *discovery.ParticipantData) bool { return p.Property(property) != "" }

// ExplainJoin adds what to do to an error of creating a participant.
func ExplainJoin(id int, err error) error {
	if errors.Is(err, dds.ErrNoInterface) {
		return fmt.Errorf("domain %d: %w: bring one up (`ip link set lo up` is enough for local applications), or correct discovery.interfaces", id, err)
	}
	return fmt.Errorf("domain %d: %w", id, err)
}
