package tap

import (
	"fmt"
	"regexp"
	"sync"

	"github.com/ddsmond/ddsmond/discovery"
)

// readerKey is all that a reader must have in common with a writer to match it.
type readerKey struct {
	topic, typeName string
	keyed           bool
	ownership       discovery.OwnershipKind
	partition       string
	reliable        bool
	// userData has the type hash of ROS 2.
	userData string
}

// harmlessQoS asks for the least of every policy, so that it matches any writer
// with this key. A best-effort reader acknowledges nothing, so no writer ever
// waits for it.
func (k readerKey) harmlessQoS() discovery.QoS {
	q := discovery.DefaultReaderQoS()
	q.History.Kind = discovery.KeepAll
	q.LatencyBudget = discovery.Infinite
	q.Ownership = k.ownership
	q.UserData = []byte(k.userData)
	if k.partition != "" {
		q.Partitions = []string{k.partition}
	}
	if k.reliable {
		q.Reliability = discovery.Reliable
	}
	return q
}

var wildcard = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`[*?]|\[[^\]]+\]`) })

// partitionIn returns a plain name that is in one of a writer's partitions. Two
// patterns never match, so a reader cannot just copy them.
func partitionIn(partitions []string) string {
	for _, pattern := range partitions {
		if !wildcard().MatchString(pattern) {
			return pattern
		}
	}
	for _, pattern := range partitions {
		name := wildcard().ReplaceAllStringFunc(pattern, func(item string) string {
			for _, c := range "xX0123456789abcdefghijklmnopqrstuvwyzABCDEFGHIJKLMNOPQRSTUVWYZ_-./" {
				if discovery.PartitionsMatch([]string{item}, []string{string(c)}) {
					return string(c)
				}
			}
			return item
		})
		if discovery.PartitionsMatch(partitions, []string{name}) {
			return name
		}
	}
	return ""
}

// whyNoMatch returns what keeps a writer from a reader with the user's own QoS, or "".
func whyNoMatch(offered, requested *discovery.QoS) string {
	if !discovery.PartitionsMatch(offered.Partitions, requested.Partitions) {
		return fmt.Sprintf("its partitions are %q", offered.Partitions)
	}
	if faults := discovery.Incompatibilities(offered, requested); len(faults) > 0 {
		return faults[0].String()
	}
	return ""
}
