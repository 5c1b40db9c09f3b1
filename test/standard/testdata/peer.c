// A Cyclone DDS program on the types of distribution.idl.
//   peer consume   asks for a snapshot, and prints a line for each thing that it decodes
//   peer serve     is the agent of one application, and sends only what it is asked for
#include <dds/dds.h>
#include <fnmatch.h>
#include <stdio.h>
#include <string.h>

#include "distribution.h"

static dds_entity_t participant, periodic, events, logs, requests, replies;

static dds_entity_t endpoint(const dds_topic_descriptor_t *type, const char *name, bool writer, bool reliable) {
  dds_qos_t *qos = dds_create_qos();
  dds_qset_reliability(qos, reliable ? DDS_RELIABILITY_RELIABLE : DDS_RELIABILITY_BEST_EFFORT, DDS_SECS(10));
  dds_qset_history(qos, DDS_HISTORY_KEEP_ALL, 0);
  dds_entity_t made = (writer ? dds_create_writer : dds_create_reader)(participant, dds_create_topic(participant, type, name, NULL, NULL), qos, NULL);
  if (made < 0) {
    printf("failed %s: %s\n", name, dds_strretcode(made));
  }
  return made;
}

static void drain(dds_entity_t reader, void (*handle)(const void *)) {
  void *sample = NULL;
  dds_sample_info_t info;
  while (dds_take(reader, &sample, &info, 1, 1) == 1) {
    if (info.valid_data) {
      handle(sample);
    }
    dds_return_loan(reader, &sample, 1);
    sample = NULL;
  }
}

static void print_event(const void *sample) {
  const monitoring_dds_EventUnion *value = &((const monitoring_dds_Event *)sample)->value;
  const monitoring_RegistryEvent *registry = &value->_u.registry;
  const monitoring_dds_TopicEvent *topic = &value->_u.topic;
  const monitoring_dds_DataWriterEvent *writer = &value->_u.data_writer;
  switch (value->_d) {
  case monitoring_dds_REGISTRY_CLASS:
    for (uint32_t i = 0; registry->resource_snapshot != NULL && i < registry->resource_snapshot->_length; i++) {
      const monitoring_ResourceInmutableState *state = &registry->resource_snapshot->_buffer[i].inmutable_state;
      printf("listed %u %s\n", state->class_id, state->name);
    }
    if (registry->deleted_resources != NULL) {
      printf("deleted %u\n", registry->deleted_resources->_length);
    }
    break;
  case monitoring_dds_APPLICATION_CLASS:
    if (value->_u.application.pid != NULL) {
      printf("pid %llu\n", (unsigned long long)*value->_u.application.pid);
    }
    break;
  case monitoring_dds_TOPIC_CLASS:
    if (topic->inconsistent != NULL) {
      printf("inconsistent %d\n", topic->inconsistent->total_count);
    }
    if (topic->qos_deadline != NULL) {
      printf("deadline %d %u\n", topic->qos_deadline->period.sec, topic->qos_deadline->period.nanosec);
    }
    break;
  case monitoring_dds_WRITER_CLASS:
    if (writer->qos_resource_limits != NULL) {
      printf("max_samples %d\n", writer->qos_resource_limits->max_samples);
    }
    if (writer->publication_matched != NULL) {
      printf("matched %d\n", writer->publication_matched->current_count);
    }
  }
}

static void print_periodic(const void *sample) {
  const monitoring_dds_PeriodicUnion *value = &((const monitoring_dds_Periodic *)sample)->value;
  if (value->_d == monitoring_dds_WRITER_CLASS && value->_u.data_writer.send_samples_per_s != NULL) {
    printf("rate %.0f\n", value->_u.data_writer.send_samples_per_s->mean);
  } else if (value->_d == monitoring_dds_APPLICATION_CLASS && value->_u.application.process_uptime_sec != NULL) {
    printf("uptime %u\n", *value->_u.application.process_uptime_sec);
  }
}

static void print_logging(const void *sample) {
  const monitoring_dds_Logging *logging = sample;
  for (uint32_t i = 0; logging->update != NULL && i < logging->update->_length; i++) {
    const monitoring_LoggingMessage *message = &logging->update->_buffer[i];
    printf("log %d %d %s %s\n", message->facility, message->severity, message->msgid, message->structured_data._buffer[0].pairs._buffer[0].value);
  }
}

static void print_reply(const void *sample) {
  const monitoring_AdministrationReply *reply = sample;
  const monitoring_Outcome *result = &reply->data._u.request_resource_registry;
  printf("reply %u %d\n", reply->header.relatedRequestId.sequence_number.low, result->_d == 0 ? 0 : result->_u.monitoringcommanderror_ex.ret_code);
}

static void ask(int32_t operation, char *path) {
  static uint32_t number;
  char *names = "*";
  monitoring_ObservableElementSelector selector = {path, {._length = 1, ._buffer = &names}};
  monitoring_AdministrationRequest request = {.header.requestId.sequence_number.low = ++number, .data._d = operation};
  dds_get_guid(requests, (dds_guid_t *)&request.header.requestId.writer_guid);
  if (operation == monitoring_LIST) {
    request.data._u.request_resource_registry = (monitoring_RegistryIn){{._length = 1, ._buffer = &path}};
  } else {
    request.data._u.set_subscription_state = (monitoring_SelectorsIn){{._length = 1, ._buffer = &selector}};
  }
  dds_write(requests, &request);
}

