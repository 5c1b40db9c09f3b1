// Package vendors holds where a DDS implementation does other than the specification says.
package vendors

import (
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/base/fnmatch"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A Side is a writer or a reader, as matching sees it.
type Side struct {
	Vendor wire.VendorID
	*discovery.EndpointData
}

// ignoredByFastDDS lists the policies that Fast DDS 2.9 and 3.1 announce and never compare.
var ignoredByFastDDS = []discovery.Policy{discovery.PolicyLatencyBudget, discovery.PolicyPresentation, discovery.PolicyDestinationOrder}

// Incompatibilities lists the policies for which at least one side refuses the other.
func Incompatibilities(writer, reader Side) []discovery.Incompatibility {
	list := discovery.Incompatibilities(&writer.QoS, &reader.QoS)
	if reader.NoPositiveAcks && !writer.NoPositiveAcks && (writer.Vendor == wire.VendorFastDDS || reader.Vendor == wire.VendorFastDDS) {
		list = append(list, discovery.Incompatibility{Policy: discovery.PolicyDisablePositiveAcks, Offered: "off", Requested: "on"})
	}
	if writer.Vendor != wire.VendorFastDDS || reader.Vendor != wire.VendorFastDDS {
		return list
	}
	return slices.DeleteFunc(list, func(i discovery.Incompatibility) bool { return slices.Contains(ignoredByFastDDS, i.Policy) })
}

// SharePartition reports whether both sides find a partition in common, each by its own vendor's rule.
func SharePartition(a, b Side) bool {
	return partitionsMatch(a.Vendor, a.QoS.Partitions, b.QoS.Partitions) && partitionsMatch(b.Vendor, b.QoS.Partitions, a.QoS.Partitions)
}

func partitionsMatch(vendor wire.VendorID, own, other []string) bool {
	switch vendor {
	case wire.VendorFastDDS:
		return fastDDSPartitionsMatch(own, other)
	case wire.VendorCyclone:
		return anyPair(orDefault(own), orDefault(other), cycloneNamesMatch)
	}
	return discovery.PartitionsMatch(own, other)
}

// In Fast DDS 2.9 and 3.1 a pattern may match a pattern, and no pattern matches an empty list.
func fastDDSPartitionsMatch(a, b []string) bool {
	if len(a) == 0 || len(b) == 0 {
		return slices.Contains(orDefault(a), "") && slices.Contains(orDefault(b), "")
	}
	return anyPair(a, b, func(x, y string) bool { return fnmatch.Match(x, y) || fnmatch.Match(y, x) })
}

// literalBrackets is for Cyclone DDS 0.10, whose patterns have only * and ?.
var literalBrackets = strings.NewReplacer("[", "[[]", `\`, `\\`)

func cycloneNamesMatch(x, y string) bool {
	if !strings.ContainsAny(x, "*?") {
		return fnmatch.Match(literalBrackets.Replace(y), x)
	}
	return !strings.ContainsAny(y, "*?") && fnmatch.Match(literalBrackets.Replace(x), y)
}

func orDefault(partitions []string) []string {
	if len(partitions) == 0 {
		return []string{""}
	}
	return partitions
}

func anyPair(a, b []string, match func(x, y string) bool) bool {
	return slices.ContainsFunc(a, func(x string) bool {
		return slices.ContainsFunc(b, func(y string) bool { return match(x, y) })
	})
}
