// A Cyclone DDS node on the topic "letters", whose DURABILITY_SERVICE keeps the last two of an instance.
//   letters write 100a 200b 100-   writes, or with "-" disposes, and stays until SIGINT
//   letters read DURABILITY        prints what it takes; DURABILITY is 1 (transient-local) to 3 (persistent)
#include <dds/dds.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "letter.h"

static volatile sig_atomic_t stopping;

static void stop(int signal) { stopping = signal; }

static void write_all(dds_entity_t writer, char **words) {
  for (; *words != NULL; words++) {
    char *rest;
    Letter letter = {.id = (int32_t)strtol(*words, &rest, 10)};
    letter.value = *rest;
    (*rest == '-' ? dds_dispose : dds_write)(writer, &letter);
  }
  dds_wait_for_acks(writer, DDS_SECS(60));
  printf("acknowledged\n");
}

int main(int argc, char **argv) {
  setvbuf(stdout, NULL, _IOLBF, 0);
  signal(SIGINT, stop);
  signal(SIGTERM, stop);
  bool writes = argc > 2 && strcmp(argv[1], "write") == 0;
  dds_qos_t *qos = dds_create_qos();
  dds_qset_reliability(qos, DDS_RELIABILITY_RELIABLE, DDS_SECS(10));
  dds_qset_history(qos, DDS_HISTORY_KEEP_ALL, 0);
  dds_qset_durability(qos, writes ? DDS_DURABILITY_PERSISTENT : (dds_durability_kind_t)atoi(argv[2]));
  dds_qset_durability_service(qos, 0, DDS_HISTORY_KEEP_LAST, 2, -1, -1, -1);
  dds_entity_t participant = dds_create_participant(0, NULL, NULL);
  dds_entity_t topic = dds_create_topic(participant, &Letter_desc, "letters", qos, NULL);
  dds_entity_t endpoint = (writes ? dds_create_writer : dds_create_reader)(participant, topic, qos, NULL);
  if (writes) {
    const int readers = atoi(getenv("READERS"));
    while (!stopping && dds_get_matched_subscriptions(endpoint, NULL, 0) < readers) {
      dds_sleepfor(DDS_MSECS(10));
    }
    write_all(endpoint, argv + 2);
  }
  for (printf("ready\n"); !stopping; dds_sleepfor(DDS_MSECS(10))) {
    Letter letter;
    void *sample = &letter;
    dds_sample_info_t info;
    while (!writes && dds_take(endpoint, &sample, &info, 1, 1) == 1) {
      if (info.valid_data) {
        printf("took %d%c\n", letter.id, letter.value);
      }
    }
  }
  return dds_delete(participant) < 0;
}
