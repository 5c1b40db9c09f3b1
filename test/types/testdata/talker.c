// Writes a few batteries, again and again, with whichever version of the type it
// was compiled for. The argument "latched" writes them once, transient-local.
#include <dds/dds.h>
#include <stdio.h>

#include "battery.h"

int main(int argc, char **argv) {
  (void)argv;
  dds_entity_t participant = dds_create_participant(0, NULL, NULL);
  dds_qos_t *qos = dds_create_qos();
  if (argc > 1) dds_qset_durability(qos, DDS_DURABILITY_TRANSIENT_LOCAL);
  dds_entity_t topic = dds_create_topic(participant, &plant_Battery_desc, "batteries", NULL, NULL);
  dds_entity_t writer = dds_create_writer(participant, topic, qos, NULL);
  float cells[] = {3.5f, 3.25f};
  plant_Battery battery = {.state = plant_CHARGING, .cells = {2, 2, cells, false}, .charge = {.cycles = (1ull << 60) + 1, .percent = 80}};
#ifdef SECOND
  battery.name = "spare";
  battery.celsius = -12;
#else
  battery.name = "main";
#endif
  for (int i = 0; i < 3000; i++) {
    if ((i == 0 || argc == 1) && dds_write(writer, &battery) != DDS_RETCODE_OK) return 1;
    if (i == 0) puts("ready");
    fflush(stdout);
    dds_sleepfor(DDS_MSECS(100));
  }
  return 0;
}
