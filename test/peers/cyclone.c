/* The peer on Cyclone DDS. With no transport flag it runs on Cyclone's own defaults. */
#include "peer.h"

#include "peer_types.h"
#include <dds/dds.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *const vendor_name = "cyclone";

static dds_entity_t participant;
static const struct options *settings;

/* rmw_cyclonedds leads each request and its reply with the client's id and the number of the call. */
enum { CALL_HEADER = 16 };

#define ENTITY(e) ((dds_entity_t)(intptr_t)(e)->handle)
#define APPEND(...) snprintf(config + strlen(config), sizeof config - strlen(config), __VA_ARGS__)

static dds_return_t check(dds_return_t result, const char *what) {
  if (result < 0) fail("%s: %s", what, dds_strretcode(result));
  return result;
}

static void configure(const struct options *o) {
  static char config[16384];
  if (o->ipv6) APPEND("<General><Transport>udp6</Transport></General>,");
  if (o->interface) APPEND("<General><Interfaces><NetworkInterface address=\"%s\"/></Interfaces></General>,", o->interface);
  if (!o->multicast) APPEND("<General><AllowMulticast>false</AllowMulticast></General>,");
  if (!o->multicast) APPEND("<Discovery><ParticipantIndex>auto</ParticipantIndex></Discovery>,");
  for (int i = 0; i < o->peers.n; i++) APPEND("<Discovery><Peers><Peer address=\"%s\"/></Peers></Discovery>,", o->peers.item[i]);
  if (o->lease) APPEND("<Discovery><LeaseDuration>%ld ms</LeaseDuration></Discovery>,", o->lease);
  if (o->max_message) APPEND("<General><MaxMessageSize>%ld B</MaxMessageSize></General>,", o->max_message);
  if (o->receive_buffer)
    APPEND("<Internal><SocketReceiveBufferSize min=\"%ld B\" max=\"%ld B\"/></Internal>,", o->receive_buffer, o->receive_buffer);
  if (o->batch) APPEND("<Internal><WriteBatch>true</WriteBatch></Internal>,");
  if (o->config) APPEND("%s,", o->config);
  if (!*config) return;
  config[strlen(config) - 1] = 0;
  check(dds_create_domain(o->domain, config), "create domain");
}

static void participants_changed(dds_entity_t reader, void *own) {
  void *sample = NULL;
  dds_sample_info_t info;
  while (dds_take(reader, &sample, &info, 1, 1) > 0) {
    const dds_builtintopic_participant_t *p = sample;
    if (memcmp(&p->key, own, 12)) on_participant(info.instance_state == DDS_IST_ALIVE, &p->key);
    dds_return_loan(reader, &sample, 1);
    sample = NULL;
  }
}

void vendor_start(const struct options *o, uint8_t guid[16]) {
  static dds_guid_t own;
  settings = o;
  configure(o);
  dds_qos_t *qos = dds_create_qos();
  if (o->user_data) dds_qset_userdata(qos, o->user_data, strlen(o->user_data));
  if (o->name) dds_qset_entity_name(qos, o->name);
  if (o->properties.n) fail("--property is for Fast DDS only");
  participant = check(dds_create_participant(o->domain, qos, NULL), "create participant");
  dds_get_guid(participant, &own);
  memcpy(guid, own.v, 16);
  dds_listener_t *listener = dds_create_listener(&own);
  dds_lset_data_available(listener, participants_changed);
  dds_entity_t found = dds_create_reader(participant, DDS_BUILTIN_TOPIC_DCPSPARTICIPANT, NULL, listener);
  participants_changed(check(found, "read participants"), &own);
}

static bool take_one(dds_entity_t reader, struct endpoint *e) {
  void *loan = NULL;
  dds_sample_info_t info;
  if (dds_take(reader, &loan, &info, 1, 1) <= 0) return false;
  const peer_Keyed *k = loan;
  const peer_Plain *p = loan;
  struct sample s = {0};
  if (e->kind == KIND_KEYED) s = (struct sample){k->id, k->seq, k->payload._length, k->payload._buffer};
  else if (e->kind != KIND_RAW) s = (struct sample){0, p->seq, p->payload._length, p->payload._buffer};
  if (info.valid_data) on_sample(e, &s);
  if (info.valid_data && e->answer != UNSET) {
    struct endpoint *replier = &settings->endpoints[e->answer];
    memcpy(replier->raw, loan, CALL_HEADER);
    if (vendor_write(replier, &s)) count_sample(replier, &s);
  }
  if (info.instance_state != DDS_IST_ALIVE) on_instance(e, info.instance_state == DDS_IST_NOT_ALIVE_DISPOSED, s.id);
  dds_return_loan(reader, &loan, 1);
  return true;
}

