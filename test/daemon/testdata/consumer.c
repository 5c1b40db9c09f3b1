// A consumer of the monitoring topics, built on Cyclone DDS from the output of `ddsmond idl`.
// It prints a line for each thing that it decodes, and calls the Administration service twice.
#include <dds/dds.h>
#include <stdio.h>
#include <string.h>

#include "monitoring.h"

static dds_entity_t participant;

static dds_entity_t endpoint(const dds_topic_descriptor_t *type, const char *name, bool writer, bool reliable) {
  dds_qos_t *qos = dds_create_qos();
  dds_qset_reliability(qos, reliable ? DDS_RELIABILITY_RELIABLE : DDS_RELIABILITY_BEST_EFFORT, DDS_SECS(10));
  dds_qset_history(qos, DDS_HISTORY_KEEP_ALL, 0);
  dds_entity_t topic = dds_create_topic(participant, type, name, NULL, NULL);
  dds_entity_t made = (writer ? dds_create_writer : dds_create_reader)(participant, topic, qos, NULL);
  if (made < 0) {
    printf("failed %s: %s\n", name, dds_strretcode(made));
  }
  return made;
}

static void print_resources(const char *what, const monitoring_ResourceList *list) {
  for (uint32_t i = 0; list != NULL && i < list->_length; i++) {
    const monitoring_ResourceInmutableState *state = &list->_buffer[i].inmutable_state;
    printf("%s %u %s\n", what, state->class_id, state->name);
  }
}

static void print_event(const void *sample) {
  const monitoring_dds_EventUnion *value = &((const monitoring_dds_Event *)sample)->value;
  if (value->_d == monitoring_dds_REGISTRY_RESOURCE_CLASS_ID) {
    print_resources("listed", value->_u.registry.resource_snapshot);
    print_resources("created", value->_u.registry.created_resources);
    if (value->_u.registry.deleted_resources != NULL) {
      printf("deleted %u\n", value->_u.registry.deleted_resources->_length);
    }
  } else if (value->_d == monitoring_dds_APPLICATION_RESOURCE_CLASS_ID && value->_u.application.process_id != NULL) {
    printf("application %s %u\n", value->_u.application.name, *value->_u.application.process_id);
  } else if (value->_d == monitoring_dds_DATA_WRITER_RESOURCE_CLASS_ID && value->_u.data_writer.qos_deadline != NULL) {
    printf("deadline %d %u\n", value->_u.data_writer.qos_deadline->period.sec, value->_u.data_writer.qos_deadline->period.nanosec);
  }
}

static void print_periodic(const void *sample) {
  const monitoring_dds_PeriodicUnion *value = &((const monitoring_dds_Periodic *)sample)->value;
  if (value->_d == monitoring_dds_APPLICATION_RESOURCE_CLASS_ID && value->_u.application.process_memory_usage != NULL) {
    printf("memory %llu\n", (unsigned long long)value->_u.application.process_memory_usage->resident_memory_bytes);
  }
}

static void print_logging(const void *sample) {
  const monitoring_dds_Logging *logging = sample;
  for (uint32_t i = 0; logging->update != NULL && i < logging->update->_length; i++) {
    const monitoring_LoggingMessage *message = &logging->update->_buffer[i];
    printf("log %d %d %s\n", message->facility, message->severity, message->message);
  }
}

static void print_reply(const void *sample) {
  const monitoring_AdministrationReply *reply = sample;
  const monitoring_Administration_request_resource_registry_Result *result = &reply->data._u.request_resource_registry;
  printf("reply %u %d %d\n", reply->header.relatedRequestId.sequence_number.low, reply->data._d,
         result->_d == 0 ? 0 : result->_u.monitoringcommanderror_ex.ret_code);
}

static void drain(dds_entity_t reader, void (*print)(const void *)) {
  void *sample = NULL;
  dds_sample_info_t info;
  while (dds_take(reader, &sample, &info, 1, 1) == 1) {
    if (info.valid_data) {
      print(sample);
    }
    dds_return_loan(reader, &sample, 1);
    sample = NULL;
  }
}

static void ask_registry(dds_entity_t writer, uint32_t number, int32_t label, char *selector) {
  monitoring_AdministrationRequest request = {0};
  dds_guid_t guid;
  dds_get_guid(writer, &guid);
  memcpy(&request.header.requestId.writer_guid, &guid, sizeof guid);
  request.header.requestId.sequence_number.low = number;
  request.data._d = label;
  request.data._u.request_resource_registry.application_selector._length = 1;
  request.data._u.request_resource_registry.application_selector._buffer = &selector;
  dds_write(writer, &request);
}

static bool matched(dds_entity_t reader) { return dds_get_matched_publications(reader, NULL, 0) > 0; }

int main(void) {
  setvbuf(stdout, NULL, _IOLBF, 0);
  participant = dds_create_participant(101, NULL, NULL);
  dds_entity_t periodic = endpoint(&monitoring_dds_Periodic_desc, "DDSMonitoringPeriodic", false, false);
  dds_entity_t events = endpoint(&monitoring_dds_Event_desc, "DDSMonitoringEvent", false, true);
  dds_entity_t logs = endpoint(&monitoring_dds_Logging_desc, "DDSMonitoringLogging", false, true);
  dds_entity_t replies = endpoint(&monitoring_AdministrationReply_desc, "DDSMonitoringAdministrationReply", false, true);
  dds_entity_t requests = endpoint(&monitoring_AdministrationRequest_desc, "DDSMonitoringAdministrationRequest", true, true);
  while (!matched(periodic) || !matched(events) || !matched(logs) || !matched(replies) ||
         dds_get_matched_subscriptions(requests, NULL, 0) <= 0) {
    dds_sleepfor(DDS_MSECS(20));
  }
  ask_registry(requests, 1, monitoring_Administration_request_resource_registry_Hash, "/applications/*");
  ask_registry(requests, 2, monitoring_Administration_request_resource_registry_Hash & 0x0fffffff, "[");
  for (int round = 0; round < 6000; round++) {
    drain(events, print_event);
    drain(periodic, print_periodic);
    drain(logs, print_logging);
    drain(replies, print_reply);
    dds_sleepfor(DDS_MSECS(20));
  }
  return 0;
}
