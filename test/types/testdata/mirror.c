// Sends every sample of the topic "to_TYPE" back on "from_TYPE", through the
// structs of Cyclone DDS. TYPES, in topics.h, lists the types. With an argument
// it writes XCDR2 even where XCDR1 would do.
#include <dds/dds.h>
#include <stdio.h>
#include <stdlib.h>

#include "topics.h"

static void reflect(dds_entity_t reader, void *writer) {
  void *sample = NULL;
  dds_sample_info_t info;
  while (dds_take(reader, &sample, &info, 1, 1) == 1) {
    if (info.valid_data) {
      dds_write(*(dds_entity_t *)writer, sample);
    } else if (info.instance_state == DDS_IST_NOT_ALIVE_DISPOSED) {
      dds_dispose(*(dds_entity_t *)writer, sample);
    }
    dds_return_loan(reader, &sample, 1);
    sample = NULL;
  }
}

static dds_entity_t topic(dds_entity_t participant, const dds_topic_descriptor_t *type, const char *prefix) {
  char name[300];
  snprintf(name, sizeof name, "%s_%s", prefix, type->m_typename);
  for (char *c = name; *c; c++) {
    if (*c == ':') *c = '_';
  }
  return dds_create_topic(participant, type, name, NULL, NULL);
}

int main(int argc, char **argv) {
  (void)argv;
  const dds_topic_descriptor_t *types[] = {TYPES};
  static dds_entity_t writers[sizeof types / sizeof *types];
  dds_entity_t participant = dds_create_participant(0, NULL, NULL);
  dds_qos_t *qos = dds_create_qos();
  dds_qset_reliability(qos, DDS_RELIABILITY_RELIABLE, DDS_SECS(10));
  dds_qset_history(qos, DDS_HISTORY_KEEP_ALL, 0);
  dds_qset_durability(qos, DDS_DURABILITY_TRANSIENT_LOCAL);
  dds_qset_durability_service(qos, 0, DDS_HISTORY_KEEP_ALL, 0, -1, -1, -1);
  if (argc > 1) dds_qset_data_representation(qos, 1, (dds_data_representation_id_t[]){DDS_DATA_REPRESENTATION_XCDR2});
  for (size_t i = 0; i < sizeof types / sizeof *types; i++) {
    dds_listener_t *listener = dds_create_listener(&writers[i]);
    dds_lset_data_available(listener, reflect);
    writers[i] = dds_create_writer(participant, topic(participant, types[i], "from"), qos, NULL);
    if (writers[i] < 0 || dds_create_reader(participant, topic(participant, types[i], "to"), qos, listener) < 0) {
      fprintf(stderr, "no endpoints for %s\n", types[i]->m_typename);
      return 1;
    }
  }
  puts("ready");
  fflush(stdout);
  dds_sleepfor(DDS_SECS(300));
  return 0;
}
