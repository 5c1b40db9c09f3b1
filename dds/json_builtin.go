package dds

import (
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/base/jsontree"
)

// connextProfiles gives the reliability, the durability and the kind of history of Connext's built-in profiles and snippets.
// An entry stands for all whose name starts with it, such as Generic.StrictReliable.LargeData. The first that fits counts.
var connextProfiles = [][2]string{
	{"Generic.KeepLastReliable.TransientLocal", "RELIABLE KEEP_LAST TRANSIENT_LOCAL"},
	{"Generic.KeepLastReliable.Transient", "RELIABLE KEEP_LAST TRANSIENT"},
	{"Generic.KeepLastReliable.Persistent", "RELIABLE KEEP_LAST PERSISTENT"},
	{"Generic.KeepLastReliable Pattern.ReliableStreaming", "RELIABLE KEEP_LAST"},
	{"Generic.StrictReliable Pattern.Event Pattern.AlarmEvent Pattern.RPC", "RELIABLE KEEP_ALL"},
	{"Pattern.Status Pattern.AlarmStatus Pattern.LastValueCache", "RELIABLE KEEP_LAST TRANSIENT_LOCAL"},
	{"Generic.BestEffort Pattern.PeriodicData Pattern.Streaming QosPolicy.Reliability.BestEffort", "BEST_EFFORT"},
	{"QosPolicy.Reliability.Reliable", "RELIABLE"},
	{"QosPolicy.History.KeepLast_1", "KEEP_LAST"},
	{"QosPolicy.History.KeepAll", "KEEP_ALL"},
	{"QosPolicy.Durability.TransientLocal", "TRANSIENT_LOCAL"},
	{"QosPolicy.Durability.Transient", "TRANSIENT"},
	{"QosPolicy.Durability.Persistent", "PERSISTENT"},
	{`Baseline Generic.Common Generic.Monitoring Generic.Monitoring2 Generic.Security Generic.Participant Generic.AutoTuning
		Generic.MinimalMemoryFootprint Generic.ConnextMicroCompatibility Generic.OtherDDSVendorCompatibility
		Generic.510TransportCompatibility Optimization Feature Transport Compatibility QosPolicy.PublishMode QosPolicy.Batching`, ""},
}

// connextProfile returns what such a profile gives writers and readers.
func connextProfile(reference string) (profile QoSProfile, known bool) {
	library, name, _ := strings.Cut(reference, "::")
	if library != "BuiltinQosLib" && library != "BuiltinQosLibExp" && library != "BuiltinQosSnippetLib" {
		return profile, false
	}
	at := slices.IndexFunc(connextProfiles, func(entry [2]string) bool {
		return slices.ContainsFunc(strings.Fields(entry[0]), func(stem string) bool { return strings.HasPrefix(name+".", stem+".") })
	})
	if at < 0 {
		return profile, false
	}
	var policies jsontree.Fields
	for word := range strings.FieldsSeq(connextProfiles[at][1]) {
		policy := "durability"
		switch word {
		case shortKind(discovery.Reliable.String()), shortKind(discovery.BestEffort.String()):
			policy = "reliability"
		case "KEEP_LAST", "KEEP_ALL":
			policy = "history"
		}
		policies = policies.With(policy, jsontree.With("kind", jsontree.Str(word+"_"+strings.ToUpper(policy)+"_QOS")).Raw())
	}
	for _, entity := range []string{"datawriter_qos", "datareader_qos"} {
		profile.Settings = append(profile.Settings, QoSSetting{Entity: entity, Policies: policies.Raw()})
	}
	return profile, true
}

// shortKind returns RELIABLE for DDS_RELIABLE_RELIABILITY_QOS.
func shortKind(word string) string {
	word = strings.TrimPrefix(strings.ToUpper(word), "DDS_")
	if rest, found := strings.CutSuffix(word, "_QOS"); found {
		return rest[:max(strings.LastIndexByte(rest, '_'), 0)]
	}
	return strings.TrimSuffix(word, "_DATA_REPRESENTATION")
}

// vendorKeys are the policies, and the members of standard policies, that only a vendor has. JSON may hold them.
var vendorKeys = strings.Fields(`property data_tags protocol batch publish_mode transport_builtin transport_selection unicast multicast
	multi_channel availability service discovery discovery_config wire_protocol receiver_pool database event type_support
	participant_name publication_name subscription_name publisher_name subscriber_name writer_resource_limits reader_resource_limits
	asynchronous_publisher exclusive_area topic_query_dispatch transfer_mode default_unicast multicast_mapping user_object
	acknowledgment_kind instance_state_consistency_kind direct_communication writer_depth storage_settings refilter
	instance_hash_buckets assertions_per_lease_duration source_timestamp_tolerance scope drop_incomplete_coherent_set
	compression_settings ignore_enum_literal_names autopurge_unregistered_instances_delay autopurge_disposed_instances_delay
	autopurge_nowriter_instances_delay`)
