// Serves Double as instance "c", or calls it once for the instance that the argument names.
#include <stdio.h>
#include <string.h>

#include "calc.h"
#include "dds/dds.h"

static dds_entity_t participant;

static dds_entity_t endpoint(int writer, const dds_topic_descriptor_t *type, const char *name) {
  dds_qos_t *qos = dds_create_qos();
  dds_qset_reliability(qos, DDS_RELIABILITY_RELIABLE, DDS_SECS(60));
  dds_qset_history(qos, DDS_HISTORY_KEEP_ALL, 0);
  dds_entity_t topic = dds_create_topic(participant, type, name, NULL, NULL);
  return writer ? dds_create_writer(participant, topic, qos, NULL) : dds_create_reader(participant, topic, qos, NULL);
}

static void take(dds_entity_t reader, void *sample) {
  dds_sample_info_t info;
  while (dds_take(reader, &sample, &info, 1, 1) < 1 || !info.valid_data) dds_sleepfor(DDS_MSECS(5));
}

static void serve(void) {
  dds_entity_t reader = endpoint(0, &Double_Request_desc, "request"), writer = endpoint(1, &Double_Reply_desc, "reply");
  for (;;) {
    Double_Request request = {0};
    take(reader, &request);
    if (request.header.instanceName[0] && strcmp(request.header.instanceName, "c")) continue;
    Double_Reply reply = {.header.relatedRequestId = request.header.requestId, .data = 2 * request.data};
    if (request.data < 0) reply.header.remoteEx = dds_rpc_REMOTE_EX_INVALID_ARGUMENT;
    dds_write(writer, &reply);
  }
}

static void call(const char *instance) {
  dds_entity_t writer = endpoint(1, &Double_Request_desc, "request");
  while (dds_get_matched_subscriptions(writer, NULL, 0) < 1) dds_sleepfor(DDS_MSECS(5));
  Double_Request request = {.header.requestId = {{{1, 2, 3}, {{4, 5, 6}, 7}}, {8, 9}}, .data = 21};
  strcpy(request.header.instanceName, instance);
  dds_write(writer, &request);
  dds_wait_for_acks(writer, DDS_SECS(60));
  // The reader comes late on purpose: the server must keep the reply for it.
  Double_Reply reply = {0};
  take(endpoint(0, &Double_Reply_desc, "reply"), &reply);
  printf("same id %d, code %d, result %d\n",
         !memcmp(&reply.header.relatedRequestId, &request.header.requestId, sizeof request.header.requestId),
         reply.header.remoteEx, reply.data);
}

int main(int argc, char **argv) {
  participant = dds_create_participant(0, NULL, NULL);
  if (argc > 1) call(argv[1]);
  else serve();
  return dds_delete(participant);
}
