// Prints the USER_DATA of each participant, and changes its own on hearing "second".
#include <stdio.h>
#include <string.h>

#include "dds/dds.h"

int main(void) {
  dds_entity_t participant = dds_create_participant(0, NULL, NULL);
  dds_entity_t reader = dds_create_reader(participant, DDS_BUILTIN_TOPIC_DCPSPARTICIPANT, NULL, NULL);
  for (;; dds_sleepfor(DDS_MSECS(5))) {
    void *sample = NULL, *data = NULL;
    dds_sample_info_t info;
    size_t size;
    if (dds_take(reader, &sample, &info, 1, 1) < 1) continue;
    if (info.valid_data && dds_qget_userdata(((dds_builtintopic_participant_t *)sample)->qos, &data, &size) && size > 0) {
      printf("user data %s\n", (char *)data);
      fflush(stdout);
      if (!strcmp(data, "second")) {
        dds_qos_t *qos = dds_create_qos();
        dds_qset_userdata(qos, "heard second", 12);
        dds_set_qos(participant, qos);
      }
    }
    dds_return_loan(reader, &sample, 1);
  }
}
