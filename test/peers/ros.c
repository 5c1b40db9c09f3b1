/* What makes a peer look like a ROS 2 process: the sample of ros_discovery_info that names the node of each endpoint. */
#include "peer.h"

#include <stdio.h>
#include <string.h>

static uint8_t bytes[1 << 16];
static size_t size, id_size;

static void put(const void *data, size_t n) {
  if (size + n + 16 > sizeof bytes) fail("too many endpoints for the list of nodes");
  memcpy(bytes + size, data, n);
  size += n;
}

static void put_number(uint32_t n) {
  size = (size + 3) & ~(size_t)3;
  put(&n, 4);
}

static void put_text(const char *text, size_t n) {
  put_number(n + 1);
  put(text, n);
  size++;
}

static bool belongs(const struct endpoint *e, const char *node) { return e->node && !strcmp(e->node, node); }

static void put_endpoints(const struct options *o, const char *node, bool writers) {
  uint32_t n = 0;
  for (int i = 0; i < o->n_endpoints; i++) n += belongs(&o->endpoints[i], node) && o->endpoints[i].writer == writers;
  put_number(n);
  for (const struct endpoint *e = o->endpoints; e < o->endpoints + o->n_endpoints; e++) {
    if (!belongs(e, node) || e->writer != writers) continue;
    uint8_t id[24] = {0};
    for (int i = 0; i < 16; i++) sscanf(e->guid + 2 * i, "%2hhx", &id[i]);
    put(id, id_size);
  }
}

static bool is_first_of_node(const struct options *o, int index) {
  const char *node = o->endpoints[index].node;
  for (int i = 0; node && i < index; i++)
    if (belongs(&o->endpoints[i], node)) return false;
  return node;
}

static void put_nodes(const struct options *o) {
  uint32_t n = 0;
  for (int i = 0; i < o->n_endpoints; i++) n += is_first_of_node(o, i);
  put_number(n);
  for (int i = 0; i < o->n_endpoints; i++) {
    if (!is_first_of_node(o, i)) continue;
    const char *node = o->endpoints[i].node, *slash = strrchr(node, '/');
    if (!slash) fail("node: '%s' does not start with a slash", node);
    put_text(node, slash == node ? 1 : slash - node);
    put_text(slash + 1, strlen(slash + 1));
    put_endpoints(o, node, false);
    put_endpoints(o, node, true);
  }
}

void announce_nodes(const struct options *o, const uint8_t participant[16]) {
  static struct endpoint list = {.index = UNSET, .writer = true, .kind = KIND_RAW, .topic = "ros_discovery_info", .raw = bytes,
                                 .type = "rmw_dds_common::msg::dds_::ParticipantEntitiesInfo_", .heartbeat = 100, .positive_acks = 1};
  static struct endpoint reader;
  uint8_t guid[24] = {0};
  memcpy(guid, participant, 16);
  id_size = o->ros == ROS_HUMBLE ? 24 : 16;
  put(guid, id_size);
  put_nodes(o);
  list.raw_size = size;
  memset(&list.qos, 0xff, offsetof(struct qos, partitions)); /* every number UNSET */
  list.qos.reliability = list.qos.durability = 1;
  reader = list;
  reader.writer = false;
  reader.raw_size = 16; /* Cyclone complains of a sample that is shorter than its type */
  reader.take_every = 1; /* it has no thread, so it takes nothing */
  vendor_create(&list, guid);
  vendor_create(&reader, guid);
  vendor_write(&list, &(struct sample){0});
}
