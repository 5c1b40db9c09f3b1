package ara

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
)

// Prefix starts every topic name, partition name and USER_DATA of a service.
const Prefix = "ara.com://services/"

// The ways to tell instances apart, as the announcement topic numbers them.
const (
	Partition Mechanism = iota
	TopicPrefix
	InstanceID
)

// A Mechanism is a way to tell the instances of an interface apart.
type Mechanism uint8

// Mechanisms names them, in the order of their numbers.
var Mechanisms = []string{"partition", "topic_prefix", "instance_id"}

func (m Mechanism) String() string {
	if int(m) >= len(Mechanisms) {
		return fmt.Sprint("mechanism ", uint8(m))
	}
	return Mechanisms[m]
}

// A Version is that of an interface.
type Version struct{ Major, Minor uint32 }

func (v Version) String() string { return fmt.Sprintf("%d.%d", v.Major, v.Minor) }

// Serves reports whether a provider of this version can serve a consumer of another.
func (v Version) Serves(required Version) bool {
	return v.Major == required.Major && v.Minor >= required.Minor
}

// ParseVersion reads "major.minor".
func ParseVersion(text string) (Version, bool) {
	before, after, _ := strings.Cut(text, ".")
	major, errMajor := strconv.ParseUint(before, 10, 32)
	minor, errMinor := strconv.ParseUint(after, 10, 32)
	return Version{uint32(major), uint32(minor)}, errMajor == nil && errMinor == nil
}

// ParseInstance reads a decimal instance id.
func ParseInstance(text string) (uint16, bool) {
	n, err := strconv.ParseUint(text, 10, 16)
	return uint16(n), err == nil
}

// An Address says which instance of which interface something belongs to, as far as that is known.
type Address struct {
	Interface               string
	Instance                uint16
	Version                 Version
	Mechanism               Mechanism
	HasInstance, HasVersion bool
}

// Topic returns the name of the topic with a suffix.
func (a Address) Topic(suffix string) string {
	if a.Mechanism == TopicPrefix {
		return fmt.Sprintf("%s%s/%d/%s", Prefix, a.Interface, a.Instance, suffix)
	}
	return fmt.Sprintf("%s%s/%v/%s", Prefix, a.Interface, a.Version, suffix)
}

// Partitions returns those of the instance's endpoints. The protocol spells the name in two ways,
// and an endpoint that is in both meets a peer that follows either.
func (a Address) Partitions() []string {
	if a.Mechanism != Partition {
		return nil
	}
	return []string{fmt.Sprintf("%s%s/%d", Prefix, a.Interface, a.Instance), fmt.Sprintf("%s%s_%d", Prefix, a.Interface, a.Instance)}
}

// Locate returns what the names of an endpoint tell of its service, and the suffix of its topic.
func Locate(topic string, partitions []string) (a Address, suffix string, ok bool) {
	rest, ok := strings.CutPrefix(topic, Prefix)
	if !ok {
		return a, "", false
	}
	a.Interface, rest, _ = strings.Cut(rest, "/")
	middle, suffix, _ := strings.Cut(rest, "/")
	if a.Interface == "" || len(a.Interface) > MaxInterfaceName || suffix == "" {
		return Address{}, "", false
	}
	if instance, ok := ParseInstance(middle); ok {
		a.Instance = instance
		a.HasInstance = true
		a.Mechanism = TopicPrefix
		return a, suffix, true
	}
	a.Version, a.HasVersion = ParseVersion(middle)
	if !a.HasVersion {
		return Address{}, "", false
	}
	a.Mechanism = InstanceID
	for _, name := range partitions {
		rest, found := strings.CutPrefix(name, Prefix+a.Interface)
		if !found || rest == "" || rest[0] != '/' && rest[0] != '_' {
			continue
		}
		a.Mechanism = Partition // with a wildcard, of no one instance
		if instance, ok := ParseInstance(rest[1:]); ok {
			a.Instance = instance
			a.HasInstance = true
			break
		}
	}
	return a, suffix, true
}

// A Kind is what a topic of a service carries.
type Kind string

// The kinds.
const (
	Event    Kind = "event"
	Trigger  Kind = "trigger"
	Notifier Kind = "field"
	Requests Kind = "requests"
	Replies  Kind = "replies"
)

// IsCall reports whether the kind is one of a pair of call topics.
func (k Kind) IsCall() bool { return k == Requests || k == Replies }

// KindOf tells a topic's kind from the name of its type, since its own name is the user's choice.
func KindOf(typeName string) Kind {
	switch {
	case strings.HasSuffix(typeName, "Method_Request"), strings.HasSuffix(typeName, "Field_Request"):
		return Requests
	case strings.HasSuffix(typeName, "Method_Reply"), strings.HasSuffix(typeName, "Field_Reply"):
		return Replies
	case strings.HasSuffix(typeName, "FieldNotifierType"):
		return Notifier
	case strings.HasSuffix(typeName, "TriggerType"):
		return Trigger
	}
	return Event
}

// FormatUserData returns the USER_DATA of a participant with these offers.
func FormatUserData(offers []Address) []byte {
	if len(offers) == 0 {
		return nil
	}
	entries := make([]string, len(offers))
	for i, a := range offers {
		entries[i] = fmt.Sprintf("%s_%d-%v", a.Interface, a.Instance, a.Version)
	}
	return []byte(Prefix + strings.Join(entries, "&"))
}

// ParseUserData returns the offers in a participant's USER_DATA, and passes over entries that it cannot read.
func ParseUserData(data []byte) (offers []Address) {
	entries, ok := bytes.CutPrefix(bytes.TrimRight(data, "\x00"), []byte(Prefix))
	if !ok {
		return nil
	}
	for entry := range strings.SplitSeq(string(entries), "&") {
		at := strings.LastIndexByte(entry, '_')
		if at < 1 || len(offers) == MaxOffers {
			continue
		}
		a := Address{Interface: strings.TrimPrefix(entry[:at], Prefix)}
		instance, version, versioned := strings.Cut(entry[at+1:], "-")
		a.Instance, a.HasInstance = ParseInstance(instance)
		a.Version, a.HasVersion = ParseVersion(version)
		if a.HasInstance && a.HasVersion == versioned && a.Interface != "" && len(a.Interface) <= MaxInterfaceName {
			offers = append(offers, a)
		}
	}
	return offers
}
