// The peer on Fast DDS 2 or 3.
#include "fastdds_type.hpp"

#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>

const char *const vendor_name = "fastdds";

static DomainParticipant *participant;
static const options *settings;

static Duration_t millis(long ms) { return Duration_t(ms / 1000, ms % 1000 * 1000000); }
static std::vector<uint8_t> octets(const char *text) { return {text, text + strlen(text)}; }
static DataWriter *writer_of(endpoint *e) { return static_cast<DataWriter *>(e->handle); }

static void copy_guid(uint8_t out[16], const rtps::GUID_t &guid) {
  memcpy(out, guid.guidPrefix.value, 12);
  memcpy(out + 12, guid.entityId.value, 4);
}

// rmw_fastrtps names the client's reader in a request, and that reader with the request's number in the reply.
static bool write_related(endpoint *e, const rtps::GUID_t &reader, const rtps::SequenceNumber_t &number) {
  Message m{0, 0, {e->raw, e->raw + e->raw_size}};
  rtps::WriteParams params;
  params.related_sample_identity().writer_guid() = reader;
  params.related_sample_identity().sequence_number() = number;
#ifdef FASTDDS_3
  return writer_of(e)->write(&m, params) == OK;
#else
  return writer_of(e)->write(&m, params);
#endif
}

static void answer(endpoint *replier, const SampleInfo &request) {
  sample s = {};
  if (write_related(replier, request.related_sample_identity.writer_guid(), request.sample_identity.sequence_number())) count_sample(replier, &s);
}

static bool take_one(DataReader *reader, endpoint *e) {
  Message m;
  SampleInfo info;
  if (reader->take_next_sample(&m, &info) != OK) return false;
  sample s = {m.id, m.seq, uint32_t(m.payload.size()), m.payload.data()};
  if (info.valid_data) on_sample(e, &s);
  if (info.valid_data && e->answer != UNSET) answer(&settings->endpoints[e->answer], info);
  if (info.instance_state == ALIVE_INSTANCE_STATE) return true;
  uint32_t id = 0;
  for (int i = 0; i < 4; i++) id = id << 8 | info.instance_handle.value[i];
  on_instance(e, info.instance_state == NOT_ALIVE_DISPOSED_INSTANCE_STATE, id);
  return true;
}

bool vendor_take(endpoint *e) { return take_one(static_cast<DataReader *>(e->handle), e); }

#define LISTENER(name, Entity, Status, call) \
  void name(Entity *, const Status &s) override { call; }

struct Listener : DataWriterListener, DataReaderListener {
  explicit Listener(endpoint *e) : e(e) {}
  endpoint *e;

  LISTENER(on_publication_matched, DataWriter, PublicationMatchedStatus, on_matched(e, s.current_count, s.total_count))
  LISTENER(on_subscription_matched, DataReader, SubscriptionMatchedStatus, on_matched(e, s.current_count, s.total_count))
  LISTENER(on_offered_incompatible_qos, DataWriter, OfferedIncompatibleQosStatus, on_incompatible(e, s.total_count, s.last_policy_id))
  LISTENER(on_requested_incompatible_qos, DataReader, RequestedIncompatibleQosStatus, on_incompatible(e, s.total_count, s.last_policy_id))
  LISTENER(on_offered_deadline_missed, DataWriter, OfferedDeadlineMissedStatus, on_total("deadline_missed", e, s.total_count))
  LISTENER(on_requested_deadline_missed, DataReader, RequestedDeadlineMissedStatus, on_total("deadline_missed", e, s.total_count))
  LISTENER(on_liveliness_lost, DataWriter, LivelinessLostStatus, on_total("liveliness_lost", e, s.total_count))
  LISTENER(on_liveliness_changed, DataReader, LivelinessChangedStatus, on_liveliness(e, s.alive_count, s.not_alive_count))
  LISTENER(on_sample_lost, DataReader, SampleLostStatus, on_total("sample_lost", e, s.total_count))

  void on_data_available(DataReader *reader) override {
    while (!e->take_every && take_one(reader, e)) continue;
  }
};

static void choose_transport(DomainParticipantQos &qos, const options *o) {
  qos.transport().listen_socket_buffer_size = o->receive_buffer;
  if (o->transport == TRANSPORT_DEFAULT) return;
  qos.transport().use_builtin_transports = false;
  if (o->transport == TRANSPORT_SHM) {
    qos.transport().user_transports.push_back(std::make_shared<transports::SharedMemTransportDescriptor>());
    return;
  }
  std::shared_ptr<transports::UDPTransportDescriptor> udp = std::make_shared<transports::UDPv4TransportDescriptor>();
  if (o->ipv6) udp = std::make_shared<transports::UDPv6TransportDescriptor>();
  if (o->interface) udp->interfaceWhiteList.push_back(o->interface);
  if (o->max_message) udp->maxMessageSize = o->max_message;
  udp->receiveBufferSize = o->receive_buffer;
  qos.transport().user_transports.push_back(udp);
}

