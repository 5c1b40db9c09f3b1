package tap

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

// topicHint ends a message with the topic that may have been meant, as ROS 2 spells it, if one is near.
func topicHint(given string, topics []string) string {
	given = cmp.Or(ros.Path(given), given)
	var names []string
	for _, topic := range topics {
		names = append(names, cmp.Or(ros.Path(topic), topic))
	}
	return jsontree.Hint(given, slices.DeleteFunc(names, func(name string) bool {
		inOtherNamespace := strings.HasSuffix(name, given[strings.LastIndexByte(given, '/')+1:])
		return !inOtherNamespace && text.Distance(strings.TrimPrefix(name, "/"), strings.TrimPrefix(given, "/")) > max(2, len(given)/3)
	}))
}
