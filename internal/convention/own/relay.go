package own

import (
	"slices"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/xtypes"
)

var relayNames = []string{
	xtypes.Standard: "relay", xtypes.Cyclone010: "relay for Cyclone DDS 0.10", xtypes.FastDDS: "relay for Fast DDS", xtypes.FastCDR1: "relay for Fast CDR 1",
}

// RelayName is the entity name of a writer that passes on another stack's bytes.
func RelayName(dialect xtypes.Dialect) string { return relayNames[dialect] }

// RelayedDialect returns the dialect of the samples that a writer passes on, if it does.
func RelayedDialect(writer *discovery.EndpointData) (dialect xtypes.Dialect, relayed bool) {
	at := slices.Index(relayNames, writer.Name)
	return xtypes.Dialect(max(at, 0)), at >= 0
}
