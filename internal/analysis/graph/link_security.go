package graph

import "github.com/ddsmond/ddsmond/internal/security/access"

// OtherGovernance is the ground for a link that DDS Security breaks.
const OtherGovernance Reason = "their governance documents have different rules for the topic"

// differInGovernance goes by what both announce, since ddsmond's own governance may be the odd one.
func (h *hearing) differInGovernance() bool {
	writer := h.writer.Data
	reader := h.reader.Data
	return (writer.Refusal != nil || reader.Refusal != nil) && len(access.EndpointDifferences(writer.Governance, reader.Governance)) > 0
}
