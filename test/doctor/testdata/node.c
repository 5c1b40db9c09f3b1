// Looks like a ROS 2 node: `node humble|iron DOMAIN NAME` publishes /scan, and as "lidar" serves /reset.
#include <dds/dds.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "node.h"

static dds_entity_t participant;

// ROS 2 announces no type information, and names its types in its own way.
static dds_entity_t topic(const dds_topic_descriptor_t *type, const char *name, const char *type_name) {
  dds_topic_descriptor_t *renamed = malloc(sizeof *renamed);
  const dds_topic_descriptor_t copy = {.m_size = type->m_size, .m_align = type->m_align, .m_typename = type_name, .m_meta = "",
                                       .m_flagset = type->m_flagset & ~DDS_TOPIC_XTYPES_METADATA, .m_nops = type->m_nops, .m_ops = type->m_ops};
  memcpy(renamed, &copy, sizeof copy);
  return dds_create_topic(participant, renamed, name, NULL, NULL);
}

static void copy_guid(uint8_t *into, dds_entity_t entity) {
  dds_guid_t guid;
  dds_get_guid(entity, &guid);
  memcpy(into, guid.v, sizeof guid.v);
}

#define ANNOUNCE(distro, name, scan)                                                                         \
  {                                                                                                          \
    distro##_Gid writer = {0};                                                                               \
    distro##_Node node = {.node_namespace = "/front", .writers = {._length = 1, ._buffer = &writer}};        \
    distro##_Entities entities = {.nodes = {._length = 1, ._buffer = &node}};                                \
    strncpy(node.node_name, name, sizeof node.node_name - 1);                                                \
    copy_guid(writer.data, scan);                                                                            \
    copy_guid(entities.gid.data, participant);                                                               \
    dds_entity_t list = topic(&distro##_Entities_desc, "ros_discovery_info", "rmw_dds_common::msg::dds_::ParticipantEntitiesInfo_"); \
    dds_write(dds_create_writer(participant, list, latched, NULL), &entities);                               \
  }

int main(int argc, char **argv) {
  if (argc != 4) {
    return 2;
  }
  dds_qos_t *enclave = dds_create_qos(), *latched = dds_create_qos();
  dds_qset_userdata(enclave, "enclave=/;", 10);
  dds_qset_durability(latched, DDS_DURABILITY_TRANSIENT_LOCAL);
  participant = dds_create_participant(atoi(argv[2]), enclave, NULL);
  dds_entity_t scan = dds_create_writer(participant, topic(&Message_desc, "rt/scan", "sensor_msgs::msg::dds_::LaserScan_"), NULL, NULL);
  dds_create_writer(participant, topic(&Message_desc, "rt/rosout", "rcl_interfaces::msg::dds_::Log_"), NULL, NULL);
  if (strcmp(argv[3], "lidar") == 0) {
    dds_create_reader(participant, topic(&Message_desc, "rq/resetRequest", "std_srvs::srv::dds_::Empty_Request_"), NULL, NULL);
    dds_create_writer(participant, topic(&Message_desc, "rr/resetReply", "std_srvs::srv::dds_::Empty_Response_"), NULL, NULL);
  }
  if (strcmp(argv[1], "humble") == 0) {
    ANNOUNCE(humble, argv[3], scan)
  } else {
    ANNOUNCE(iron, argv[3], scan)
  }
  dds_sleepfor(DDS_SECS(300));
  return 0;
}