static void data_available(dds_entity_t reader, void *arg) {
  struct endpoint *e = arg;
  while (!e->take_every && take_one(reader, e)) continue;
}

bool vendor_take(struct endpoint *e) { return take_one(ENTITY(e), e); }

#define LISTENER(status, call) \
  static void status(dds_entity_t entity, const dds_##status##_status_t s, void *e) { (void)entity, call; }
LISTENER(publication_matched, on_matched(e, s.current_count, s.total_count))
LISTENER(subscription_matched, on_matched(e, s.current_count, s.total_count))
LISTENER(offered_incompatible_qos, on_incompatible(e, s.total_count, s.last_policy_id))
LISTENER(requested_incompatible_qos, on_incompatible(e, s.total_count, s.last_policy_id))
LISTENER(offered_deadline_missed, on_total("deadline_missed", e, s.total_count))
LISTENER(requested_deadline_missed, on_total("deadline_missed", e, s.total_count))
LISTENER(liveliness_lost, on_total("liveliness_lost", e, s.total_count))
LISTENER(liveliness_changed, on_liveliness(e, s.alive_count, s.not_alive_count))
LISTENER(sample_lost, on_total("sample_lost", e, s.total_count))

static dds_listener_t *new_listener(struct endpoint *e) {
  dds_listener_t *l = dds_create_listener(e);
  dds_lset_data_available(l, data_available);
  dds_lset_publication_matched(l, publication_matched);
  dds_lset_subscription_matched(l, subscription_matched);
  dds_lset_offered_incompatible_qos(l, offered_incompatible_qos);
  dds_lset_requested_incompatible_qos(l, requested_incompatible_qos);
  dds_lset_offered_deadline_missed(l, offered_deadline_missed);
  dds_lset_requested_deadline_missed(l, requested_deadline_missed);
  dds_lset_liveliness_lost(l, liveliness_lost);
  dds_lset_liveliness_changed(l, liveliness_changed);
  dds_lset_sample_lost(l, sample_lost);
  return l;
}

static dds_qos_t *endpoint_qos(const struct endpoint *e) {
  const struct qos *q = &e->qos;
  dds_qos_t *qos = dds_create_qos();
  if (q->reliability != UNSET) dds_qset_reliability(qos, q->reliability, DDS_MSECS(500));
  if (q->durability != UNSET) dds_qset_durability(qos, q->durability);
  if (q->history != UNSET) {
    int depth = q->depth == UNSET ? 1 : q->depth;
    dds_qset_history(qos, q->history, depth);
    /* Cyclone keeps samples for late joiners by this policy, not by the history. */
    if (e->writer && q->durability > 0) dds_qset_durability_service(qos, 0, q->history, depth, -1, -1, -1);
  }
  if (q->max_samples != UNSET) dds_qset_resource_limits(qos, q->max_samples, -1, q->max_samples);
  if (q->deadline != UNSET) dds_qset_deadline(qos, DDS_MSECS(q->deadline));
  if (q->latency_budget != UNSET) dds_qset_latency_budget(qos, DDS_MSECS(q->latency_budget));
  if (q->lifespan != UNSET) dds_qset_lifespan(qos, DDS_MSECS(q->lifespan));
  if (q->liveliness != UNSET || q->lease != UNSET)
    dds_qset_liveliness(qos, q->liveliness == UNSET ? 0 : q->liveliness, q->lease == UNSET ? DDS_INFINITY : DDS_MSECS(q->lease));
  if (q->ownership != UNSET) dds_qset_ownership(qos, q->ownership);
  if (q->strength != UNSET) dds_qset_ownership_strength(qos, q->strength);
  if (q->order != UNSET) dds_qset_destination_order(qos, q->order);
  if (q->time_filter != UNSET) dds_qset_time_based_filter(qos, DDS_MSECS(q->time_filter));
  if (q->priority != UNSET) dds_qset_transport_priority(qos, q->priority);
  if (q->representation != UNSET) dds_qset_data_representation(qos, 1, &(dds_data_representation_id_t){q->representation});
  if (q->user_data) dds_qset_userdata(qos, q->user_data, strlen(q->user_data));
  if (e->ending == END_UNREGISTER) dds_qset_writer_data_lifecycle(qos, false);
  return qos;
}

static dds_qos_t *group_qos(const struct qos *q) {
  dds_qos_t *qos = dds_create_qos();
  dds_qset_presentation(qos, q->scope == UNSET ? 0 : q->scope, q->coherent > 0, q->ordered > 0);
  if (q->partitions.n) dds_qset_partition(qos, q->partitions.n, (const char **)q->partitions.item);
  if (q->group_data) dds_qset_groupdata(qos, q->group_data, strlen(q->group_data));
  return qos;
}

/* A raw type is an array of octets, which puts exactly the given bytes on the wire. */
static dds_topic_descriptor_t raw_descriptor(const struct endpoint *e) {
  const uint32_t ops[] = {DDS_OP_ADR | DDS_OP_TYPE_ARR | DDS_OP_SUBTYPE_1BY, 0, e->raw_size, DDS_OP_RTS};
  return (dds_topic_descriptor_t){.m_size = e->raw_size, .m_align = 1, .m_nops = 2, .m_meta = "",
                                  .m_ops = memcpy(malloc(sizeof ops), ops, sizeof ops)};
}

static dds_entity_t create_topic(const struct endpoint *e) {
  const dds_topic_descriptor_t base = e->kind == KIND_KEYED   ? peer_Keyed_desc
                                      : e->kind == KIND_OTHER ? peer_Other_desc
                                      : e->kind == KIND_RAW   ? raw_descriptor(e)
                                                              : peer_Plain_desc;
  const dds_topic_descriptor_t named = {
      .m_size = base.m_size, .m_align = base.m_align, .m_nkeys = base.m_nkeys, .m_keys = base.m_keys,
      .m_flagset = e->type_info ? base.m_flagset : base.m_flagset & ~DDS_TOPIC_XTYPES_METADATA,
      .m_typename = e->type, .m_nops = base.m_nops, .m_ops = base.m_ops, .m_meta = base.m_meta,
      .type_information = base.type_information, .type_mapping = base.type_mapping};
  dds_qos_t *qos = dds_create_qos();
  if (e->qos.topic_data) dds_qset_topicdata(qos, e->qos.topic_data, strlen(e->qos.topic_data));
  return check(dds_create_topic(participant, &named, e->topic, qos, NULL), "create topic");
}

void vendor_create(struct endpoint *e, uint8_t guid[16]) {
  if (!e->positive_acks) fail("positive_acks is for Fast DDS only");
  dds_entity_t topic = create_topic(e);
  dds_entity_t group = (e->writer ? dds_create_publisher : dds_create_subscriber)(participant, group_qos(&e->qos), NULL);
  dds_entity_t entity = (e->writer ? dds_create_writer : dds_create_reader)(group, topic, endpoint_qos(e), new_listener(e));
  e->handle = (void *)(intptr_t)check(entity, "create endpoint");
  dds_guid_t g;
  dds_get_guid(entity, &g);
  memcpy(guid, g.v, 16);
}

bool vendor_write(struct endpoint *e, const struct sample *s) {
  const dds_sequence_octet payload = {._length = s->size, ._maximum = s->size, ._buffer = (uint8_t *)s->payload};
  const peer_Keyed keyed = {s->id, s->seq, payload};
  const peer_Plain plain = {s->seq, payload}; /* Other has the same layout */
  const uint64_t header[] = {strtoull(e->guid + 16, NULL, 16), s->seq};
  if (e->call) memcpy(e->raw, header, CALL_HEADER);
  const void *data = e->kind == KIND_RAW ? (const void *)e->raw : e->kind == KIND_KEYED ? (const void *)&keyed : &plain;
  dds_return_t result = dds_write(ENTITY(e), data);
  return result != DDS_RETCODE_TIMEOUT && check(result, "write") == DDS_RETCODE_OK;
}

void vendor_flush(struct endpoint *e) { dds_write_flush(ENTITY(e)); }

bool vendor_acked(struct endpoint *e) { return dds_wait_for_acks(ENTITY(e), DDS_MSECS(100)) == DDS_RETCODE_OK; }

void vendor_assert(struct endpoint *e) { dds_assert_liveliness(ENTITY(e)); }

void vendor_end_instance(struct endpoint *e, uint32_t id, bool dispose) {
  const peer_Keyed key = {.id = id};
  check((dispose ? dds_dispose : dds_unregister_instance)(ENTITY(e), &key), "end instance");
}

void vendor_delete(struct endpoint *e) { dds_delete(ENTITY(e)); }

void vendor_stop(void) { dds_delete(DDS_CYCLONEDDS_HANDLE); }