static void choose_discovery(DomainParticipantQos &qos, const options *o) {
  auto &builtin = qos.wire_protocol().builtin;
  rtps::Locator_t any;
  any.kind = o->ipv6 ? LOCATOR_KIND_UDPv6 : LOCATOR_KIND_UDPv4;
  if (!o->multicast) builtin.metatrafficUnicastLocatorList.push_back(any); // naming a unicast locator turns multicast off
  for (int i = 0; i < o->peers.n; i++) {
    rtps::Locator_t peer = any;
    if (o->ipv6) rtps::IPLocator::setIPv6(peer, o->peers.item[i]);
    else rtps::IPLocator::setIPv4(peer, o->peers.item[i]);
    builtin.initialPeersList.push_back(peer);
  }
  if (o->lease) {
    builtin.discovery_config.leaseDuration = millis(o->lease);
    builtin.discovery_config.leaseDuration_announcementperiod = millis(o->lease / 4);
  }
}

void vendor_start(const options *o, uint8_t guid[16]) {
  settings = o;
  if (o->config) fail("--config is for Cyclone only; set FASTRTPS_DEFAULT_PROFILES_FILE");
  auto *factory = DomainParticipantFactory::get_instance();
  factory->load_profiles();
  DomainParticipantQos qos = factory->get_default_participant_qos();
  choose_transport(qos, o);
  choose_discovery(qos, o);
  if (o->name) qos.name(o->name);
  if (o->user_data) qos.user_data().setValue(octets(o->user_data));
  for (int i = 0; i < o->properties.n; i++) {
    std::string pair = o->properties.item[i];
    qos.properties().properties().emplace_back(pair.substr(0, pair.find('=')), pair.substr(pair.find('=') + 1));
    qos.properties().properties().back().propagate(pair.rfind("dds.sec.", 0) != 0);
  }
  participant = factory->create_participant(o->domain, qos, new Discovery, StatusMask::none());
  if (!participant) fail("cannot create the participant");
  copy_guid(guid, participant->guid());
}

template <class Qos> static Qos group_qos(const struct qos &q) {
  Qos qos;
  if (q.scope != UNSET) qos.presentation().access_scope = PresentationQosPolicyAccessScopeKind(q.scope);
  qos.presentation().coherent_access = q.coherent > 0;
  qos.presentation().ordered_access = q.ordered > 0;
  for (int i = 0; i < q.partitions.n; i++) qos.partition().push_back(q.partitions.item[i]);
  if (q.group_data) qos.group_data().setValue(octets(q.group_data));
  return qos;
}

template <class Qos> static Qos endpoint_qos(const struct qos &q) {
  Qos qos;
  qos.endpoint().history_memory_policy = rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
  qos.reliability().max_blocking_time = millis(500);
  if (q.reliability != UNSET) qos.reliability().kind = q.reliability ? RELIABLE_RELIABILITY_QOS : BEST_EFFORT_RELIABILITY_QOS;
  if (q.durability != UNSET) qos.durability().kind = DurabilityQosPolicyKind(q.durability);
  if (q.history != UNSET) qos.history().kind = HistoryQosPolicyKind(q.history);
  if (q.depth != UNSET) qos.history().depth = q.depth;
  qos.resource_limits().max_instances = q.max_samples == UNSET ? 0 : 1; // 0 is unlimited
  qos.resource_limits().max_samples = qos.resource_limits().max_samples_per_instance = std::max(q.max_samples, 0L);
  if (q.max_samples != UNSET) qos.resource_limits().allocated_samples = q.max_samples;
  if (q.deadline != UNSET) qos.deadline().period = millis(q.deadline);
  if (q.latency_budget != UNSET) qos.latency_budget().duration = millis(q.latency_budget);
  if (q.lifespan != UNSET) qos.lifespan().duration = millis(q.lifespan);
  if (q.liveliness != UNSET) qos.liveliness().kind = LivelinessQosPolicyKind(q.liveliness);
  if (q.lease != UNSET) qos.liveliness().lease_duration = millis(q.lease), qos.liveliness().announcement_period = millis(q.lease / 3);
  if (q.ownership != UNSET) qos.ownership().kind = OwnershipQosPolicyKind(q.ownership);
  if (q.order != UNSET) qos.destination_order().kind = DestinationOrderQosPolicyKind(q.order);
  if (q.user_data) qos.user_data().setValue(octets(q.user_data));
  return qos;
}