static bool matched(dds_entity_t reader) { return dds_get_matched_publications(reader, NULL, 0) > 0; }

static void consume(void) {
  while (!matched(periodic) || !matched(events) || !matched(logs) || !matched(replies) || dds_get_matched_subscriptions(requests, NULL, 0) <= 0) {
    dds_sleepfor(DDS_MSECS(20));
  }
  ask(monitoring_LIST, "/applications/*");
  ask(monitoring_SNAPSHOT, "//*");
  ask(monitoring_LIST, "[");
  for (int round = 0; round < 6000; round++) {
    drain(events, print_event);
    drain(periodic, print_periodic);
    drain(logs, print_logging);
    drain(replies, print_reply);
    dds_sleepfor(DDS_MSECS(20));
  }
}

static bool subscribed;

// The participant is listed before the application that owns it.
static void list_resources(void) {
  monitoring_Resource resources[] = {
      {.guid = {2}, .inmutable_state = {.class_id = monitoring_dds_PARTICIPANT_CLASS, .name = "main", .namespace = "dds", .owner_resource = {1}}},
      {.guid = {1}, .inmutable_state = {.class_id = monitoring_dds_APPLICATION_CLASS, .name = "crane", .namespace = "dds"}},
  };
  monitoring_ResourceList list = {._length = 2, ._buffer = resources};
  dds_write(events, &(monitoring_dds_Event){.value = {monitoring_dds_REGISTRY_CLASS, {.registry.resource_snapshot = &list}}});
}

static void answer(const void *sample) {
  const monitoring_AdministrationRequest *request = sample;
  const monitoring_Administration_Call *call = &request->data;
  if (request->header.instanceName[0] != 0 && strcmp(request->header.instanceName, "acme") != 0) {
    return;
  }
  printf("asked %d\n", call->_d);
  if (call->_d == monitoring_LIST) {
    if (fnmatch(call->_u.request_resource_registry.application_selector._buffer[0], "/applications/crane", FNM_PATHNAME) == 0) {
      list_resources();
    }
  } else if (strcmp(call->_u.set_subscription_state.observable_element_selectors._buffer[0].resource_path_selector, "//*") != 0) {
    printf("failed: a selector of another syntax\n");
  } else if (call->_d == monitoring_SUBSCRIBE) {
    subscribed = true;
  } else {
    monitoring_dds_ApplicationEvent values = {"quay", &(uint64_t){4711}};
    monitoring_EventInfo info = {{1}, 0, 7, true};
    dds_write(events, &(monitoring_dds_Event){{1}, &info, {monitoring_dds_APPLICATION_CLASS, {.application = values}}});
  }
  dds_write(replies, &(monitoring_AdministrationReply){{request->header.requestId}, {call->_d}});
}

static void serve(void) {
  for (int round = 0; round < 1200; round++) {
    // A request may come before its caller's readers are known.
    if (dds_get_matched_subscriptions(events, NULL, 0) == dds_get_matched_publications(requests, NULL, 0) &&
        dds_get_matched_subscriptions(replies, NULL, 0) == dds_get_matched_publications(requests, NULL, 0)) {
      drain(requests, answer);
    }
    if (subscribed) {
      monitoring_dds_ApplicationPeriodic figures = {&(monitoring_ProcessMemoryUtilization){12345, 67890}, &(uint32_t){99}};
      dds_write(periodic, &(monitoring_dds_Periodic){{1}, {monitoring_dds_APPLICATION_CLASS, {.application = figures}}});
      monitoring_LoggingMessage message = {.facility = 1, .severity = monitoring_WARNING_LEVEL, .timestamp.sec = dds_time() / DDS_NSECS_IN_SEC, .msgid = "wind", .message = "the wind is strong"};
      dds_write(logs, &(monitoring_dds_Logging){{{1}, round}, &(monitoring_LoggingMessages){._length = 1, ._buffer = &message}});
    }
    dds_sleepfor(DDS_MSECS(100));
  }
}

int main(int argc, char **argv) {
  setvbuf(stdout, NULL, _IOLBF, 0);
  bool serves = argc > 1 && strcmp(argv[1], "serve") == 0;
  participant = dds_create_participant(101, NULL, NULL);
  periodic = endpoint(&monitoring_dds_Periodic_desc, "DDSMonitoringPeriodic", serves, false);
  events = endpoint(&monitoring_dds_Event_desc, "DDSMonitoringEvent", serves, true);
  logs = endpoint(&monitoring_dds_Logging_desc, "DDSMonitoringLogging", serves, true);
  replies = endpoint(&monitoring_AdministrationReply_desc, "DDSMonitoringAdministrationReply", serves, true);
  requests = endpoint(&monitoring_AdministrationRequest_desc, "DDSMonitoringAdministrationRequest", !serves, true);
  (serves ? serve : consume)();
  return 0;
}
