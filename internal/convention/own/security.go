package own

import (
	"fmt"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/base/text"
)

// ExplainSilence returns what to add to a message that something was not found, if DDS Security may be the cause.
// section starts the keys of the settings for that domain.
func ExplainSilence(section string, participants ...*dds.Participant) string {
	for _, p := range participants {
		for _, remote := range p.Remotes() {
			switch who := remote.Data.Authentication; {
			case who == nil && remote.Data.Protected:
				return fmt.Sprintf(". A participant there uses DDS Security, and ddsmond has no identity: set %s.*", section)
			case who != nil && who.Refusal != nil && !who.Tolerated:
				return fmt.Sprintf(". DDS Security keeps ddsmond and the participant at %s apart: %s", remote.Source.Addr(), text.Printable(who.Refusal.Reason))
			}
		}
	}
	return ""
}