static Topic *topic_of(const endpoint &e) {
  if (participant->find_type(e.type).empty()) participant->register_type(TypeSupport(new MessageType(e)));
  if (auto *known = participant->lookup_topicdescription(e.topic)) return static_cast<Topic *>(known);
  TopicQos qos;
  if (e.qos.topic_data) qos.topic_data().setValue(octets(e.qos.topic_data));
  Topic *topic = participant->create_topic(e.topic, e.type, qos);
  if (!topic) fail("cannot create topic %s", e.topic);
  return topic;
}

static void create_writer(endpoint *e, uint8_t guid[16]) {
  auto qos = endpoint_qos<DataWriterQos>(e->qos);
  if (e->qos.strength != UNSET) qos.ownership_strength().value = e->qos.strength;
  if (e->qos.priority != UNSET) qos.transport_priority().value = e->qos.priority;
  if (e->qos.representation != UNSET) qos.representation().m_value = {DataRepresentationId_t(e->qos.representation)};
  if (e->ending == END_UNREGISTER) qos.writer_data_lifecycle().autodispose_unregistered_instances = false;
  if (settings->batch) qos.publish_mode().kind = ASYNCHRONOUS_PUBLISH_MODE; // its sender packs what has queued up
  qos.reliable_writer_qos().disable_positive_acks.enabled = !e->positive_acks;
  heartbeat_period(qos) = millis(e->heartbeat);
  Publisher *group = participant->create_publisher(group_qos<PublisherQos>(e->qos));
  DataWriter *writer = group->create_datawriter(topic_of(*e), qos, new Listener(e));
  if (!writer) fail("cannot create writer %d", e->index);
  e->handle = writer;
  copy_guid(guid, writer->guid());
}

static void create_reader(endpoint *e, uint8_t guid[16]) {
  auto qos = endpoint_qos<DataReaderQos>(e->qos);
  if (e->qos.time_filter != UNSET) qos.time_based_filter().minimum_separation = millis(e->qos.time_filter);
  if (e->qos.representation != UNSET) representation(qos).m_value = {DataRepresentationId_t(e->qos.representation)};
#ifdef FASTDDS_3
  qos.reliable_reader_qos().disable_positive_acks.enabled = !e->positive_acks;
#else
  qos.reliable_reader_qos().disable_positive_ACKs.enabled = !e->positive_acks;
#endif
  Subscriber *group = participant->create_subscriber(group_qos<SubscriberQos>(e->qos));
  DataReader *reader = group->create_datareader(topic_of(*e), qos, new Listener(e));
  if (!reader) fail("cannot create reader %d", e->index);
  e->handle = reader;
  copy_guid(guid, reader->guid());
}

void vendor_create(endpoint *e, uint8_t guid[16]) { (e->writer ? create_writer : create_reader)(e, guid); }

bool vendor_write(endpoint *e, const sample *s) {
  if (e->call) return write_related(e, static_cast<DataReader *>(e[-1].handle)->guid(), rtps::SequenceNumber_t::unknown());
  Message m{s->id, s->seq, {s->payload, s->payload + s->size}};
  if (e->kind == KIND_RAW) m.payload.assign(e->raw, e->raw + e->raw_size);
#ifdef FASTDDS_3
  return writer_of(e)->write(&m) == OK;
#else
  return writer_of(e)->write(&m);
#endif
}

void vendor_flush(endpoint *) {}

bool vendor_acked(endpoint *e) { return writer_of(e)->wait_for_acknowledgments(millis(100)) == OK; }

void vendor_assert(endpoint *e) { writer_of(e)->assert_liveliness(); }

void vendor_end_instance(endpoint *e, uint32_t id, bool dispose) {
  Message key{id, 0, {}};
  ReturnCode_t result = dispose ? writer_of(e)->dispose(&key, HANDLE_NIL) : writer_of(e)->unregister_instance(&key, HANDLE_NIL);
  if (result != OK) fail("cannot end instance %u", id);
}

void vendor_delete(endpoint *e) { const_cast<Publisher *>(writer_of(e)->get_publisher())->delete_datawriter(writer_of(e)); }

void vendor_stop() {
  participant->delete_contained_entities();
  DomainParticipantFactory::get_instance()->delete_participant(participant);
}
